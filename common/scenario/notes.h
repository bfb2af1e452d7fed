/* Keys that change nothing at any point, whose sweep would pass for a flat curve. They get a note
 * and no error, so that `--set` may turn a file's feature off. */
#pragma once

#include "base/text.h"
#include "scenario/scenario.h"

/* `relays` is the most that any point has. */
void note_idle_keys(const scenario *self, int relays, text *notes);
