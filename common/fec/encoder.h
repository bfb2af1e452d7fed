/* A systematic encoder for any parity-check matrix. Where the last columns, as many as there are
 * rows, are independent, they are the parity bits, as in the Wi-Fi, 5G and DVB-S2 codes. */
#pragma once

#include "base/failure.h"
#include "fec/parity_checks.h"

typedef struct encoder encoder;

/* Refuses a matrix that would take over a second or so. `checks` outlives the encoder. */
encoder *encoder_create(arena *memory, const parity_checks *checks, failure *why);

/* The columns that carry information, ascending. */
const uint32_t *encoder_information_columns(const encoder *self, size_t *count);

void encoder_execute(encoder *self, const uint8_t *information, uint8_t *word);
