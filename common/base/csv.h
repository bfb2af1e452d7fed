/* CSV as in RFC 4180, with cells that stay text in a spreadsheet. */
#pragma once

#include "base/failure.h"
#include "base/text.h"

/* Adds one cell and no separator. A cell that a spreadsheet would run as a formula gets a leading
 * apostrophe, which csv_parse removes; a number with a sign does not. */
void csv_add_cell(text *out, const char *cell);

typedef struct {
    char **cells;
    size_t count;
    size_t line; /* where the row starts, from 1 */
} csv_row;

/* The rows of `content`, without its empty lines. On a broken quotation it returns NULL, with a
 * message that starts with the line's number and a colon. */
csv_row *csv_parse(arena *memory, const char *content, char separator, size_t *count, failure *why);
