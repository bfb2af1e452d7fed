/* Files as editors save them. */
#pragma once

#include "base/arena.h"
#include "base/failure.h"

/* UTF-8, UTF-16, UTF-32 or else Windows-1252, as UTF-8 with plain spaces and "\n" at each line's
 * end. `guessed` tells that it took the last, which no file marks. NULL if it is not text. */
char *encoding_decode(arena *memory, const char *bytes, size_t size, bool *guessed, failure *why);
