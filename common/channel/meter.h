/* Measures the mean power of a stream on a share of its pieces, so as to cost little. */
#pragma once

#include <math.h>

#include "dsp/samples.h"

typedef struct {
    double energy, samples;
    uint32_t chooser;
} power_meter;

static inline void meter_take(power_meter *self, const cf32 *samples, size_t count)
{
    /* Steps of the golden ratio choose a quarter of the pieces, in no rhythm that a drop has. */
    if (self->chooser < 0x40000000U) {
        self->energy += samples_energy(samples, count);
        self->samples += (double)count;
    }
    self->chooser += 0x9e3779b9U;
}

/* NaN before the first piece. */
static inline double meter_power(const power_meter *self)
{
    return self->samples > 0 ? self->energy / self->samples : NAN;
}
