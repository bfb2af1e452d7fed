/* A batch of unscaled DFTs of one size, with its own buffers. It gives the same bits in every run.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "dsp/cf32.h"

typedef struct {
    cf32 *in, *out; /* `count` rows of `size`; the input starts as zeros and is never changed */
    void *plan;
} fft;

/* NULL if memory runs out. */
fft *fft_batch_create(size_t size, size_t count, bool inverse);
void fft_batch_execute(const fft *self);
void fft_batch_destroy(void *self);
