/* A complex matrix of up to 4 by 4, with zeros beyond its size. Each row is one vector register. */
#pragma once

#include <stddef.h>

enum { MATRIX4_SIZE = 4 };

typedef float row4 __attribute__((vector_size(MATRIX4_SIZE * sizeof(float))));

typedef struct {
    row4 re[MATRIX4_SIZE], im[MATRIX4_SIZE];
} matrix4;

matrix4 matrix4_identity(size_t size);

/* Gram-Schmidt on the rows. */
void matrix4_orthonormalise(matrix4 *self, size_t size);

/* out = a b, for the first `rows` rows of a. */
static inline void matrix4_product(matrix4 *out, const matrix4 *a, const matrix4 *b, size_t rows,
                                   size_t size)
{
    for (size_t row = 0; row < rows; row++) {
        row4 re = {0};
        row4 im = {0};
        for (size_t k = 0; k < size; k++) {
            re += a->re[row][k] * b->re[k] - a->im[row][k] * b->im[k];
            im += a->re[row][k] * b->im[k] + a->im[row][k] * b->re[k];
        }
        out->re[row] = re;
        out->im[row] = im;
    }
}

static inline void matrix4_scale(matrix4 *out, const matrix4 *in, float scale, size_t size)
{
    for (size_t row = 0; row < size; row++) {
        out->re[row] = scale * in->re[row];
        out->im[row] = scale * in->im[row];
    }
}
