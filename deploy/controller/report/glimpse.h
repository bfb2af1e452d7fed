/* A short run of one point in this process, for the pictures of its signals. The samples are those
 * that the daemons would exchange, as they depend only on scenario and seed. */
#pragma once

#include "dsp/cf32.h"
#include "scenario/scenario.h"

enum { GLIMPSE_BINS = 128, GLIMPSE_SYMBOLS = 3000, GLIMPSE_RELAYS = 8 };
enum { SPECTRUM_SOURCE, SPECTRUM_RELAY, SPECTRUM_DEST, SPECTRA };

typedef struct {
    uint64_t drops;
    bool relayed;

    /* In dB, from half the sample rate below the carrier up. */
    float spectrum[SPECTRA][GLIMPSE_BINS];
    size_t relays; /* whose links are shown */
    float first_hop[GLIMPSE_RELAYS][GLIMPSE_BINS], second_hop[GLIMPSE_RELAYS][GLIMPSE_BINS];

    bool has_estimates; /* else `symbols` are the cells that the detector takes */
    size_t symbol_count;
    cf32 symbols[GLIMPSE_SYMBOLS];
    bool symbol_wrong[GLIMPSE_SYMBOLS];

    /* Errors before any decoder, at each place of a codeword in a block. */
    size_t places;
    bool places_are_carriers, counts_bits; /* else it counts symbols */
    double *subcarrier, *errors, tries;
} glimpse;

glimpse *glimpse_take(arena *memory, const scenario *whole, size_t point, failure *why);
