/* The table of keys, written out for people and shells. */
#pragma once

#include "base/arena.h"

/* A commented scenario file that sets every key to its default. */
const char *reference_defaults(arena *memory);

/* The page docs/keys.md. */
const char *reference_markdown(arena *memory);

/* A line for each key: its name, then the words that it takes, with spaces between them. The keys
 * of links and relay daemons are listed for relays 1 to `relays`. */
const char *reference_completions(arena *memory, int relays);
