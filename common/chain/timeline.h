/* The settings that can change while a run goes, and the powers that follow from them. */
#pragma once

#include "chain/plan.h"

typedef struct {
    double source; /* transmit power; in the antennas topology, of all antennas */
    float relay_gain[MAX_RELAYS];
    double route[MAX_RELAYS]; /* mean power that arrives through each relay; 0 if it is silent */
    double forwarded_noise[MAX_RELAYS]; /* the same for the noise that it hears */
} power_budget;

typedef struct {
    const plan *plan;
    double snr_db, delay[MAX_RELAYS];
    bool enabled[MAX_RELAYS];
    power_budget power;
    size_t applied; /* of the config's changes */
} timeline;

void timeline_start(timeline *self, const plan *layout);

/* Applies the changes up to the first sample of a block. Returns whether there were any. */
bool timeline_advance(timeline *self, uint64_t block);

/* NULL unless the plan is weighted. */
struct importance *timeline_importance(const timeline *at_start, arena *memory);
