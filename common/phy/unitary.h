/* Differential modulation with any unitary code: s[k] = V[k] s[k-1], and its differential,
 * decision-feedback and coherent detectors. A scheme supplies the code.
 *
 * A vector is a grid of `size` rows with one column for each codeword of a block. */
#pragma once

#include "phy/scheme.h"

typedef struct {
    void *state;
    size_t size;
    const float *start; /* s[0], real and of norm 1 */

    /* out = V(labels) in. They do not overlap. */
    void (*apply)(void *state, const uint8_t *labels, grid in, grid out);

    /* Picks the V that maximises Re(y^H V reference), summed over `branches` vectors that follow
     * each other in both grids. The metrics, unless NULL, are that sum times `scale`. */
    void (*decide)(void *state, grid y, grid reference, size_t branches, float scale,
                   uint8_t *labels, float *metrics);

    /* If `decide` works symbol by symbol: where it leaves their correlations. Else empty. */
    grid matched;
} unitary_code;

typedef struct unitary unitary;

/* Sets the reference and warm-up blocks for the detector, or refuses the detector. */
bool unitary_describe(const config *settings, scheme_shape *shape, failure *why);

unitary *unitary_create(arena *memory, const scheme_setup *setup, const unitary_code *code);

/* The vector to send, valid until the next call. For the coherent detector it is V[k] s[0]. */
grid unitary_encode(unitary *self, size_t block, const uint8_t *labels);

/* `y` has a vector for each branch. Only the coherent detector reads `known`: what `y` would be
 * without noise if s[0] had been sent. `in` gives the powers. */
void unitary_detect(unitary *self, size_t block, const reception *in, grid y, grid known,
                    uint8_t *labels, float *metrics);
