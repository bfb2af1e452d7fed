/* The source's signal chain: payload, scheme, OFDM. */
#pragma once

#include "chain/plan.h"

typedef struct transmitter transmitter;

transmitter *transmitter_create(arena *memory, const plan *layout);

/* One for all relays, or one for each antenna. */
static inline size_t transmitter_streams(const plan *layout)
{
    return layout->relayed ? 1 : layout->relays;
}

/* Writes the blocks of each stream. The first span starts a trial, and the others follow on. */
void transmitter_send(transmitter *self, block_span span, cf32 *const *streams);
