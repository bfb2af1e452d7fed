#include "dsp/samples.h"

#include <math.h>

#include "dsp/kernels.h"
#include "dsp/vectorised.h"

VECTORISED void samples_scale(cf32 *restrict out, const cf32 *in, float scale, size_t count)
{
    for (size_t i = 0; i < count; i++)
        out[i] = (cf32){scale * in[i].re, scale * in[i].im};
}

VECTORISED void samples_mirror(cf32 *restrict out, const cf32 *in, float scale, size_t count)
{
    /* Reversed as plain floats, which vectorises, and so with each pair swapped. */
    const float *last = (const float *)(in + count) - 1;
    float *to = (float *)out;
    for (size_t i = 0; i < 2 * count; i++)
        to[i] = *(last - i);
    for (size_t i = 0; i < count; i++)
        out[i] = (cf32){scale * out[i].im, -scale * out[i].re};
}

VECTORISED void samples_sum(cf32 *restrict out, const cf32 *a, const cf32 *b, size_t count)
{
    for (size_t i = 0; i < count; i++)
        out[i] = (cf32){a[i].re + b[i].re, a[i].im + b[i].im};
}

VECTORISED void samples_add_scaled(cf32 *restrict sum, const cf32 *in, float scale, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        sum[i].re += scale * in[i].re;
        sum[i].im += scale * in[i].im;
    }
}

VECTORISED void samples_blend(cf32 *restrict x, const cf32 *target, size_t first, float step,
                              size_t count)
{
    for (int i = 0; i < (int)count; i++) {
        float share = (float)((int)first + i) * step;
        x[i].re += share * (target[i].re - x[i].re);
        x[i].im += share * (target[i].im - x[i].im);
    }
}

VECTORISED void samples_rotate(cf32 *x, uint64_t phase, uint64_t step, size_t count)
{
    /* Each product is a plain sum, with a row of negated sines: GCC 12 fuses a complex product
     * even when told not to, and only in the vector loop, so the bits would depend on the cuts. */
    enum { PIECE = 64, COSINE = 0, SINE = PIECE, NEGATED = 2 * PIECE, ALL = 3 * PIECE };
    for (size_t done = 0; done < count; done += PIECE) {
        uint32_t turns[ALL];
        float factor[ALL];
        for (size_t i = 0; i < PIECE; i++, phase += step) {
            turns[SINE + i] = (uint32_t)(phase >> 32);
            turns[COSINE + i] = turns[SINE + i] + QUARTER_TURN;
            turns[NEGATED + i] = -turns[SINE + i];
        }
        kernels()->sine(turns, factor, ALL / SINE_GROUP);
        size_t piece = count - done < PIECE ? count - done : PIECE;
        for (size_t i = 0; i < piece; i++) {
            cf32 in = x[done + i];
            x[done + i] = (cf32){in.re * factor[COSINE + i] + in.im * factor[NEGATED + i],
                                 in.im * factor[COSINE + i] + in.re * factor[SINE + i]};
        }
    }
}

VECTORISED double samples_energy(const cf32 *in, size_t count)
{
    enum { LANES = 16 };
    const float *x = (const float *)in;
    float lanes[LANES] = {0};
    size_t at = 0;
    for (; at + LANES <= 2 * count; at += LANES)
        for (size_t i = 0; i < LANES; i++)
            lanes[i] += x[at + i] * x[at + i];
    float sum = 0;
    for (; at < 2 * count; at++)
        sum += x[at] * x[at];
    for (size_t i = 0; i < LANES; i++)
        sum += lanes[i];
    return sum;
}

uint64_t phase_from_turns(double turns)
{
    return (uint64_t)(int64_t)ldexp(turns - rint(turns), 63) << 1;
}
