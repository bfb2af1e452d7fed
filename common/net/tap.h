/* A plain PUB socket that shows a stream to whoever watches, as GNU Radio's ZMQ SUB source reads
 * it. It never waits: a watcher that is behind misses whole messages. */
#pragma once

#include "dsp/cf32.h"
#include "net/endpoint.h"
#include "net/keyring.h"

typedef struct tap tap;

/* An endpoint for a socket of SDR tools, where a port alone means loopback. */
bool plain_endpoint_parse(const char *written, bool listening, endpoint *out, failure *why);

/* It is closed when `memory` goes. */
tap *tap_open(arena *memory, void *context, const char *written, failure *why);
const endpoint *tap_endpoint(const tap *self);

void tap_add(tap *self, const cf32 *samples, size_t count);
void tap_flush(tap *self);
