#include "fec/triangle.h"

#include <stdbool.h>

/* For each weight a stack of the columns that had it, counting only the rows still open. A column
 * is pushed anew whenever it gets lighter, and its older entries are passed over. */
typedef struct {
    const parity_checks *checks;
    size_t first_column;
    bool *closed;
    uint32_t *weight;
    uint32_t *top, *below, *column; /* entries count from 1 */
    uint32_t entries, lightest;
} peeling;

static void push(peeling *self, uint32_t column)
{
    uint32_t weight = self->weight[column];
    if (weight == 0 || column < self->first_column)
        return;
    uint32_t entry = ++self->entries;
    self->column[entry] = column;
    self->below[entry] = self->top[weight];
    self->top[weight] = entry;
    self->lightest = MIN(self->lightest, weight);
}

static bool pop_lightest(peeling *self, uint32_t *column)
{
    while (self->lightest <= self->checks->rows.count) {
        uint32_t entry = self->top[self->lightest];
        if (!entry) {
            self->lightest++;
            continue;
        }
        self->top[self->lightest] = self->below[entry];
        *column = self->column[entry];
        if (self->weight[*column] == self->lightest)
            return true;
    }
    return false;
}

static void close_row(peeling *self, uint32_t row)
{
    const index_lists *rows = &self->checks->rows;
    self->closed[row] = true;
    for (size_t at = rows->first[row]; at < rows->first[row + 1]; at++) {
        self->weight[rows->entries[at]]--;
        push(self, rows->entries[at]);
    }
}

/* One open row of the column will solve it, and the others join the gap. */
static void take_pivot(peeling *self, uint32_t column, triangle *found)
{
    const index_lists *columns = &self->checks->columns;
    for (size_t at = columns->first[column]; at < columns->first[column + 1]; at++) {
        uint32_t row = columns->entries[at];
        if (self->closed[row])
            continue;
        if (self->weight[column] == 1)
            found->rows[found->pivots] = row;
        else
            found->gap_rows[found->gap++] = row;
        close_row(self, row);
    }
    found->columns[found->pivots++] = column;
}

triangle triangle_find(arena *memory, const parity_checks *checks, size_t first_column)
{
    size_t length = checks->columns.count;
    size_t rows = checks->rows.count;
    size_t most_entries = 1 + checks->columns.first[length];
    arena *scratch = arena_create();
    peeling self = {.checks = checks,
                    .first_column = first_column,
                    .closed = NEW(scratch, bool, rows),
                    .weight = NEW(scratch, uint32_t, length),
                    .top = NEW(scratch, uint32_t, rows + 1),
                    .below = NEW(scratch, uint32_t, most_entries),
                    .column = NEW(scratch, uint32_t, most_entries),
                    .lightest = 1};
    for (uint32_t column = 0; column < length; column++) {
        self.weight[column] = list_length(&checks->columns, column);
        push(&self, column);
    }

    triangle found = {.rows = NEW(memory, uint32_t, rows),
                      .columns = NEW(memory, uint32_t, rows),
                      .gap_rows = NEW(memory, uint32_t, rows)};
    for (uint32_t column = 0; pop_lightest(&self, &column);)
        take_pivot(&self, column, &found);
    for (uint32_t row = 0; row < rows; row++)
        if (!self.closed[row] && list_length(&checks->rows, row) > 0)
            found.gap_rows[found.gap++] = row;
    arena_destroy(scratch);
    return found;
}
