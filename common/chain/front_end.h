/* What the destination's antennas hear: the relays' signals, summed in index order, and noise. */
#pragma once

#include "chain/plan.h"

typedef struct front_end front_end;

/* plan.streams streams of samples, `stride` apart. */
typedef struct {
    const cf32 *samples;
    size_t stride;
} stream_view;

front_end *front_end_create(arena *memory, const plan *layout);

/* Takes at most a tile from each of `count` relays. The result is valid until the next call. */
stream_view front_end_hear(front_end *self, block_span tile, const stream_view *relays,
                           size_t count);

double front_end_noise_power(const front_end *self);
