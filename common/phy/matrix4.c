#include "phy/matrix4.h"

#include <math.h>

matrix4 matrix4_identity(size_t size)
{
    matrix4 made = {0};
    for (size_t i = 0; i < size; i++)
        made.re[i][i] = 1;
    return made;
}

static float sum_of(row4 row)
{
    return row[0] + row[1] + row[2] + row[3];
}

void matrix4_orthonormalise(matrix4 *self, size_t size)
{
    row4 *re = self->re;
    row4 *im = self->im;
    for (size_t row = 0; row < size; row++) {
        for (size_t done = 0; done < row; done++) {
            float overlap_re = sum_of(re[row] * re[done] + im[row] * im[done]);
            float overlap_im = sum_of(im[row] * re[done] - re[row] * im[done]);
            re[row] -= overlap_re * re[done] - overlap_im * im[done];
            im[row] -= overlap_re * im[done] + overlap_im * re[done];
        }
        float norm = sqrtf(sum_of(re[row] * re[row] + im[row] * im[row]));
        re[row] /= norm;
        im[row] /= norm;
    }
}
