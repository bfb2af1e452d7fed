#include "fec/parity_checks.h"

#include <string.h>

parity_checks parity_checks_from_columns(arena *memory, index_lists columns, size_t rows)
{
    size_t ones = columns.first[columns.count];
    index_lists by_row = {rows, NEW(memory, uint32_t, rows + 1), NEW(memory, uint32_t, ones)};
    for (size_t at = 0; at < ones; at++)
        by_row.first[columns.entries[at] + 1]++;
    for (size_t row = 0; row < rows; row++)
        by_row.first[row + 1] += by_row.first[row];

    uint32_t *next = memcpy(NEW(memory, uint32_t, rows), by_row.first, rows * sizeof(uint32_t));
    for (uint32_t column = 0; column < columns.count; column++)
        for (size_t at = columns.first[column]; at < columns.first[column + 1]; at++)
            by_row.entries[next[columns.entries[at]]++] = column;
    return (parity_checks){columns, by_row};
}

/* The plane's points are the elements of GF(256), and its scalars the subfield GF(16): zero and
 * the powers of a^17. The line is 1 + a s over all scalars s, and row r is that line times a^r. */
parity_checks parity_checks_euclidean(arena *memory)
{
    enum { POINTS = 255, LINE = 16, SUBFIELD_STEP = 17, PRIMITIVE_POLYNOMIAL = 0x11D };
    uint32_t power[POINTS];
    uint32_t logarithm[POINTS + 1];
    for (uint32_t i = 0, element = 1; i < POINTS; i++) {
        power[i] = element;
        logarithm[element] = i;
        element = element << 1 ^ (element & 0x80 ? PRIMITIVE_POLYNOMIAL : 0);
    }
    uint32_t line[LINE] = {0};
    for (size_t s = 1; s < LINE; s++)
        line[s] = logarithm[1 ^ power[1 + (s - 1) * SUBFIELD_STEP]];

    index_lists columns = {POINTS, NEW(memory, uint32_t, POINTS + 1),
                           NEW(memory, uint32_t, (size_t)POINTS * LINE)};
    for (uint32_t column = 0; column < POINTS; column++) {
        columns.first[column + 1] = (column + 1) * LINE;
        for (uint32_t s = 0; s < LINE; s++)
            columns.entries[column * LINE + s] = (column + POINTS - line[s]) % POINTS;
    }
    return parity_checks_from_columns(memory, columns, POINTS);
}
