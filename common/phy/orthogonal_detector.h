/* Decides X in y = reference X / a, for an orthogonal design. Here a is the amplitude of the
 * codeword before, which the detector looks up from its own decision. `y` and `reference` have a
 * column for each codeword, and design->size rows for each branch. */
#pragma once

#include "phy/orthogonal_design.h"
#include "phy/unitary.h"

typedef enum {
    REFERENCE_CHANNEL,       /* coherent: the reference is exact, and a = 1 */
    REFERENCE_LAST_BLOCK,    /* the same column of the call before */
    REFERENCE_COLUMN_BEFORE, /* with a = 1 in the first column */
} reference_kind;

typedef struct orthogonal_detector orthogonal_detector;

orthogonal_detector *orthogonal_detector_create(arena *memory, const scheme_setup *setup,
                                                const orthogonal_design *design,
                                                reference_kind kind);

/* The next reference is a reference block, with a = 1. */
void orthogonal_detector_restart(orthogonal_detector *self);

/* `in` gives the powers. */
void orthogonal_detector_decide(orthogonal_detector *self, const reception *in, grid y,
                                grid reference, uint8_t *labels, float *metrics);

/* With PSK the design is unitary. This is for detection only: it has no starting vector. */
unitary_code orthogonal_detector_as_unitary(orthogonal_detector *self);
