/* The body of a START message: what a controller asks of a node. */
#pragma once

#include <jansson.h>

#include "chain/plan.h"
#include "net/endpoint.h"

typedef struct {
    const plan *plan;
    size_t relay; /* from 0; for a relay only */
    uint64_t first_trial;
    bool absent[MAX_RELAYS]; /* lost relays, which the run goes without */
    endpoint source, dest;
} order;

/* A new reference, for the point whose settings are `settings`; it does not take that reference. */
json_t *order_to_json(const order *self, json_t *settings);

/* Checks everything, since the body comes from the network. */
bool order_read(arena *memory, const void *body, size_t size, order *out, failure *why);
