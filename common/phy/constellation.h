#pragma once

#include "dsp/cf32.h"
#include "scenario/config.h"

enum { MAX_CONSTELLATION = 16 };

/* Gray-labelled points of mean power 1. BPSK is +1, -1; QPSK lies on the diagonals. */
typedef struct {
    size_t order;
    cf32 point[MAX_CONSTELLATION];
} constellation;

constellation constellation_of(modulation kind);
