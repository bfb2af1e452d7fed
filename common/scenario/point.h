/* One point as it crosses the wire: a JSON object from key to value, both text. */
#pragma once

#include <jansson.h>

#include "scenario/scenario.h"

/* A new reference. It has every key of the point that is in force, each link's written out in
 * full, but neither `nodes.*` nor any path. */
json_t *point_to_json(const scenario *self, size_t point);

/* Checks the settings as strictly as a file's and never opens a file. `alist` may be NULL. */
config *point_from_json(arena *memory, json_t *settings, const char *alist, failure *why);
