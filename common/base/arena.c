#include "base/arena.h"

#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/failure.h"

enum { ALIGNMENT = 64 };

/* Each allocation is its own heap block, so that sanitizers see its bounds. */
typedef struct entry {
    struct entry *earlier;
    void (*release)(void *);
    void *object;
} entry;

struct arena {
    entry *latest;
};

void *must_have(void *allocated)
{
    if (!allocated) {
        fputs("relaylab: out of memory\n", stderr);
        _exit(EXIT_FAILED);
    }
    return allocated;
}

arena *arena_create(void)
{
    return must_have(calloc(1, sizeof(arena)));
}

void arena_destroy(arena *self)
{
    while (self && self->latest) {
        entry *item = self->latest;
        self->latest = item->earlier;
        if (item->release)
            item->release(item->object);
        free(item);
    }
    free(self);
}

static entry *add_entry(arena *self, size_t extra_bytes)
{
    entry *item = must_have(calloc(1, sizeof(entry) + extra_bytes));
    item->earlier = self->latest;
    self->latest = item;
    return item;
}

void *arena_alloc(arena *self, size_t count, size_t size)
{
    if (size && count > SIZE_MAX / 2 / size)
        return must_have(NULL);
    char *start = (char *)(add_entry(self, count * size + ALIGNMENT) + 1);
    return start + (ALIGNMENT - (uintptr_t)start % ALIGNMENT);
}

void arena_defer(arena *self, void (*release)(void *), void *object)
{
    entry *item = add_entry(self, 0);
    item->release = release;
    item->object = object;
}

char *arena_print(arena *self, const char *format, ...)
{
    char *printed = NULL;
    va_list arguments;
    va_start(arguments, format);
    int length = vasprintf(&printed, format, arguments);
    va_end(arguments);
    arena_defer(self, free, must_have(length < 0 ? NULL : printed));
    return printed;
}
