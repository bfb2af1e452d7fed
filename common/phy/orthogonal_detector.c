#include "phy/orthogonal_detector.h"

#include <math.h>

#include "dsp/vectorised.h"
#include "phy/best_label.h"
#include "phy/cells.h"

struct orthogonal_detector {
    const scheme_setup *setup;
    const orthogonal_design *design;
    reference_kind kind;
    size_t width;
    bool exact_likelihood;
    uint8_t qam_label[2][2][2][2]; /* by whether each part is negative, then whether it is outer */

    /* Re(y^H reference X) is the sum over the symbols x of Re(conj(x) matched). */
    grid matched, products;
    float *reference_energy, *heard_energy, *last_amplitude;
    float *psk_metrics;
};

/* A codeword's log-likelihood is slope[level] * Re(y^H reference X) + offset[level]. */
typedef struct {
    float slope[MAX_LEVELS], offset[MAX_LEVELS];
} likelihood;

/* Between the inner and the outer points of 16-QAM: 2 / sqrt(10). */
static const float QAM_EDGE = 0.63245553F;

orthogonal_detector *orthogonal_detector_create(arena *memory, const scheme_setup *setup,
                                                const orthogonal_design *design,
                                                reference_kind kind)
{
    size_t width = setup->shape.codewords;
    orthogonal_detector *self = NEW(memory, orthogonal_detector, 1);
    *self = (orthogonal_detector){
        .setup = setup,
        .design = design,
        .kind = kind,
        .width = width,
        /* With an exact reference, as with PSK, the least-squares fit is the likeliest. */
        .exact_likelihood =
            setup->config->receiver.search == SEARCH_ML && kind != REFERENCE_CHANNEL,
        .matched = grid_create(memory, design->symbols, width),
        .products = grid_create(memory, 1, width),
        .reference_energy = NEW(memory, float, width),
        .heard_energy = NEW(memory, float, width),
        .last_amplitude = NEW(memory, float, width),
        .psk_metrics = NEW(memory, float, design->points.order *width),
    };
    for (size_t label = 0; design->levels > 1 && label < design->points.order; label++) {
        cf32 point = design->points.point[label];
        self->qam_label[point.re < 0][point.im < 0][fabsf(point.re) > QAM_EDGE]
                       [fabsf(point.im) > QAM_EDGE] = (uint8_t)label;
    }
    orthogonal_detector_restart(self);
    return self;
}

void orthogonal_detector_restart(orthogonal_detector *self)
{
    for (size_t i = 0; i < self->width; i++)
        self->last_amplitude[i] = 1;
}

/* out = Re(conj(weight) z), or that is added to it. */
VECTORISED static void project(float *restrict out, grid z, cf32 weight, bool add)
{
    for (size_t i = 0; i < z.width; i++)
        out[i] = (add ? out[i] : 0) + (weight.re * z.re[i] + weight.im * z.im[i]);
}

/* Shares the products at one entry of X among the symbols that stand there. */
static void add_entry(const orthogonal_detector *self, size_t row, size_t column)
{
    for (size_t p = 0; p < self->design->symbols; p++) {
        grid z = grid_from(self->matched, p);
        for (size_t part = 0; part < 2; part++) {
            const matrix4 *basis = &self->design->basis[p][part];
            cf32 weight = {basis->re[row][column], basis->im[row][column]};
            if (weight.re != 0 || weight.im != 0)
                project(part ? z.im : z.re, self->products, weight, true);
        }
    }
}

static void match(const orthogonal_detector *self, grid y, grid reference, size_t branches)
{
    size_t size = self->design->size;
    grid_clear(self->matched, self->design->symbols);
    for (size_t row = 0; row < size; row++) {
        for (size_t column = 0; column < size; column++) {
            grid_clear(self->products, 1);
            for (size_t first = 0; first < branches * size; first += size)
                grid_add_correlation(self->products, grid_from(y, first + column),
                                     grid_from(reference, first + row), 1);
            add_entry(self, row, column);
        }
    }
}

static void decide_psk(void *state, grid y, grid reference, size_t branches, float scale,
                       uint8_t *labels, float *metrics)
{
    const orthogonal_detector *self = state;
    const constellation *points = &self->design->points;
    match(self, y, reference, branches);
    for (size_t p = 0; p < self->design->symbols; p++) {
        float *rows = metrics ? metrics + p * points->order * self->width : self->psk_metrics;
        for (size_t label = 0; label < points->order; label++)
            project(rows + label * self->width, grid_from(self->matched, p),
                    cf32_times(points->point[label], (cf32){scale, 0}), false);
        best_labels(rows, points->order, self->products, labels + p * self->width);
    }
}

/* The paper's equation 10: the noise is taken to be the same for every X. */
static likelihood least_squares(const orthogonal_detector *self, size_t i, float a, float noise)
{
    float variance = self->kind == REFERENCE_CHANNEL ? noise : noise * (1 + 1 / (a * a));
    likelihood made;
    for (size_t level = 0; level < self->design->levels; level++) {
        float ratio = self->design->amplitude[level] / a;
        made.slope[level] = 2 / (a * variance);
        made.offset[level] = -self->reference_energy[i] * ratio * ratio / variance;
    }
    return made;
}

/* Given the reference, y is Gaussian about trust * reference X / a in Rayleigh fading, and X also
 * scales the noise that the reference brings along. */
static likelihood exact(const orthogonal_detector *self, size_t i, float a, const reception *in)
{
    float noise = (float)in->noise * (self->setup->config->channel.noise ? 1 : 1e-12F);
    float signal = (float)in->signal * a * a;
    float trust = signal / (signal + noise);
    float cells = (float)(self->setup->branches * self->design->size);
    likelihood made;
    for (size_t level = 0; level < self->design->levels; level++) {
        float ratio = self->design->amplitude[level] / a;
        float growth = 1 + trust * ratio * ratio;
        float energy =
            self->heard_energy[i] + self->reference_energy[i] * trust * trust * ratio * ratio;
        made.slope[level] = 2 * trust / (a * noise * growth);
        made.offset[level] = -energy / (noise * growth) - cells * logf(growth);
    }
    return made;
}

static float agreement(const orthogonal_detector *self, size_t i, size_t p, size_t label)
{
    cf32 z = grid_get(self->matched, p * self->width + i);
    cf32 point = self->design->points.point[label];
    return point.re * z.re + point.im * z.im;
}

/* The fitted symbol is symbols * a * matched / reference_energy. Returns the codeword's level,
 * which is the number of its outer coordinates. */
static inline size_t slice(const orthogonal_detector *self, size_t i, float a,
                           uint8_t *restrict labels)
{
    size_t symbols = self->design->symbols;
    float edge = QAM_EDGE * self->reference_energy[i] / (float)symbols;
    size_t level = 0;
    for (size_t p = 0; p < symbols; p++) {
        cf32 z = grid_get(self->matched, p * self->width + i);
        bool re_outer = a * fabsf(z.re) > edge;
        bool im_outer = a * fabsf(z.im) > edge;
        labels[p * self->width] = self->qam_label[z.re < 0][z.im < 0][re_outer][im_outer];
        level += (size_t)re_outer + (size_t)im_outer;
    }
    return level;
}

/* The best codeword has each symbol at the best point of some ring, so 27 trials cover 4096. */
static void search(const orthogonal_detector *self, size_t i, const likelihood *of, uint8_t *labels)
{
    const orthogonal_design *design = self->design;
    uint8_t leader[MAX_SYMBOLS][QAM_RINGS] = {0};
    float lead[MAX_SYMBOLS][QAM_RINGS] = {0};
    size_t trials = 1;
    for (size_t p = 0; p < design->symbols; p++, trials *= QAM_RINGS) {
        for (size_t label = 0; label < design->points.order; label++) {
            float value = agreement(self, i, p, label);
            uint8_t ring = design->ring[label];
            leader[p][ring] = value >= lead[p][ring] ? (uint8_t)label : leader[p][ring];
            lead[p][ring] = MAX(value, lead[p][ring]);
        }
    }
    size_t winner = 0;
    float best = -INFINITY;
    for (size_t trial = 0; trial < trials; trial++) {
        size_t level = 0;
        float sum = 0;
        for (size_t p = 0, rings = trial; p < design->symbols; p++, rings /= QAM_RINGS) {
            level += rings % QAM_RINGS;
            sum += lead[p][rings % QAM_RINGS];
        }
        float score = of->slope[level] * sum + of->offset[level];
        winner = score > best ? trial : winner;
        best = MAX(score, best);
    }
    for (size_t p = 0; p < design->symbols; p++, winner /= QAM_RINGS)
        labels[p * self->width] = leader[p][winner % QAM_RINGS];
}

/* Each label's likelihood with the other symbols as decided; least squares does not couple them. */
static void write_metrics(const orthogonal_detector *self, size_t i, const likelihood *of,
                          const uint8_t *labels, float *metrics)
{
    const orthogonal_design *design = self->design;
    for (size_t p = 0; p < design->symbols; p++) {
        size_t other_rings = 0;
        float others = 0;
        for (size_t q = 0; q < design->symbols; q++) {
            other_rings += q == p ? 0 : design->ring[labels[q * self->width]];
            others += q == p ? 0 : agreement(self, i, q, labels[q * self->width]);
        }
        for (size_t label = 0; label < design->points.order; label++) {
            size_t level = other_rings + design->ring[label];
            metrics[(p * design->points.order + label) * self->width] =
                of->slope[level] * (others + agreement(self, i, p, label)) + of->offset[level];
        }
    }
}

/* Returns the amplitude of its decision. */
static inline float decide_qam(const orthogonal_detector *self, const reception *in, size_t i,
                               float a, uint8_t *labels, float *metrics)
{
    if (self->exact_likelihood) {
        likelihood of = exact(self, i, a, in);
        search(self, i, &of, labels + i);
        if (metrics)
            write_metrics(self, i, &of, labels + i, metrics + i);
        return orthogonal_amplitude(self->design, labels + i, self->width);
    }
    size_t level = slice(self, i, a, labels + i);
    if (metrics) {
        likelihood of = least_squares(self, i, a, (float)in->noise);
        write_metrics(self, i, &of, labels + i, metrics + i);
    }
    return self->design->amplitude[level];
}

void orthogonal_detector_decide(orthogonal_detector *self, const reception *in, grid y,
                                grid reference, uint8_t *labels, float *metrics)
{
    size_t branches = self->setup->branches;
    if (self->design->levels == 1) {
        double scale = (self->kind == REFERENCE_CHANNEL ? 2 : 1) / in->noise;
        decide_psk(self, y, reference, branches, (float)scale, labels, metrics);
        if (in->estimates.re)
            grid_fit(in->estimates, self->matched, self->design->symbols, reference,
                     branches * self->design->size);
        return;
    }
    match(self, y, reference, branches);
    grid_column_energies(reference, branches * self->design->size, self->reference_energy);
    if (self->exact_likelihood)
        grid_column_energies(y, branches * self->design->size, self->heard_energy);
    float a = 1;
    for (size_t i = 0; i < self->width; i++) {
        if (self->kind == REFERENCE_LAST_BLOCK)
            a = self->last_amplitude[i];
        for (size_t at = i; in->estimates.re && at < self->design->symbols * self->width;
             at += self->width)
            grid_put(
                in->estimates, at,
                cf32_times(grid_get(self->matched, at), (cf32){a / self->reference_energy[i], 0}));
        self->last_amplitude[i] = decide_qam(self, in, i, a, labels, metrics);
        if (self->kind == REFERENCE_COLUMN_BEFORE)
            a = self->last_amplitude[i];
    }
}

/* The vectors are rows here, so V acts as X does from the right. */
static void apply(void *state, const uint8_t *labels, grid in, grid out)
{
    const orthogonal_detector *self = state;
    size_t size = self->design->size;
    matrix4 before = {0};
    matrix4 word = {0};
    matrix4 after = {0};
    for (size_t i = 0; i < self->width; i++) {
        for (size_t t = 0; t < size; t++) {
            before.re[0][t] = in.re[t * self->width + i];
            before.im[0][t] = in.im[t * self->width + i];
        }
        orthogonal_codeword(self->design, size, labels + i, self->width, &word);
        matrix4_product(&after, &before, &word, 1, size);
        for (size_t t = 0; t < size; t++)
            grid_put(out, t * self->width + i, (cf32){after.re[0][t], after.im[0][t]});
    }
}

unitary_code orthogonal_detector_as_unitary(orthogonal_detector *self)
{
    return (unitary_code){self, self->design->size, NULL, apply, decide_psk, self->matched};
}
