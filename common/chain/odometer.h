/* The bit error rate as it stands, which rounds show only at the end of a trial. */
#pragma once

#include "chain/receiver.h"

typedef struct odometer odometer;

/* Takes the receiver's one place for a watcher. */
odometer *odometer_attach(arena *memory, const plan *layout, receiver *watched);

/* The `running` member of a STATUS, as a new reference. */
json_t *odometer_read(const odometer *self);
