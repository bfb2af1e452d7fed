#include "phy/orthogonal_design.h"

#include <math.h>

/* Alamouti's design is the upper left corner of the larger one. */
static matrix4 codeword_of(size_t size, size_t symbol, double complex value)
{
    double complex x1 = symbol == 0 ? value : 0;
    double complex x2 = symbol == 1 ? value : 0;
    double complex c = symbol == 2 ? value / M_SQRT2 : 0;
    const double complex entries[MATRIX4_SIZE][MATRIX4_SIZE] = {
        {x1, -conj(x2), conj(c), conj(c)},
        {x2, conj(x1), conj(c), -conj(c)},
        {c, c, -creal(x1) + I * cimag(x2), creal(x2) + I * cimag(x1)},
        {c, -c, -creal(x2) + I * cimag(x1), -creal(x1) - I * cimag(x2)},
    };
    matrix4 made = {0};
    for (size_t row = 0; row < size; row++) {
        for (size_t column = 0; column < size; column++) {
            cf32 entry = cf32_from(entries[row][column] / sqrt((double)orthogonal_symbols(size)));
            made.re[row][column] = entry.re;
            made.im[row][column] = entry.im;
        }
    }
    return made;
}

void orthogonal_design_make(orthogonal_design *self, size_t size, modulation kind)
{
    bool qam = kind == MODULATION_16QAM;
    double innermost_power = qam ? 0.2 : 1;
    const double ring_step = 0.8;
    self->size = size;
    self->symbols = orthogonal_symbols(size);
    self->levels = qam ? self->symbols * (QAM_RINGS - 1) + 1 : 1;
    self->points = constellation_of(kind);
    for (size_t level = 0; level < self->levels; level++)
        self->amplitude[level] =
            (float)sqrt(innermost_power + ring_step * (double)level / (double)self->symbols);
    for (size_t label = 0; label < self->points.order; label++) {
        double complex point = cf32_widen(self->points.point[label]);
        self->ring[label] = (uint8_t)lround((pow(cabs(point), 2) - innermost_power) / ring_step);
        for (size_t p = 0; p < self->symbols; p++)
            self->term[p][label] = codeword_of(size, p, point);
    }
    for (size_t p = 0; p < self->symbols; p++) {
        self->basis[p][0] = codeword_of(size, p, 1);
        self->basis[p][1] = codeword_of(size, p, I);
    }
}
