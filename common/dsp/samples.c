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
    enum { PIECE = 64 };
    for (size_t done = 0; done < count; done += PIECE) {
        uint32_t turns[2 * PIECE];
        float phasors[2 * PIECE];
        for (size_t i = 0; i < PIECE; i++, phase += step)
            phasor_turns(phase, turns + 2 * i);
        kernels()->sine(turns, phasors, 2 * PIECE / SINE_GROUP);
        size_t piece = count - done < PIECE ? count - done : PIECE;
        for (size_t i = 0; i < piece; i++)
            x[done + i] = cf32_times(x[done + i], (cf32){phasors[2 * i], phasors[2 * i + 1]});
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
