/* MacKay's alist format for sparse matrices, as docs/schemes.md describes it. */
#pragma once

#include "base/failure.h"
#include "fec/parity_checks.h"

enum {
    MAX_ALIST_SIDE = 131072, /* columns, and rows */
    MAX_ALIST_WEIGHT = 1024,
    MAX_ALIST_ONES = 1048576,
};

/* The reason for a failure starts with the line. */
bool alist_parse(arena *memory, const char *alist, parity_checks *out, failure *why);
