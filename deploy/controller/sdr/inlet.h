/* Reads a waveform without ever waiting. */
#pragma once

#include <zmq.h>

#include "sdr/place.h"

typedef struct inlet inlet;

inlet *inlet_open(arena *memory, void *context, const place *from, failure *why);

double inlet_sample_rate(const inlet *self); /* or NaN */
bool inlet_is_stored(const inlet *self);     /* a regular file, which can be read again */
bool inlet_has_ended(const inlet *self);
zmq_pollitem_t inlet_poll_item(const inlet *self);

/* Takes what is there, which may be nothing. Fails on what is no waveform. */
bool inlet_read(inlet *self, cf32 *out, size_t most, size_t *count, failure *why);
