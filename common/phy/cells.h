/* Arithmetic on the cells of a grid. An output overlaps no input. */
#pragma once

#include "dsp/cf32.h"
#include "phy/grid.h"

/* `at` counts on from the first cell, through the rows. */
static inline cf32 grid_get(grid self, size_t at)
{
    return (cf32){self.re[at], self.im[at]};
}

static inline void grid_put(grid self, size_t at, cf32 value)
{
    self.re[at] = value.re;
    self.im[at] = value.im;
}

void grid_scale(grid out, grid in, float scale, size_t rows);

/* sum += y conj(x), cell by cell. */
void grid_add_correlation(grid sum, grid y, grid x, size_t rows);

/* The sum of |cell|^2 down each column. */
void grid_column_energies(grid in, size_t rows, float *energies);

/* Divides each column of `matched` by the energy of that column of `reference`, which makes a
 * correlation the least-squares fit. It is not tuned. */
void grid_fit(grid out, grid matched, size_t rows, grid reference, size_t reference_rows);
