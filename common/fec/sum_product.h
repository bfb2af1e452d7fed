/* Sum-product decoding with the flooding schedule, vectorised across the nodes of one frame. */
#pragma once

#include "fec/parity_checks.h"

typedef struct sum_product sum_product;

sum_product *sum_product_create(arena *memory, const parity_checks *checks);

/* Runs until all checks hold or `iterations` are done, then decides the bits at `columns`. */
void sum_product_execute(sum_product *self, const float *llrs, int iterations,
                         const uint32_t *columns, size_t count, uint8_t *bits);
