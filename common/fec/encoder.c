#include "fec/encoder.h"

#include <string.h>

#include "dsp/vectorised.h"
#include "fec/triangle.h"

/* These bound the dense part of the set-up: its size, its memory, and its 64-bit operations. */
enum { MAX_GAP = 4096, MAX_GAP_TIMES_LENGTH = 1 << 28 };
static const uint64_t MAX_WORK = 2000000000;

struct encoder {
    const parity_checks *checks;
    triangle order;
    size_t information_bits;
    uint32_t *information_columns;

    /* Vectors with a bit for each row of the gap take `words` words. Where dense_column[i] is not
     * NO_COLUMN, that bit of the codeword is row i of `solver` times the gap's syndrome. The other
     * rows of the gap are redundant. */
    size_t words;
    uint32_t *dense_column;
    uint64_t *solver, *syndrome;
};

static const uint32_t NO_COLUMN = UINT32_MAX;

static inline bool dot(const uint64_t *a, const uint64_t *b, size_t words)
{
    uint64_t sum = 0;
    for (size_t i = 0; i < words; i++)
        sum ^= a[i] & b[i];
    return __builtin_parityll(sum);
}

static inline void add(uint64_t *restrict sum, const uint64_t *term, size_t words)
{
    for (size_t i = 0; i < words; i++)
        sum[i] ^= term[i];
}

static bool is_zero(const uint64_t *vector, size_t words)
{
    uint64_t any = 0;
    for (size_t i = 0; i < words; i++)
        any |= vector[i];
    return !any;
}

/* For each column, the syndrome that its bit leaves in the gap once the pivots have followed. */
VECTORISED static uint64_t *gap_syndromes(arena *memory, const encoder *self)
{
    const index_lists *rows = &self->checks->rows;
    size_t words = self->words;
    uint64_t *syndromes = NEW(memory, uint64_t, self->checks->columns.count * words);
    for (size_t i = 0; i < self->order.gap; i++) {
        uint32_t row = self->order.gap_rows[i];
        for (size_t at = rows->first[row]; at < rows->first[row + 1]; at++)
            syndromes[rows->entries[at] * words + i / 64] |= (uint64_t)1 << i % 64;
    }
    for (size_t i = 0; i < self->order.pivots; i++) {
        uint32_t row = self->order.rows[i];
        uint32_t pivot = self->order.columns[i];
        for (size_t at = rows->first[row]; at < rows->first[row + 1]; at++)
            if (rows->entries[at] != pivot)
                add(syndromes + rows->entries[at] * words, syndromes + pivot * words, words);
    }
    return syndromes;
}

/* A step of Gauss-Jordan elimination. Says whether the column is independent of those before. */
VECTORISED static bool eliminate(encoder *self, uint32_t column, const uint64_t *syndrome,
                                 uint64_t *work)
{
    size_t gap = self->order.gap;
    size_t words = self->words;
    size_t pivot = 0;
    for (; pivot < gap; pivot++) {
        if (self->dense_column[pivot] != NO_COLUMN)
            continue;
        *work += words;
        if (dot(self->solver + pivot * words, syndrome, words))
            break;
    }
    *work += 4 * pivot;
    if (pivot == gap)
        return false;
    self->dense_column[pivot] = column;
    for (size_t row = 0; row < gap; row++)
        if (row != pivot && dot(self->solver + row * words, syndrome, words))
            add(self->solver + row * words, self->solver + pivot * words, words);
    *work += gap * words;
    return true;
}

/* Finds parity bits for the gap from the last column down. */
static bool solve_gap(encoder *self, bool *is_parity)
{
    size_t gap = self->order.gap;
    for (size_t i = 0; i < gap; i++) {
        self->dense_column[i] = NO_COLUMN;
        self->solver[i * self->words + i / 64] = (uint64_t)1 << i % 64;
    }
    arena *scratch = arena_create();
    const uint64_t *syndromes = gap_syndromes(scratch, self);
    uint64_t work = 0;
    size_t rank = 0;
    for (size_t column = self->checks->columns.count;
         column-- > 0 && rank < gap && work <= MAX_WORK;) {
        const uint64_t *syndrome = syndromes + column * self->words;
        if (!is_parity[column] && !is_zero(syndrome, self->words)) {
            is_parity[column] = eliminate(self, (uint32_t)column, syndrome, &work);
            rank += is_parity[column];
        }
    }
    arena_destroy(scratch);
    return work <= MAX_WORK;
}

static bool choose_columns(arena *memory, encoder *self)
{
    size_t length = self->checks->columns.count;
    size_t gap = self->order.gap;
    self->words = DIVIDE_UP(gap, 64);
    self->dense_column = NEW(memory, uint32_t, gap);
    self->solver = NEW(memory, uint64_t, gap * self->words);
    self->syndrome = NEW(memory, uint64_t, self->words);

    bool *is_parity = NEW(memory, bool, length);
    for (size_t i = 0; i < self->order.pivots; i++)
        is_parity[self->order.columns[i]] = true;
    if (!solve_gap(self, is_parity))
        return false;
    self->information_columns = NEW(memory, uint32_t, length);
    for (uint32_t column = 0; column < length; column++)
        if (!is_parity[column])
            self->information_columns[self->information_bits++] = column;
    return true;
}

encoder *encoder_create(arena *memory, const parity_checks *checks, failure *why)
{
    size_t length = checks->columns.count;
    size_t largest_gap = MIN(MAX_GAP, MAX_GAP_TIMES_LENGTH / length);
    encoder *self = NEW(memory, encoder, 1);
    self->checks = checks;
    self->order = triangle_find(memory, checks, length - MIN(length, checks->rows.count));
    if (self->order.gap > largest_gap)
        self->order = triangle_find(memory, checks, 0);
    if (self->order.gap > largest_gap) {
        failure_set(why, "",
                    "%zu checks cannot be solved one by one, and at this length the encoder takes "
                    "%zu such; remove redundant rows, or use a shorter or more structured code",
                    self->order.gap, largest_gap);
        return NULL;
    }
    if (!choose_columns(memory, self)) {
        failure_set(why, "",
                    "the code has too many redundant rows for its length, so finding its encoder "
                    "would take too long; remove them");
        return NULL;
    }
    return self;
}

const uint32_t *encoder_information_columns(const encoder *self, size_t *count)
{
    *count = self->information_bits;
    return self->information_columns;
}

static uint8_t parity_of(const index_lists *rows, uint32_t row, const uint8_t *word)
{
    uint8_t parity = 0;
    for (size_t at = rows->first[row]; at < rows->first[row + 1]; at++)
        parity ^= word[rows->entries[at]];
    return parity;
}

static void follow_pivots(const encoder *self, uint8_t *word)
{
    for (size_t i = self->order.pivots; i-- > 0;)
        word[self->order.columns[i]] ^= parity_of(&self->checks->rows, self->order.rows[i], word);
}

void encoder_execute(encoder *self, const uint8_t *information, uint8_t *word)
{
    memset(word, 0, self->checks->columns.count);
    for (size_t i = 0; i < self->information_bits; i++)
        word[self->information_columns[i]] = information[i];
    follow_pivots(self, word);
    if (self->order.gap == 0)
        return;

    memset(self->syndrome, 0, self->words * sizeof(uint64_t));
    for (size_t i = 0; i < self->order.gap; i++)
        if (self->dense_column[i] != NO_COLUMN)
            self->syndrome[i / 64] |=
                (uint64_t)parity_of(&self->checks->rows, self->order.gap_rows[i], word) << i % 64;
    for (size_t i = 0; i < self->order.gap; i++)
        if (self->dense_column[i] != NO_COLUMN)
            word[self->dense_column[i]] =
                dot(self->solver + i * self->words, self->syndrome, self->words);
    follow_pivots(self, word);
}
