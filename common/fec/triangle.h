/* Orders the checks of a code so that most parity bits follow one by one (Richardson and
 * Urbanke's approximate triangulation). */
#pragma once

#include "fec/parity_checks.h"

/* Check rows[i] gives bit columns[i] from bits that are no pivot or a later one. The checks that
 * are left over form the gap. */
typedef struct {
    size_t pivots, gap;
    uint32_t *rows, *columns, *gap_rows;
} triangle;

/* No column before `first_column` becomes a pivot. */
triangle triangle_find(arena *memory, const parity_checks *checks, size_t first_column);
