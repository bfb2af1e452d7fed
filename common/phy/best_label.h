#pragma once

#include <stdint.h>

#include "phy/grid.h"

/* Keeps the better of two candidates. GCC would turn `?:` into a store of single bytes under a
 * mask, which only AVX-512 has, and leave the loop scalar elsewhere. */
static inline void keep_better(float metric, uint8_t label, float *best, uint8_t *leader)
{
    uint8_t wins = (uint8_t) - (metric > *best);
    *leader ^= (*leader ^ label) & wins;
    *best = metric > *best ? metric : *best;
}

/* Picks the largest of `order` rows of metrics in each column; the first wins a tie. `room` is a
 * spare row of their width. */
void best_labels(const float *metrics, size_t order, grid room, uint8_t *labels);
