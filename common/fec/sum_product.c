/* Messages and beliefs are likelihood ratios P(0) / P(1), so no edge needs an exp or a log. */
#include "fec/sum_product.h"

#include <math.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#include "dsp/vectorised.h"

enum { LANES = 32, MANTISSA_BITS = 23, EXPONENT_BIAS = 127 };

/* A check's message saturates at 2^40, an LLR of 27.7. A belief has twice the range, so that it
 * is still saturated once a message is divided out. */
static const float LEAST_DOUBT = 0x1p-40F;
enum { BELIEF_EXPONENT_LIMIT = 80 };

/* The nodes of one side of the graph, sorted by degree and cut into groups of LANES. Edge e of a
 * group's lane l has the slot first[group] + e * LANES + l. */
typedef struct {
    size_t groups;
    uint32_t *place; /* of each node: group * LANES + lane */
    size_t *first;
    uint32_t *source; /* where each slot reads; a spare slot reads a value that changes nothing */
} lanes;

struct sum_product {
    size_t length;
    lanes bits, checks;
    float *llrs, *channel_mantissa, *belief; /* by the bit's place */
    int32_t *channel_exponent;
    float *message;                   /* from the checks, by slot */
    float *incoming, *doubt, *before; /* for the slots of one group */
};

static int by_degree(const void *a, const void *b)
{
    uint64_t left = *(const uint64_t *)a;
    uint64_t right = *(const uint64_t *)b;
    return (left < right) - (left > right);
}

static lanes arrange(arena *memory, const index_lists *nodes)
{
    size_t groups = DIVIDE_UP(nodes->count, LANES);
    lanes made = {groups, NEW(memory, uint32_t, nodes->count), NEW(memory, size_t, groups + 1),
                  NULL};
    uint64_t *sorted = NEW(memory, uint64_t, nodes->count);
    for (uint32_t node = 0; node < nodes->count; node++)
        sorted[node] = (uint64_t)list_length(nodes, node) << 32 | ~node;
    qsort(sorted, nodes->count, sizeof *sorted, by_degree);
    for (uint32_t place = 0; place < nodes->count; place++)
        made.place[~(uint32_t)sorted[place]] = place;
    for (size_t group = 0; group < groups; group++)
        made.first[group + 1] = made.first[group] + (sorted[group * LANES] >> 32) * LANES;
    made.source = NEW(memory, uint32_t, made.first[groups]);
    return made;
}

static size_t slot_of(const lanes *side, size_t node, size_t edge)
{
    return side->first[side->place[node] / LANES] + edge * LANES + side->place[node] % LANES;
}

static void connect_sides(arena *memory, sum_product *self, const index_lists *rows)
{
    size_t certain_zero = self->bits.groups * LANES;
    size_t no_message = self->checks.first[self->checks.groups];
    self->belief[certain_zero] = INFINITY;
    self->message[no_message] = 1;
    for (size_t slot = 0; slot < no_message; slot++)
        self->checks.source[slot] = (uint32_t)certain_zero;
    for (size_t slot = 0; slot < self->bits.first[self->bits.groups]; slot++)
        self->bits.source[slot] = (uint32_t)no_message;

    uint32_t *edges_made = NEW(memory, uint32_t, self->length);
    for (size_t row = 0; row < rows->count; row++) {
        for (size_t edge = 0; edge < list_length(rows, row); edge++) {
            uint32_t bit = rows->entries[rows->first[row] + edge];
            size_t slot = slot_of(&self->checks, row, edge);
            self->checks.source[slot] = self->bits.place[bit];
            self->bits.source[slot_of(&self->bits, bit, edges_made[bit]++)] = (uint32_t)slot;
        }
    }
}

sum_product *sum_product_create(arena *memory, const parity_checks *checks)
{
    lanes bit_lanes = arrange(memory, &checks->columns);
    lanes check_lanes = arrange(memory, &checks->rows);
    size_t places = bit_lanes.groups * LANES;
    size_t group_slots = MAX(bit_lanes.first[1], check_lanes.first[1]);
    sum_product *self = NEW(memory, sum_product, 1);
    *self = (sum_product){
        .length = checks->columns.count,
        .bits = bit_lanes,
        .checks = check_lanes,
        .llrs = NEW(memory, float, places),
        .channel_mantissa = NEW(memory, float, places),
        .belief = NEW(memory, float, places + 1),
        .channel_exponent = NEW(memory, int32_t, places),
        .message = NEW(memory, float, check_lanes.first[check_lanes.groups] + 1),
        .incoming = NEW(memory, float, group_slots),
        .doubt = NEW(memory, float, group_slots),
        .before = NEW(memory, float, group_slots),
    };
    connect_sides(memory, self, &checks->rows);
    return self;
}

typedef union {
    float value;
    int32_t bits;
} float_bits;

static inline float belief_from(float mantissa, int32_t exponent)
{
    exponent = MAX(exponent, -BELIEF_EXPONENT_LIMIT);
    exponent = MIN(exponent, BELIEF_EXPONENT_LIMIT);
    return mantissa * (float_bits){.bits = (exponent + EXPONENT_BIAS) << MANTISSA_BITS}.value;
}

/* exp(llr) as a mantissa and a power of two. The C library's differs from CPU to CPU. */
VECTORISED static void hear_channel(const float *llrs, float *restrict mantissa,
                                    int32_t *restrict exponent, float *restrict belief,
                                    size_t count)
{
    const float limit = 65536; /* more than all the checks of a bit can overturn */
    for (size_t i = 0; i < count; i++) {
        float power = llrs[i] * (float)M_LOG2E;
        float beyond = fabsf(power) > limit ? copysignf(limit, power) : 0; /* 0 for NaN */
        power = fabsf(power) <= limit ? power : beyond;
        exponent[i] = (int32_t)(power + copysignf(0.5F, power));
        float x = (power - (float)exponent[i]) * (float)M_LN2;
        float tail = 1.F / 24 + x * (1.F / 120 + x * (1.F / 720));
        mantissa[i] = 1 + x * (1 + x * (1.F / 2 + x * (1.F / 6 + x * tail)));
        /* The faintest LLR still keeps its sign. */
        mantissa[i] = x < 0 && mantissa[i] == 1 ? 1 - 0x1p-24F : mantissa[i];
        belief[i] = belief_from(mantissa[i], exponent[i]);
    }
}

/* Fetches what the slots of a group read, and returns their number. */
static inline size_t gather(const lanes *side, size_t group, const float *from, float *restrict to)
{
    const uint32_t *source = side->source + side->first[group];
    size_t slots = side->first[group + 1] - side->first[group];
    for (size_t slot = 0; slot < slots; slot++)
        to[slot] = from[source[slot]];
    return slots;
}

VECTORISED static bool checks_hold(const sum_product *self)
{
    int32_t any_odd = 0;
    for (size_t group = 0; group < self->checks.groups && !any_odd; group++) {
        size_t slots = gather(&self->checks, group, self->belief, self->incoming);
        int32_t odd[LANES] = {0};
        for (size_t at = 0; at < slots; at += LANES)
            for (size_t lane = 0; lane < LANES; lane++)
                odd[lane] ^= self->incoming[at + lane] < 1;
        for (size_t lane = 0; lane < LANES; lane++)
            any_odd |= odd[lane];
    }
    return !any_odd;
}

/* A doubt is the probability that the likelier value is wrong. This is the doubt of a sum of two
 * bits: the tanh rule, in a form that stays exact for tiny doubts. */
static inline float doubt_of_sum(float a, float b)
{
    return a + b * (1 - 2 * a);
}

VECTORISED static void update_check_group(const float *belief, float *restrict message,
                                          float *restrict doubt, float *restrict before,
                                          size_t slots)
{
    float so_far[LANES] = {0};
    int32_t odd[LANES] = {0};
    for (size_t at = 0; at < slots; at += LANES) {
        for (size_t lane = 0; lane < LANES; lane++) {
            size_t slot = at + lane;
            doubt[slot] = MIN(belief[slot], message[slot]) / (belief[slot] + message[slot]);
            odd[lane] ^= belief[slot] < message[slot];
            before[slot] = so_far[lane];
            so_far[lane] = doubt_of_sum(so_far[lane], doubt[slot]);
        }
    }
    float after[LANES] = {0};
    for (size_t at = slots; at > 0; at -= LANES) {
        for (size_t lane = 0; lane < LANES; lane++) {
            size_t slot = at - LANES + lane;
            float others = doubt_of_sum(before[slot], after[lane]);
            others = MAX(others, LEAST_DOUBT);
            int32_t says_one = odd[lane] ^ (belief[slot] < message[slot]);
            message[slot] = (says_one ? others : 1 - others) / (says_one ? 1 - others : others);
            after[lane] = doubt_of_sum(after[lane], doubt[slot]);
        }
    }
}

VECTORISED static void update_checks(const sum_product *self)
{
    for (size_t group = 0; group < self->checks.groups; group++) {
        size_t slots = gather(&self->checks, group, self->belief, self->incoming);
        update_check_group(self->incoming, self->message + self->checks.first[group], self->doubt,
                           self->before, slots);
    }
}

/* The product's exponent is kept apart, so no degree overflows it. */
VECTORISED static void update_bits(const sum_product *self)
{
    for (size_t group = 0; group < self->bits.groups; group++) {
        size_t slots = gather(&self->bits, group, self->message, self->incoming);
        float mantissa[LANES];
        int32_t exponent[LANES];
        memcpy(mantissa, self->channel_mantissa + group * LANES, sizeof mantissa);
        memcpy(exponent, self->channel_exponent + group * LANES, sizeof exponent);
        for (size_t at = 0; at < slots; at += LANES) {
            for (size_t lane = 0; lane < LANES; lane++) {
                float_bits product = {mantissa[lane] * self->incoming[at + lane]};
                int32_t power = (product.bits >> MANTISSA_BITS) - EXPONENT_BIAS;
                exponent[lane] += power;
                product.bits -= power * (1 << MANTISSA_BITS);
                mantissa[lane] = product.value;
            }
        }
        for (size_t lane = 0; lane < LANES; lane++)
            self->belief[group * LANES + lane] = belief_from(mantissa[lane], exponent[lane]);
    }
}

VECTORISED static void forget_messages(const sum_product *self)
{
    for (size_t slot = 0; slot < self->checks.first[self->checks.groups]; slot++)
        self->message[slot] = 1;
}

void sum_product_execute(sum_product *self, const float *llrs, int iterations,
                         const uint32_t *columns, size_t count, uint8_t *bits)
{
    for (size_t bit = 0; bit < self->length; bit++)
        self->llrs[self->bits.place[bit]] = llrs[bit];
    hear_channel(self->llrs, self->channel_mantissa, self->channel_exponent, self->belief,
                 self->bits.groups * LANES);
    for (int done = 0; done < iterations && !checks_hold(self); done++) {
        if (done == 0)
            forget_messages(self);
        update_checks(self);
        update_bits(self);
    }
    for (size_t i = 0; i < count; i++)
        bits[i] = self->belief[self->bits.place[columns[i]]] < 1;
}
