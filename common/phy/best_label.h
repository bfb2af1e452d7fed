#pragma once

#include <stdint.h>

#include "phy/grid.h"

/* Picks the largest of `order` rows of metrics in each column; the first wins a tie. `room` is a
 * spare row of their width. */
void best_labels(const float *metrics, size_t order, grid room, uint8_t *labels);
