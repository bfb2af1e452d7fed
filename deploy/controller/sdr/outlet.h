/* Writes a waveform without ever waiting. A file gets its name only once it is complete. */
#pragma once

#include <zmq.h>

#include "sdr/place.h"

enum { OUTLET_SAMPLES = 1 << 21 }; /* that may be waiting */

typedef struct outlet outlet;

/* `tagged` puts GNU Radio's tag header before each message. */
outlet *outlet_open(arena *memory, const place *to, bool tagged, failure *why);

void outlet_add(outlet *self, const cf32 *samples, size_t count);

/* Writes as much as the other side takes. */
bool outlet_flush(outlet *self, failure *why);

size_t outlet_waiting(const outlet *self);
uint64_t outlet_clipped(const outlet *self);

/* Whether there is something to poll while samples wait. If not, try again soon. */
bool outlet_poll_item(const outlet *self, zmq_pollitem_t *item);

/* Sees the last samples off. */
bool outlet_finish(outlet *self, failure *why);

/* After a failure: the file that has the samples so far, which would else be removed; or NULL. */
const char *outlet_keep_part(outlet *self);
