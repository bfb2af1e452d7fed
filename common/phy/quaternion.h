/* The Alamouti matrix [a b; -b* a*], by its first row. A row of two cells times such a matrix is
 * the product of two quaternions. */
#pragma once

#include "phy/cells.h"

typedef struct {
    cf32 a, b;
} quaternion;

static inline quaternion quaternion_times(quaternion p, quaternion q)
{
    return (quaternion){
        {p.a.re * q.a.re - p.a.im * q.a.im - p.b.re * q.b.re - p.b.im * q.b.im,
         p.a.re * q.a.im + p.a.im * q.a.re + p.b.re * q.b.im - p.b.im * q.b.re},
        {p.a.re * q.b.re - p.a.im * q.b.im + p.b.re * q.a.re + p.b.im * q.a.im,
         p.a.re * q.b.im + p.a.im * q.b.re - p.b.re * q.a.im + p.b.im * q.a.re},
    };
}

static inline quaternion quaternion_conjugate(quaternion q)
{
    return (quaternion){{q.a.re, -q.a.im}, {-q.b.re, -q.b.im}};
}

/* conj(p) q */
static inline quaternion quaternion_match(quaternion p, quaternion q)
{
    return quaternion_times(quaternion_conjugate(p), q);
}

static inline quaternion quaternion_plus(quaternion p, quaternion q)
{
    return (quaternion){{p.a.re + q.a.re, p.a.im + q.a.im}, {p.b.re + q.b.re, p.b.im + q.b.im}};
}

static inline quaternion quaternion_scaled(quaternion q, float scale)
{
    return (quaternion){{scale * q.a.re, scale * q.a.im}, {scale * q.b.re, scale * q.b.im}};
}

static inline quaternion quaternion_minus(quaternion p, quaternion q)
{
    return quaternion_plus(p, quaternion_scaled(q, -1));
}

static inline float quaternion_dot(quaternion p, quaternion q)
{
    return p.a.re * q.a.re + p.a.im * q.a.im + p.b.re * q.b.re + p.b.im * q.b.im;
}

/* Pair n of a grid is its rows 2n and 2n + 1. */
static inline quaternion quaternion_get(grid from, size_t pair, size_t column)
{
    size_t at = 2 * pair * from.width + column;
    return (quaternion){grid_get(from, at), grid_get(from, at + from.width)};
}

static inline void quaternion_put(grid to, size_t pair, size_t column, quaternion q)
{
    size_t at = 2 * pair * to.width + column;
    grid_put(to, at, q.a);
    grid_put(to, at + to.width, q.b);
}

/* Put before a loop over columns. Rows never overlap, but they are too many for the compiler to
 * check at run time. */
#if defined(__GNUC__) && !defined(__clang__)
#define INDEPENDENT_COLUMNS _Pragma("GCC ivdep")
#else
#define INDEPENDENT_COLUMNS
#endif
