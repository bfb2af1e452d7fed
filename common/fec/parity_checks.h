/* The parity-check matrix of a binary code, as the places of its ones. */
#pragma once

#include <stdint.h>

#include "base/arena.h"

/* List i is entries[first[i]] up to, but without, entries[first[i + 1]]. */
typedef struct {
    size_t count;
    uint32_t *first, *entries;
} index_lists;

typedef struct {
    index_lists columns; /* the checks of each bit */
    index_lists rows;    /* the bits of each check, ascending */
} parity_checks;

static inline uint32_t list_length(const index_lists *self, size_t list)
{
    return self->first[list + 1] - self->first[list];
}

parity_checks parity_checks_from_columns(arena *memory, index_lists columns, size_t rows);

/* The cyclic type-I code of EG(2, 2^4) (Kou, Lin and Fossorier): 255 by 255, of rank 80. */
parity_checks parity_checks_euclidean(arena *memory);
