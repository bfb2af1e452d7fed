#include <math.h>

#include "dsp/cf32.h"
#include "dsp/vectorised.h"
#include "phy/best_label.h"
#include "phy/dstc_codes.h"

typedef struct {
    size_t size, width;
    cf32 factor[2 * MAX_RELAYS];
    grid correlation;
    float *best;
} circulant_code;

static size_t row_before(size_t row, size_t shift, size_t size)
{
    return row >= shift ? row - shift : row + size - shift;
}

static void apply(void *state, const uint8_t *labels, grid in, grid out)
{
    const circulant_code *self = state;
    size_t width = self->width;
    for (size_t t = 0; t < self->size; t++) {
        for (size_t i = 0; i < width; i++) {
            size_t from = row_before(t, labels[i] / 2, self->size) * width + i;
            cf32 cell = cf32_times(self->factor[labels[i]], (cf32){in.re[from], in.im[from]});
            out.re[t * width + i] = cell.re;
            out.im[t * width + i] = cell.im;
        }
    }
}

static inline void add_correlations(float *restrict re, float *restrict im, grid y, grid x)
{
    for (size_t i = 0; i < y.width; i++) {
        re[i] += y.re[i] * x.re[i] + y.im[i] * x.im[i];
        im[i] += y.im[i] * x.re[i] - y.re[i] * x.im[i];
    }
}

VECTORISED static void decide(void *state, grid y, grid reference, size_t branches, float scale,
                              uint8_t *restrict labels, float *metrics)
{
    const circulant_code *self = state;
    grid z = self->correlation;
    float *restrict best = self->best;
    memset(best, 0, z.width * sizeof *best);
    memset(labels, 0, z.width);
    for (size_t shift = 0; shift < self->size; shift++) {
        grid_clear(z, 1);
        for (size_t first = 0; first < branches * self->size; first += self->size)
            for (size_t t = 0; t < self->size; t++)
                add_correlations(z.re, z.im, grid_from(y, first + t),
                                 grid_from(reference, first + row_before(t, shift, self->size)));
        cf32 factor = self->factor[2 * shift];
        for (size_t i = 0; i < z.width; i++) {
            float metric = z.re[i] = factor.re * z.re[i] + factor.im * z.im[i];
            keep_better(fabsf(metric), (uint8_t)(2 * shift + (metric < 0)), &best[i], &labels[i]);
        }
        for (size_t i = 0; metrics && i < z.width; i++) {
            metrics[2 * shift * z.width + i] = scale * z.re[i];
            metrics[(2 * shift + 1) * z.width + i] = -scale * z.re[i];
        }
    }
}

unitary_code circulant_code_create(arena *memory, size_t size, size_t width)
{
    static const float start[MAX_RELAYS] = {1};
    circulant_code *self = NEW(memory, circulant_code, 1);
    *self = (circulant_code){.size = size,
                             .width = width,
                             .correlation = grid_create(memory, 1, width),
                             .best = NEW(memory, float, width)};
    /* A shift's eigenvalues are size-th roots of unity, so two codewords differ at full rank if
     * their factors' ratio to the power of `size` is not +-1. Here it is exp(j pi k / size). */
    for (size_t label = 0; label < 2 * size; label++) {
        size_t shift = label / 2;
        double complex turn = cexp(I * M_PI * (double)shift / (double)(size * size));
        self->factor[label] = cf32_from(label % 2 ? -turn : turn);
    }
    return (unitary_code){self, size, start, apply, decide, {0}};
}

void circulant_code_disperse(size_t size, size_t relay, dispersion *out)
{
    out->conjugate = false;
    for (size_t t = 0; t < size; t++) {
        out->from[t] = row_before(t, relay, size);
        out->sign[t] = 1;
    }
}
