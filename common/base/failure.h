/* How an error travels: a function returns false or NULL and leaves the reason in a `failure`.
 * A message names the place, the cause and the cure. */
#pragma once

#include <stdbool.h>

#include "base/macros.h"

enum { EXIT_DONE = 0, EXIT_FAILED = 1, EXIT_BAD_INPUT = 2, EXIT_INTERRUPTED = 130 };

typedef struct {
    char key[48]; /* the scenario key at fault, so that its file and line can be named; or "" */
    char message[1024];
} failure;

/* The arguments may include self->message, to wrap an earlier reason. */
void failure_set(failure *self, const char *key, const char *format, ...) PRINTF_LIKE(3);

/* For `return FAIL(why, "...")`. */
#define FAIL(why, ...) (failure_set(why, "", __VA_ARGS__), false)
#define FAIL_KEY(why, key, ...) (failure_set(why, key, __VA_ARGS__), false)
