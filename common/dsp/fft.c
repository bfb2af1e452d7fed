#include "dsp/fft.h"

#include <fftw3.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

/* FFTW's planner is not thread-safe, and nodes may be threads. */
static pthread_mutex_t planner = PTHREAD_MUTEX_INITIALIZER;

fft *fft_batch_create(size_t size, size_t count, bool inverse)
{
    /* One alignment and no measuring, since the choice of plan shows in the rounding. */
    size_t bytes = (size * count * sizeof(cf32) + 63) / 64 * 64;
    fft *self = malloc(sizeof *self);
    if (!self)
        return NULL;
    *self = (fft){aligned_alloc(64, bytes), aligned_alloc(64, bytes), NULL};
    if (self->in && self->out) {
        int n = (int)size;
        memset(self->in, 0, bytes);
        pthread_mutex_lock(&planner);
        self->plan = fftwf_plan_many_dft(1, &n, (int)count, (fftwf_complex *)self->in, NULL, 1, n,
                                         (fftwf_complex *)self->out, NULL, 1, n,
                                         inverse ? FFTW_BACKWARD : FFTW_FORWARD, FFTW_ESTIMATE);
        pthread_mutex_unlock(&planner);
    }
    if (self->plan)
        return self;
    fft_batch_destroy(self);
    return NULL;
}

void fft_batch_execute(const fft *self)
{
    fftwf_execute(self->plan);
}

void fft_batch_destroy(void *self)
{
    fft *batch = self;
    pthread_mutex_lock(&planner);
    fftwf_destroy_plan(batch->plan);
    pthread_mutex_unlock(&planner);
    free(batch->in);
    free(batch->out);
    free(batch);
}
