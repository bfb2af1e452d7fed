/* Correlation along a line of evenly spaced antennas (the Kronecker model). */
#pragma once

#include <complex.h>

#include "scenario/config.h"

/* The transmit or the receive side's settings, with the profile's where the user gave none. */
array_config antennas_of(const config *settings, bool transmit);

bool antennas_correlated(const array_config *array, size_t count);

/* E[h(a + distance) conj(h(a))]. */
double complex antennas_correlation(const array_config *array, size_t distance);

/* Fills the count-by-count lower matrix that turns independent gains into the antennas' gains. */
void antennas_mixing(const array_config *array, size_t count, double complex *matrix);
