#include "phy/cells.h"

#include "dsp/vectorised.h"

VECTORISED static void scale_run(float *restrict out, const float *in, float scale, size_t count)
{
    for (size_t i = 0; i < count; i++)
        out[i] = scale * in[i];
}

void grid_scale(grid out, grid in, float scale, size_t rows)
{
    scale_run(out.re, in.re, scale, rows * in.width);
    scale_run(out.im, in.im, scale, rows * in.width);
}

VECTORISED static void correlate_run(float *restrict re, float *restrict im, grid y, grid x,
                                     size_t count)
{
    for (size_t i = 0; i < count; i++) {
        re[i] += y.re[i] * x.re[i] + y.im[i] * x.im[i];
        im[i] += y.im[i] * x.re[i] - y.re[i] * x.im[i];
    }
}

void grid_add_correlation(grid sum, grid y, grid x, size_t rows)
{
    correlate_run(sum.re, sum.im, y, x, rows * y.width);
}

VECTORISED static void add_energies(float *restrict sum, grid row)
{
    for (size_t i = 0; i < row.width; i++)
        sum[i] += row.re[i] * row.re[i] + row.im[i] * row.im[i];
}

void grid_column_energies(grid in, size_t rows, float *energies)
{
    memset(energies, 0, in.width * sizeof(float));
    for (size_t row = 0; row < rows; row++)
        add_energies(energies, grid_from(in, row));
}

void grid_fit(grid out, grid matched, size_t rows, grid reference, size_t reference_rows)
{
    for (size_t i = 0; i < out.width; i++) {
        float energy = 1e-30F;
        for (size_t at = i; at < reference_rows * out.width; at += out.width)
            energy += reference.re[at] * reference.re[at] + reference.im[at] * reference.im[at];
        for (size_t at = i; at < rows * out.width; at += out.width)
            grid_put(out, at, (cf32){matched.re[at] / energy, matched.im[at] / energy});
    }
}
