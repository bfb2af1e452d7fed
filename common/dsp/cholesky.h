#pragma once

#include <complex.h>
#include <stddef.h>

/* Replaces the Hermitian n-by-n matrix, stored by rows, with the lower L of A = L L^H. It takes a
 * singular matrix, such as that of fully correlated antennas, which liquid-dsp's does not. */
void cholesky(double complex *matrix, size_t n);
