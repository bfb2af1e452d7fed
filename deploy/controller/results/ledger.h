/* The counts of a sweep so far, and the rules by which a point ends. */
#pragma once

#include "results/interval.h"
#include "results/sweep.h"

#define MEASURED_JSON (JSON_COMPACT | JSON_REAL_PRECISION(6))

typedef enum {
    STOP_NOT_YET,
    STOP_PRECISION,
    STOP_MAX_BITS,
    STOP_SKIPPED,
    STOP_RECORDING
} stop_reason;

typedef struct {
    tally counts;
    uint64_t degraded_drops; /* run without a lost relay */
    double seconds;
    stop_reason stop;
    const char *measured; /* a JSON object, written with MEASURED_JSON; or NULL */
} point_result;

/* Shard `index` of `count`, from 1, takes every count-th point. */
typedef struct {
    size_t index, count;
} shard;

typedef struct {
    arena *memory;
    const sweep *sweep;
    shard shard;
    point_result *results;
    json_t *nodes; /* those that have taken part */
} ledger;

ledger *ledger_create(arena *memory, const sweep *points, shard part);

static inline bool ledger_owns(const ledger *self, size_t point)
{
    return point % self->shard.count == self->shard.index - 1;
}

size_t ledger_size(const ledger *self);
size_t ledger_finished(const ledger *self);

void ledger_add_round(ledger *self, size_t point, const tally *round, bool degraded,
                      double seconds);

/* Takes a stored result. Whether it has ended follows from its counts. */
void ledger_restore(ledger *self, size_t point, point_result stored);

/* Takes the reference. */
void ledger_add_node(ledger *self, json_t *node);

estimate ledger_estimate(const ledger *self, size_t point, metric which);

/* That of the least precise rate. */
double ledger_precision(const ledger *self, size_t point);
