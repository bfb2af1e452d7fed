/* The links through one relay. The antennas topology has no first hop. */
#pragma once

#include "chain/plan.h"
#include "channel/importance.h"

typedef struct {
    size_t relay;
    radio_link *from_source, *to_dest;
} route;

static inline route route_create(arena *memory, const plan *layout, size_t relay)
{
    return (route){
        relay,
        layout->relayed ? link_create(memory, layout->config, HOP_SR, relay, &layout->sr.frame)
                        : NULL,
        link_create(memory, layout->config, HOP_RD, relay, &layout->rd.frame),
    };
}

/* `tilted` is NULL without importance sampling. */
static inline void route_start_drop(route *self, uint64_t drop, const importance_draw *tilted)
{
    if (self->from_source)
        link_start_drop(self->from_source, drop, tilted ? &tilted->sr[self->relay] : NULL);
    link_start_drop(self->to_dest, drop, tilted ? tilted->rd[self->relay] : NULL);
}
