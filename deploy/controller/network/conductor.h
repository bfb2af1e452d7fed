/* Runs one point on a crew. After any fault it starts a new run from the last round that it has
 * counted; since a drop depends only on the seed, the counts are those of an undisturbed run. */
#pragma once

#include "chain/tally.h"
#include "network/crew.h"
#include "node/order.h"

typedef enum { COMPANION_WELL, COMPANION_MISSED_MESSAGES, COMPANION_FAILS } companion_verdict;

/* Has more to do with the nodes than counting: see the folder sdr. */
typedef struct {
    void *context;
    const char *ability; /* that every node must have */

    /* Amends the order of a run that is about to start. */
    void (*prepare)(void *context, order *next);

    /* Takes a CAPTURE or CHANGE of the present run. After a failure no more rounds are taken. */
    bool (*take)(void *context, int node, message *in, failure *why);

    /* Is called before each wait. */
    companion_verdict (*attend)(void *context, crew *nodes, bool running, failure *why);
} companion;

enum { MAX_COMPANIONS = 2 };

typedef struct {
    const plan *plan;
    json_t *settings;
    uint64_t first_trial;

    void *context;
    void (*take_round)(void *context, const tally *round, bool degraded, double seconds);
    bool (*wanted)(void *context); /* whether more rounds are */

    companion companions[MAX_COMPANIONS + 1]; /* up to the first without a context */
    bool unrepeatable;                        /* the first fault ends it */
} assignment;

/* Returns once no more rounds are wanted. Fails if a node is lost for good. */
bool conduct(crew *nodes, const assignment *work, failure *why);

/* What the nodes measured in the last run, as a new reference. */
json_t *conduct_measurements(crew *nodes, const plan *layout);

/* Prints the source's lateness, if the measurements have it. */
void conduct_tell_lateness(json_t *measured, const plan *layout);
