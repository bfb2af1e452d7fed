/* Memory that is freed all at once. What an arena hands out lives until arena_destroy, so objects
 * that are made in one have no destructor. One thread at a time may use an arena.
 *
 * Sizes are bounded by the stated limits, so running out of memory ends the process with status 1
 * and no function here returns NULL. */
#pragma once

#include <stddef.h>

#include "base/macros.h"

typedef struct arena arena;

__attribute__((returns_nonnull)) arena *arena_create(void);
void arena_destroy(arena *self); /* takes NULL */

/* Zeroed and aligned to 64 bytes. */
__attribute__((returns_nonnull)) void *arena_alloc(arena *self, size_t count, size_t size);
#define NEW(memory, type, count) ((type *)arena_alloc(memory, count, sizeof(type)))

__attribute__((returns_nonnull)) char *arena_print(arena *self, const char *format, ...)
    PRINTF_LIKE(2);

/* Has arena_destroy call `release(object)`, latest first. */
void arena_defer(arena *self, void (*release)(void *), void *object);

/* Passes on the result of another library's allocation, unless it is NULL. */
__attribute__((returns_nonnull)) void *must_have(void *allocated);
