#pragma once

#include <complex.h>

/* One IQ sample, laid out as on the wire. A struct, since C's complex product is a library call. */
typedef struct {
    float re, im;
} cf32;

static inline cf32 cf32_times(cf32 a, cf32 b)
{
    return (cf32){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

static inline cf32 cf32_from(double complex value)
{
    return (cf32){(float)creal(value), (float)cimag(value)};
}

static inline double complex cf32_widen(cf32 value)
{
    return (double)value.re + I * (double)value.im;
}
