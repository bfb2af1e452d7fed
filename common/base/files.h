#pragma once

#include "base/arena.h"
#include "base/failure.h"

/* The whole file or pipe with a NUL after it, or NULL if it cannot be read or exceeds `limit`. */
char *file_read(arena *memory, const char *path, size_t limit, size_t *size, failure *why);

/* After a crash or a failed write the file holds either its old or its new content. */
bool file_replace(const char *path, const void *bytes, size_t size, failure *why);

/* Leaves the cause in errno. */
bool file_write_all(int descriptor, const void *bytes, size_t size);

/* Makes the folder and its parents, where they are missing. */
bool folder_make(const char *path, failure *why);
