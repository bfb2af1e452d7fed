/* Feeds a waveform to the source and takes it back from the destination. It feeds only what the
 * outlet has room for, which bounds every queue on the way. */
#pragma once

#include "network/crew.h"
#include "node/order.h"
#include "sdr/inlet.h"
#include "sdr/outlet.h"

typedef struct {
    const plan *plan;
    json_t *settings;
    inlet *inlet;
    outlet *outlet;
    double power;          /* that the SNR refers to */
    bool causal;           /* the latency stays in the output */
    uint64_t most_samples; /* of the input */
    double idle_seconds;   /* of silence that end the input; or infinite */
} passing_job;

typedef struct {
    uint64_t samples_in, samples_out;
    double energy_in;
} passing_result;

/* Returns the exit status. An interruption ends the input, and the tail still goes through. */
int passing_run(crew *nodes, const passing_job *job, passing_result *result, failure *why);
