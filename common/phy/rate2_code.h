/* The codewords of the rate-2 code and the search for them. U is a 2-by-2 matrix of quaternions,
 * and each of its columns is one part of the label. The four slots of an antenna or of a branch
 * are a row of two quaternions, which U multiplies from the right. */
#pragma once

#include "phy/quaternion.h"
#include "phy/scheme.h"

enum { RATE2_SLOTS = 4, RATE2_PAIRS = 2 };

typedef struct rate2_code rate2_code;

rate2_code *rate2_code_create(arena *memory, const scheme_setup *setup);

/* U on each carrier, as pair 2 * row + column of a grid that is valid until the next call. */
grid rate2_code_words(rate2_code *self, const uint8_t *labels);

/* Minimises |y - reference U|^2 over all branches, or decorrelates if the receiver is set to.
 * `precision` is one over the noise power of that difference, on each carrier. */
void rate2_code_decide(rate2_code *self, grid y, grid reference, const float *precision,
                       uint8_t *labels, float *metrics);
