#include "dsp/cholesky.h"

#include <math.h>

void cholesky(double complex *matrix, size_t n)
{
    for (size_t row = 0; row < n; row++) {
        for (size_t column = 0; column < n; column++) {
            double complex *entry = &matrix[row * n + column];
            if (column > row) {
                *entry = 0;
                continue;
            }
            double complex rest = *entry;
            for (size_t k = 0; k < column; k++)
                rest -= matrix[row * n + k] * conj(matrix[column * n + k]);
            double pivot = creal(matrix[column * n + column]);
            if (column == row)
                *entry = creal(rest) > 1e-12 ? sqrt(creal(rest)) : 0;
            else
                *entry = pivot > 0 ? rest / pivot : 0;
        }
    }
}
