/* Between bits and labels. A label whose order is no power of two is paired with the next, and
 * the pair carries as many whole bits as fit. A bit takes one byte. */
#pragma once

#include "dsp/random.h"

typedef struct {
    size_t order;
    size_t group_labels, group_bits;
    size_t groups_done; /* turns the pairs' digits, so that every label is used equally often */
} mapper;

mapper mapper_for(size_t order);

/* `labels` needs RANDOM_SLACK bytes of room beyond its labels. */
void mapper_draw(const mapper *self, random_stream *draws, uint8_t *labels, size_t groups);

void mapper_map(const mapper *self, const uint8_t *bits, uint8_t *labels, size_t groups);

size_t mapper_bit_errors(const mapper *self, const uint8_t *sent, const uint8_t *decided,
                         size_t groups);

/* Exact LLRs, positive for a 0, from metrics laid out as a scheme leaves them: rows of `width`,
 * `order` rows for each run of `width` labels. */
void mapper_llrs(const mapper *self, const float *metrics, size_t width, float *llrs,
                 size_t groups);
