/* Results as CSV, or as a table for a terminal. */
#pragma once

#include "base/text.h"
#include "results/ledger.h"

void rows_csv_header(const ledger *book, text *out);
void rows_csv(const ledger *book, size_t point, text *out);

/* The cells that start a row, each with its comma. */
void rows_csv_axes(const sweep *points, size_t point, text *out);

/* Gives rows for standard output in sweep order, in the form that suits it. */
typedef struct {
    const ledger *book;
    bool as_table, started;
    int *widths; /* of the axes' columns */
    size_t next_point;
} row_printer;

row_printer rows_printer(arena *memory, const ledger *book);

/* Adds the rows that have become final. With `everything` it passes over unfinished points, or
 * gives that of a continuous run as it stands. */
void rows_take_new(row_printer *self, bool everything, text *out);

bool rows_has_row(const ledger *book, size_t point);
