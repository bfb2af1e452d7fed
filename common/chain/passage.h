/* Carries somebody else's waveform: the relays only amplify, and the destination only sums.
 *
 * The plan has one endless drop, and blocks of one sample. The signal keeps its level: the noise
 * is scaled to it, as if an input of mean power `power` were sent at the scenario's SNR. */
#pragma once

#include "chain/front_end.h"

#define LEAST_INPUT_POWER 1e-20
#define MOST_INPUT_POWER 1e20

plan *passage_plan(arena *memory, const config *settings, failure *why);

/* Samples by which the destination's stream lags the input, to make the pulse causal. */
static inline size_t passage_latency(const plan *layout)
{
    return layout->sr.frame.latency + layout->rd.frame.latency;
}

/* Samples by which the latest echo outlasts an input of `length`, without the latency. */
size_t passage_tail(const plan *layout, uint64_t length);

/* Each takes at most a batch. The first span starts at sample 0, and the others follow on. */
typedef struct repeater repeater;
repeater *repeater_create(arena *memory, const plan *layout, size_t relay, double power);
void repeater_run(repeater *self, block_span span, const cf32 *in, cf32 *out);

typedef struct collector collector;
collector *collector_create(arena *memory, const plan *layout, double power);
stream_view collector_hear(collector *self, block_span span, const stream_view *relays,
                           size_t count);
