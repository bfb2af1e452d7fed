/* Importance sampling of flat Rayleigh fading.
 *
 * With x the power gain of a relay's route, errors need a small x on every route and fall about as
 * exp(-a x). So routes are drawn from their true density times exp(-a x). The best a depends on
 * code and delay, so a drop takes one of several, or none: the draw is a mixture, and the plain
 * density's share in it bounds every weight. */
#pragma once

#include "base/arena.h"
#include "scenario/config.h"

typedef struct {
    double weight; /* true density over the density drawn from */
    double sr[MAX_RELAYS], rd[MAX_RELAYS][MAX_ANTENNAS]; /* power gains, of mean 1 when untilted */
} importance_draw;

typedef struct importance importance;

/* `route_snr` is each relay's mean share of a cell's SNR at one antenna; 0 if it is silent. */
importance *importance_create(arena *memory, const config *settings, const double *route_snr);

/* Valid until the next call. Every node gets the same draw for a drop. */
const importance_draw *importance_of_drop(importance *self, uint64_t drop);
