/* The labels of a trial's counted blocks: random bits from the seed, coded and mapped. The
 * destination's error counter draws the same bits. */
#pragma once

#include "chain/plan.h"
#include "chain/tally.h"

typedef struct payload payload;

payload *payload_create(arena *memory, const plan *layout);
void payload_start_trial(payload *self, uint64_t trial);

/* The next block's labels, valid until the next call. */
const uint8_t *payload_next(payload *self);

/* Where the detector puts its decisions for the next block, and its metrics, or NULL if no code
 * needs them. */
uint8_t *payload_decisions(payload *self);
float *payload_metrics(payload *self);

/* In the place of payload_next: decodes what the detector has put, and adds the errors. */
void payload_check(payload *self, uint64_t errors[METRICS]);
