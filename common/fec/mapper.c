#include "fec/mapper.h"

#include <math.h>
#include <stdbool.h>

#include "dsp/vectorised.h"

enum { MAX_GROUP_BITS = 14 };

static size_t floor_log2(size_t value)
{
    return (size_t)(63 - __builtin_clzll(value));
}

mapper mapper_for(size_t order)
{
    bool paired = (order & (order - 1)) != 0;
    return (mapper){order, paired ? 2 : 1, floor_log2(paired ? order * order : order), 0};
}

static void put_value(const mapper *self, size_t value, size_t group, uint8_t *labels)
{
    size_t turn = self->groups_done + group;
    if (self->group_labels == 1) {
        labels[0] = (uint8_t)value;
        return;
    }
    labels[0] = (uint8_t)((value / self->order + turn) % self->order);
    labels[1] = (uint8_t)((value + turn) % self->order);
}

static size_t pair_value(const mapper *self, size_t group, const uint8_t *labels)
{
    size_t back = self->order - (self->groups_done + group) % self->order;
    return (labels[0] + back) % self->order * self->order + (labels[1] + back) % self->order;
}

void mapper_draw(const mapper *self, random_stream *draws, uint8_t *labels, size_t groups)
{
    if (self->group_labels == 1) {
        random_bytes(draws, (uint8_t)(self->order - 1), labels, groups);
        return;
    }
    for (size_t group = 0; group < groups; group++)
        put_value(self, random_word(draws) >> (64 - self->group_bits), group, labels + 2 * group);
}

void mapper_map(const mapper *self, const uint8_t *bits, uint8_t *labels, size_t groups)
{
    for (size_t group = 0; group < groups; group++) {
        size_t value = 0;
        for (size_t bit = 0; bit < self->group_bits; bit++)
            value |= (size_t)*bits++ << bit;
        put_value(self, value, group, labels + group * self->group_labels);
    }
}

VECTORISED static size_t differing_bits(const uint8_t *a, const uint8_t *b, size_t count)
{
    uint32_t total = 0;
    for (size_t i = 0; i < count; i++) {
        uint8_t x = a[i] ^ b[i];
        x = (uint8_t)((x & 0x55) + (x >> 1 & 0x55));
        x = (uint8_t)((x & 0x33) + (x >> 2 & 0x33));
        total += (uint8_t)((x & 0x0f) + (x >> 4));
    }
    return total;
}

size_t mapper_bit_errors(const mapper *self, const uint8_t *sent, const uint8_t *decided,
                         size_t groups)
{
    if (self->group_labels == 1)
        return differing_bits(sent, decided, groups);
    size_t errors = 0;
    size_t mask = ((size_t)1 << self->group_bits) - 1;
    for (size_t group = 0; group < groups; group++, sent += 2, decided += 2)
        if (sent[0] != decided[0] || sent[1] != decided[1])
            errors += (size_t)__builtin_popcountll(
                (pair_value(self, group, sent) ^ pair_value(self, group, decided)) & mask);
    return errors;
}

/* `metric` has the log-likelihood of each value of the group. */
static void group_llrs(const float *metric, size_t bits, float *llrs)
{
    size_t values = (size_t)1 << bits;
    float best[MAX_GROUP_BITS][2];
    float sum[MAX_GROUP_BITS][2];
    for (size_t bit = 0; bit < bits; bit++) {
        best[bit][0] = best[bit][1] = -INFINITY;
        sum[bit][0] = sum[bit][1] = 0;
    }
    for (size_t value = 0; value < values; value++) {
        for (size_t bit = 0; bit < bits; bit++) {
            float *side = &best[bit][value >> bit & 1];
            *side = metric[value] > *side ? metric[value] : *side;
        }
    }
    /* Each side is summed relative to its own largest term, so that no LLR saturates. */
    const float negligible = -17;
    for (size_t value = 0; value < values; value++) {
        for (size_t bit = 0; bit < bits; bit++) {
            float below = metric[value] - best[bit][value >> bit & 1];
            if (below > negligible)
                sum[bit][value >> bit & 1] += below < 0 ? expf(below) : 1;
        }
    }
    for (size_t bit = 0; bit < bits; bit++)
        llrs[bit] = best[bit][0] - best[bit][1] + logf(sum[bit][0] / sum[bit][1]);
}

void mapper_llrs(const mapper *self, const float *metrics, size_t width, float *llrs, size_t groups)
{
    if (self->order == 2) {
        for (size_t first = 0; first < groups; first += width)
            for (size_t i = 0; i < width; i++)
                llrs[first + i] = metrics[2 * first + i] - metrics[2 * first + width + i];
        return;
    }
    float metric[1 << MAX_GROUP_BITS];
    for (size_t group = 0; group < groups; group++) {
        size_t at = group * self->group_labels;
        const float *first = metrics + at / width * self->order * width + at % width;
        const float *second = metrics + (at + 1) / width * self->order * width + (at + 1) % width;
        for (size_t value = 0; value < (size_t)1 << self->group_bits; value++) {
            uint8_t labels[2] = {0};
            put_value(self, value, group, labels);
            metric[value] = first[labels[0] * width] +
                            (self->group_labels == 2 ? second[labels[1] * width] : 0);
        }
        group_llrs(metric, self->group_bits, llrs + group * self->group_bits);
    }
}
