/* The unitary codes of distributed space-time coding, each with the dispersion that makes its
 * relays' signals add up to a codeword. All start from s[0] = [1 0 ... 0]. */
#pragma once

#include "phy/unitary.h"

/* Codes that are linear in their symbols: PSK itself (size 1), Alamouti (2) and, for BPSK, the
 * quasi-orthogonal design (4). A label is a symbol. */
unitary_code linear_code_create(arena *memory, size_t size, modulation kind, size_t width);
void linear_code_disperse(size_t size, size_t relay, dispersion *out);

/* Label 2k + b is (-1)^b exp(j pi k / size^2) times the cyclic shift by k. */
unitary_code circulant_code_create(arena *memory, size_t size, size_t width);
void circulant_code_disperse(size_t size, size_t relay, dispersion *out);
