/* Numbers to and from text, whatever the locale. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { NUMBER_TEXT_SIZE = 64 };

/* All three take a whole string in lower case: digits with a point and an exponent, if any. */
bool number_is_valid(const char *words);
double number_real(const char *words);
bool number_whole(const char *words, uint64_t *whole); /* exact; false unless 0 to 2^64 - 1 */

/* The shortest text that reads back as `number`. Returns `out`. */
char *number_print(double number, char out[NUMBER_TEXT_SIZE]);

__extension__ typedef __int128 wide_integer;

/* start:step:stop in units of a power of ten, so that no rounding adds up along it. */
typedef struct {
    wide_integer start, step;
    int exponent;
    size_t count; /* at most SIZE_MAX */
} number_range;

/* Returns NULL, or what is wrong with the three numbers. */
const char *number_range_make(number_range *self, const char *start, const char *step,
                              const char *stop);
char *number_range_print(const number_range *self, size_t index, char out[NUMBER_TEXT_SIZE]);
