#pragma once

#include <stddef.h>
#include <stdint.h>

/* Picks the largest of `order` rows of metrics in each column; the first wins a tie. `best` is
 * room for one row. */
void best_labels(const float *metrics, size_t order, size_t width, float *best, uint8_t *labels);
