#include "phy/rate2_code.h"

#include <float.h>
#include <math.h>

#include "dsp/vectorised.h"
#include "phy/constellation.h"

/* The bits of a symbol's label are the signs of its real and, for QPSK, imaginary part. */
typedef struct {
    uint32_t bits;
    cf32 point; /* of label 0, halved so that the columns of U have norm 1 */
} alphabet;

struct rate2_code {
    size_t width, branches;
    bool decorrelate;
    alphabet symbols;
    quaternion rotation[RATE2_PAIRS]; /* of the lower quaternion in each column */
    grid words;

    /* A column (p, q) of U turns the reference (r0, r1) into y = r0 p + r1 q. Summed over the
     * branches, `matched` is conj(r0) y and conj(r1) y, and `cross` is conj(r1) r0. */
    grid matched, cross;
    float *energy[RATE2_PAIRS]; /* of r0 and r1 */
    float *best;
    uint32_t *choice;
};

rate2_code *rate2_code_create(arena *memory, const scheme_setup *setup)
{
    const config *settings = setup->config;
    constellation points = constellation_of(settings->phy.modulation);
    /* This angle leaves no codeword singular. */
    double angle = settings->phy.rate2_form == RATE2_STABLE ? M_PI / (double)points.order : 0;
    size_t width = setup->carriers;
    rate2_code *self = NEW(memory, rate2_code, 1);
    *self = (rate2_code){
        .width = width,
        .branches = setup->branches,
        .decorrelate = settings->receiver.detector == DETECTOR_DECORRELATING,
        .symbols = {points.order == 2 ? 1 : 2, cf32_times(points.point[0], (cf32){0.5F, 0})},
        .rotation = {{.a = {1, 0}}, {.a = cf32_from(cexp(I * angle))}},
        .words = grid_create(memory, (size_t)RATE2_PAIRS * RATE2_SLOTS, width),
        .matched = grid_create(memory, RATE2_SLOTS, width),
        .cross = grid_create(memory, 2, width),
        .energy = {NEW(memory, float, width), NEW(memory, float, width)},
        .best = NEW(memory, float, width),
        .choice = NEW(memory, uint32_t, width),
    };
    return self;
}

static inline cf32 symbol_of(alphabet symbols, uint32_t label)
{
    return (cf32){label & 1 ? -symbols.point.re : symbols.point.re,
                  label & 2 ? -symbols.point.im : symbols.point.im};
}

static inline quaternion quaternion_of(alphabet symbols, uint32_t label)
{
    return (quaternion){symbol_of(symbols, label), symbol_of(symbols, label >> symbols.bits)};
}

VECTORISED static void fill_column(rate2_code self, size_t column, const uint8_t *labels)
{
    quaternion rotation = self.rotation[column];
    INDEPENDENT_COLUMNS
    for (size_t i = 0; i < self.width; i++) {
        uint32_t label = labels[i];
        quaternion lower = quaternion_of(self.symbols, label >> 2 * self.symbols.bits);
        quaternion_put(self.words, column, i, quaternion_of(self.symbols, label));
        quaternion_put(self.words, RATE2_PAIRS + column, i, quaternion_times(rotation, lower));
    }
}

grid rate2_code_words(rate2_code *self, const uint8_t *labels)
{
    for (size_t column = 0; column < RATE2_PAIRS; column++)
        fill_column(*self, column, labels + column * self->width);
    return self->words;
}

static inline void add_to_pair(grid sum, size_t pair, size_t i, quaternion term)
{
    quaternion_put(sum, pair, i, quaternion_plus(quaternion_get(sum, pair, i), term));
}

/* The rotation moves into the reference, so the search meets plain symbols. */
VECTORISED static void add_branch(rate2_code self, size_t column, grid y, grid reference)
{
    quaternion rotation = self.rotation[column];
    INDEPENDENT_COLUMNS
    for (size_t i = 0; i < self.width; i++) {
        quaternion heard = quaternion_get(y, column, i);
        quaternion r0 = quaternion_get(reference, 0, i);
        quaternion r1 = quaternion_times(quaternion_get(reference, 1, i), rotation);
        add_to_pair(self.matched, 0, i, quaternion_match(r0, heard));
        add_to_pair(self.matched, 1, i, quaternion_match(r1, heard));
        add_to_pair(self.cross, 0, i, quaternion_match(r1, r0));
        self.energy[0][i] += quaternion_dot(r0, r0);
        self.energy[1][i] += quaternion_dot(r1, r1);
    }
}

/* Projects each stream away from the other, which leaves them uncoupled. */
VECTORISED static void null_other_stream(rate2_code self)
{
    INDEPENDENT_COLUMNS
    for (size_t i = 0; i < self.width; i++) {
        quaternion z0 = quaternion_get(self.matched, 0, i);
        quaternion z1 = quaternion_get(self.matched, 1, i);
        quaternion cross = quaternion_get(self.cross, 0, i);
        quaternion leak0 = quaternion_scaled(cross, 1 / (self.energy[1][i] + FLT_MIN));
        quaternion leak1 = quaternion_scaled(cross, 1 / (self.energy[0][i] + FLT_MIN));
        quaternion_put(self.matched, 0, i, quaternion_minus(z0, quaternion_match(leak0, z1)));
        quaternion_put(self.matched, 1, i, quaternion_minus(z1, quaternion_times(leak1, z0)));
    }
    grid_clear(self.cross, 2);
}

/* Up to a constant, -|y - r0 p - r1 q|^2 / 2 is p . matched[0] + q . (what this returns). */
static inline quaternion left_for_lower(const rate2_code *self, quaternion p, size_t i)
{
    return quaternion_minus(quaternion_get(self->matched, 1, i),
                            quaternion_times(quaternion_get(self->cross, 0, i), p));
}

static inline uint32_t nearest_label(alphabet symbols, cf32 z)
{
    return (uint32_t)(z.re < 0) | ((uint32_t)(z.im < 0) << 1 & symbols.bits);
}

/* Given the upper quaternion, signs give the best lower one: M^2 steps search all M^4 columns. */
VECTORISED static void try_upper(rate2_code self, uint32_t upper)
{
    alphabet symbols = self.symbols;
    quaternion p = quaternion_of(symbols, upper);
    INDEPENDENT_COLUMNS
    for (size_t i = 0; i < self.width; i++) {
        quaternion left = left_for_lower(&self, p, i);
        uint32_t lower = nearest_label(symbols, left.a) | nearest_label(symbols, left.b)
                                                              << symbols.bits;
        float score = quaternion_dot(p, quaternion_get(self.matched, 0, i)) +
                      symbols.point.re * (fabsf(left.a.re) + fabsf(left.b.re)) +
                      symbols.point.im * (fabsf(left.a.im) + fabsf(left.b.im));
        bool better = (upper == 0) | (score > self.best[i]);
        self.choice[i] = better ? upper | lower << 2 * symbols.bits : self.choice[i];
        self.best[i] = better ? score : self.best[i];
    }
}

VECTORISED static void score_all(rate2_code self, const float *precision, float *metrics)
{
    for (uint32_t label = 0; label < 1U << 4 * self.symbols.bits; label++) {
        quaternion p = quaternion_of(self.symbols, label);
        quaternion q = quaternion_of(self.symbols, label >> 2 * self.symbols.bits);
        INDEPENDENT_COLUMNS
        for (size_t i = 0; i < self.width; i++)
            metrics[label * self.width + i] =
                2 * precision[i] *
                (quaternion_dot(p, quaternion_get(self.matched, 0, i)) +
                 quaternion_dot(q, left_for_lower(&self, p, i)));
    }
}

void rate2_code_decide(rate2_code *self, grid y, grid reference, const float *precision,
                       uint8_t *labels, float *metrics)
{
    uint32_t uppers = 1U << 2 * self->symbols.bits;
    for (size_t column = 0; column < RATE2_PAIRS; column++) {
        grid_clear(self->matched, RATE2_SLOTS);
        grid_clear(self->cross, 2);
        for (size_t pair = 0; pair < RATE2_PAIRS; pair++)
            memset(self->energy[pair], 0, self->width * sizeof(float));
        for (size_t row = 0; row < self->branches * RATE2_SLOTS; row += RATE2_SLOTS)
            add_branch(*self, column, grid_from(y, row), grid_from(reference, row));
        if (self->decorrelate)
            null_other_stream(*self);

        for (uint32_t upper = 0; upper < uppers; upper++)
            try_upper(*self, upper);
        for (size_t i = 0; i < self->width; i++)
            labels[column * self->width + i] = (uint8_t)self->choice[i];
        if (metrics)
            score_all(*self, precision, metrics + column * uppers * uppers * self->width);
    }
}
