/* Alamouti's design for two antennas and the rate-3/4 design for four. A codeword X has
 * X X^H = a^2 I, where the amplitude a is the RMS of its symbols. */
#pragma once

#include <stdint.h>

#include "phy/constellation.h"
#include "phy/matrix4.h"

enum { MAX_SYMBOLS = 3, QAM_RINGS = 3, MAX_LEVELS = MAX_SYMBOLS * (QAM_RINGS - 1) + 1 };

/* A codeword's level is the sum of its symbols' rings, counted from the innermost. It fixes the
 * amplitude, since the rings' powers are evenly spaced. PSK has one ring. */
typedef struct {
    size_t size, symbols, levels;
    constellation points;
    uint8_t ring[MAX_CONSTELLATION];
    float amplitude[MAX_LEVELS];
    matrix4 basis[MAX_SYMBOLS][2]; /* X for a symbol of 1, or of j, with the others 0 */
    matrix4 term[MAX_SYMBOLS][MAX_CONSTELLATION];
} orthogonal_design;

static inline size_t orthogonal_symbols(size_t size)
{
    return size == 2 ? 2 : 3;
}

void orthogonal_design_make(orthogonal_design *self, size_t size, modulation kind);

/* A codeword's labels lie `stride` apart. */
static inline float orthogonal_amplitude(const orthogonal_design *self, const uint8_t *labels,
                                         size_t stride)
{
    size_t level = 0;
    for (size_t p = 0; p < orthogonal_symbols(self->size); p++)
        level += self->ring[labels[p * stride]];
    return self->amplitude[level];
}

/* `size` is self->size, so that a caller can make it a constant. */
static inline void orthogonal_codeword(const orthogonal_design *self, size_t size,
                                       const uint8_t *labels, size_t stride, matrix4 *out)
{
    for (size_t row = 0; row < size; row++) {
        row4 re = {0};
        row4 im = {0};
        for (size_t p = 0; p < orthogonal_symbols(size); p++) {
            re += self->term[p][labels[p * stride]].re[row];
            im += self->term[p][labels[p * stride]].im[row];
        }
        out->re[row] = re;
        out->im[row] = im;
    }
}
