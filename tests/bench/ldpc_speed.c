/* Times the sum-product decoder on noisy all-zero words, and saves the code and those words for
 * ldpc_itpp.cpp. Both print one line of JSON.
 *
 *   ldpc_speed FRAMES_FILE [EBN0_DB [ALIST]]
 *
 * The file holds, in this machine's byte order, the uint32 numbers of columns, rows, frames and
 * iterations; for each row its weight and columns; and the float LLRs of each frame. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "base/files.h"
#include "base/text.h"
#include "dsp/random.h"
#include "fec/alist.h"
#include "fec/ldpc.h"
#include "fec/sum_product.h"

enum { ITERATIONS = 50, TOTAL_BITS = 510000, LARGEST_ALIST = 1 << 26 };

static float *noisy_zeros(arena *memory, size_t count, double esn0)
{
    gaussian_stream noise;
    gaussian_start(&noise, random_start(random_key_for(1, RANDOM_NOISE, 0), 0));
    float *llrs = NEW(memory, float, count);
    for (size_t i = 0; i < count; i++) {
        cf32 draw;
        gaussian_take(&noise, &draw, 1);
        llrs[i] = (float)(4 * (esn0 + sqrt(esn0) * draw.re));
    }
    return llrs;
}

static bool save(arena *memory, const char *path, const parity_checks *checks, const float *llrs,
                 size_t frames, failure *why)
{
    const index_lists *rows = &checks->rows;
    uint32_t header[] = {(uint32_t)checks->columns.count, (uint32_t)rows->count, (uint32_t)frames,
                         ITERATIONS};
    text out = {.memory = memory};
    text_add_bytes(&out, header, sizeof header);
    for (size_t row = 0; row < rows->count; row++) {
        uint32_t weight = list_length(rows, row);
        text_add_bytes(&out, &weight, sizeof weight);
        text_add_bytes(&out, rows->entries + rows->first[row], weight * sizeof(uint32_t));
    }
    text_add_bytes(&out, llrs, frames * checks->columns.count * sizeof(float));
    return file_replace(path, out.bytes, out.length, why);
}

static void time_decoder(arena *memory, const parity_checks *checks, const float *llrs,
                         size_t frames, double setup_seconds)
{
    size_t length = checks->columns.count;
    sum_product *decoder = sum_product_create(memory, checks);
    uint32_t *all = NEW(memory, uint32_t, length);
    for (uint32_t i = 0; i < length; i++)
        all[i] = i;
    uint8_t *bits = NEW(memory, uint8_t, length);
    size_t errors = 0;
    double start = clock_now();
    for (size_t frame = 0; frame < frames; frame++) {
        sum_product_execute(decoder, llrs + frame * length, ITERATIONS, all, length, bits);
        errors += memchr(bits, 1, length) != NULL;
    }
    printf("{\"frames\": %zu, \"frame_errors\": %zu, \"seconds\": %g, \"setup_seconds\": %g}\n",
           frames, errors, clock_now() - start, setup_seconds);
}

static bool measure(arena *memory, const char *path, double ebn0_db, const char *alist_path,
                    failure *why)
{
    size_t size = 0;
    const char *alist = NULL;
    if (alist_path && !(alist = file_read(memory, alist_path, LARGEST_ALIST, &size, why)))
        return false;
    double start = clock_now();
    const ldpc *code = ldpc_create(memory, alist, why);
    double setup_seconds = clock_now() - start;
    parity_checks checks = parity_checks_euclidean(memory);
    if (!code || (alist && !alist_parse(memory, alist, &checks, why)))
        return false;

    size_t length = ldpc_length(code);
    size_t frames = DIVIDE_UP(TOTAL_BITS, length);
    double rate = (double)ldpc_information_bits(code) / (double)length;
    const float *llrs = noisy_zeros(memory, frames * length, rate * pow(10, ebn0_db / 10));
    time_decoder(memory, &checks, llrs, frames, setup_seconds);
    return save(memory, path, &checks, llrs, frames, why);
}

int main(int argc, char **argv)
{
    if (argc < 2 || argc > 4) {
        fputs("usage: ldpc_speed FRAMES_FILE [EBN0_DB [ALIST]]\n", stderr);
        return EXIT_BAD_INPUT;
    }
    arena *memory = arena_create();
    failure why;
    bool done = measure(memory, argv[1], argc > 2 ? strtod(argv[2], NULL) : 2,
                        argc > 3 ? argv[3] : NULL, &why);
    if (!done)
        fprintf(stderr, "ldpc_speed: %s\n", why.message);
    arena_destroy(memory);
    return done ? EXIT_DONE : EXIT_FAILED;
}
