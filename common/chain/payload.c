#include "chain/payload.h"

#include "dsp/vectorised.h"
#include "fec/mapper.h"

struct payload {
    const plan *plan;
    size_t block_labels, chunk_groups;
    random_key key;
    random_stream draws;
    mapper mapper;
    size_t block_in_chunk;
    uint8_t *sent, *decided; /* a chunk's labels */

    /* With a code, frames and chunks meet in these two queues. */
    frame_code *code;
    uint8_t *coded;
    size_t coded_first, coded_end;
    float *metrics, *llrs;
    size_t llr_count;
    random_stream checking_draws;
    uint8_t *information, *decoded;
};

payload *payload_create(arena *memory, const plan *layout)
{
    const scheme_shape *shape = &layout->setup.shape;
    payload *self = NEW(memory, payload, 1);
    self->plan = layout;
    self->key = random_key_for(layout->config->run.seed, RANDOM_PAYLOAD, 0);
    self->mapper = mapper_for(shape->order);
    self->block_labels = shape->parts * shape->codewords;
    size_t labels = layout->chunk_blocks * self->block_labels;
    self->chunk_groups = labels / self->mapper.group_labels;
    self->sent = NEW(memory, uint8_t, labels + RANDOM_SLACK);
    self->decided = NEW(memory, uint8_t, labels);

    frame_size frame = layout->frame;
    if (frame.coded_bits) {
        self->code = frame_code_create(memory, layout->config, frame);
        self->coded = NEW(memory, uint8_t, frame.coded_bits + layout->chunk_bits);
        self->metrics = NEW(memory, float, labels * shape->order);
        self->llrs = NEW(memory, float, frame.coded_bits + layout->chunk_bits);
        self->information = NEW(memory, uint8_t, frame.information_bits + RANDOM_SLACK);
        self->decoded = NEW(memory, uint8_t, frame.information_bits);
    }
    return self;
}

void payload_start_trial(payload *self, uint64_t trial)
{
    self->draws = self->checking_draws = random_start(self->key, trial);
    self->mapper.groups_done = trial;
    self->block_in_chunk = self->coded_first = self->coded_end = self->llr_count = 0;
}

/* Frames go on being sent to the trial's end; one that is cut off there is not counted. */
static void map_coded_chunk(payload *self)
{
    frame_size frame = self->plan->frame;
    size_t waiting = self->coded_end - self->coded_first;
    if (waiting < self->plan->chunk_bits) {
        memmove(self->coded, self->coded + self->coded_first, waiting);
        self->coded_first = 0;
        for (self->coded_end = waiting; self->coded_end < self->plan->chunk_bits;
             self->coded_end += frame.coded_bits) {
            random_bytes(&self->draws, 1, self->information, frame.information_bits);
            frame_encode(self->code, self->information, self->coded + self->coded_end);
        }
    }
    mapper_map(&self->mapper, self->coded + self->coded_first, self->sent, self->chunk_groups);
    self->coded_first += self->plan->chunk_bits;
}

const uint8_t *payload_next(payload *self)
{
    size_t block = self->block_in_chunk;
    if (block == 0) {
        self->mapper.groups_done += self->chunk_groups;
        if (self->code)
            map_coded_chunk(self);
        else
            mapper_draw(&self->mapper, &self->draws, self->sent, self->chunk_groups);
    }
    self->block_in_chunk = block + 1 == self->plan->chunk_blocks ? 0 : block + 1;
    return self->sent + block * self->block_labels;
}

uint8_t *payload_decisions(payload *self)
{
    return self->decided + self->block_in_chunk * self->block_labels;
}

float *payload_metrics(payload *self)
{
    return self->code
               ? self->metrics + self->block_in_chunk * self->block_labels * self->mapper.order
               : NULL;
}

VECTORISED static size_t wrong_codewords(const uint8_t *sent, const uint8_t *decided, size_t parts,
                                         size_t codewords)
{
    enum { PIECE = 64 };
    size_t total = 0;
    for (size_t first = 0; first < codewords; first += PIECE) {
        uint8_t differs[PIECE] = {0};
        size_t piece = MIN(PIECE, codewords - first);
        for (size_t at = first; at < parts * codewords; at += codewords)
            for (size_t i = 0; i < piece; i++)
                differs[i] |= sent[at + i] ^ decided[at + i];
        uint8_t count = 0;
        for (size_t i = 0; i < PIECE; i++)
            count = (uint8_t)(count + (differs[i] != 0));
        total += count;
    }
    return total;
}

static void check_frame(payload *self, float *llrs, uint64_t errors[METRICS])
{
    frame_size frame = self->plan->frame;
    const mapper plain_bits = mapper_for(2);
    frame_decode(self->code, llrs, self->decoded);
    random_bytes(&self->checking_draws, 1, self->information, frame.information_bits);
    size_t word_bits = frame.information_bits / MAX(frame.words, 1);
    for (size_t at = 0; at < frame.information_bits; at += word_bits) {
        size_t wrong =
            mapper_bit_errors(&plain_bits, self->information + at, self->decoded + at, word_bits);
        errors[METRIC_BITS] += wrong;
        errors[METRIC_FRAMES] += frame.words && wrong;
    }
}

void payload_check(payload *self, uint64_t errors[METRICS])
{
    const scheme_shape *shape = &self->plan->setup.shape;
    const uint8_t *decided = payload_decisions(self);
    errors[METRIC_CODEWORDS] +=
        wrong_codewords(payload_next(self), decided, shape->parts, shape->codewords);
    if (self->block_in_chunk != 0)
        return;
    if (!self->code) {
        errors[METRIC_BITS] +=
            mapper_bit_errors(&self->mapper, self->sent, self->decided, self->chunk_groups);
        return;
    }
    mapper_llrs(&self->mapper, self->metrics, shape->codewords, self->llrs + self->llr_count,
                self->chunk_groups);
    self->llr_count += self->plan->chunk_bits;
    size_t frame_bits = self->plan->frame.coded_bits;
    size_t used = 0;
    for (; used + frame_bits <= self->llr_count; used += frame_bits)
        check_frame(self, self->llrs + used, errors);
    self->llr_count -= used;
    if (used)
        memmove(self->llrs, self->llrs + used, self->llr_count * sizeof(float));
}
