/* Runs one point on a crew. After any fault it starts a new run from the last round that it has
 * counted; since a drop depends only on the seed, the counts are those of an undisturbed run. */
#pragma once

#include "chain/tally.h"
#include "network/crew.h"
#include "node/order.h"

typedef struct {
    const plan *plan;
    json_t *settings;
    uint64_t first_trial;

    void *context;
    void (*take_round)(void *context, const tally *round, bool degraded, double seconds);
    bool (*wanted)(void *context); /* whether more rounds are */
} assignment;

/* Returns once no more rounds are wanted. Fails if a node is lost for good. */
bool conduct(crew *nodes, const assignment *work, failure *why);

/* What the nodes measured in the last run, as a new reference. */
json_t *conduct_measurements(crew *nodes, const plan *layout);
