#include "base/csv.h"

#include <string.h>

static const char digits[] = "0123456789";

static bool is_unsigned_number(const char *at)
{
    size_t figures = strspn(at, digits);
    at += figures;
    if (*at == '.') {
        size_t decimals = strspn(at + 1, digits);
        figures += decimals;
        at += 1 + decimals;
    }
    if (*at == 'e' || *at == 'E') {
        at += 1 + (at[1] == '+' || at[1] == '-');
        if (strspn(at, digits) == 0)
            return false;
        at += strspn(at, digits);
    }
    return figures > 0 && *at == '\0';
}

/* It looks past apostrophes, so that a cell's own apostrophe is never taken for the guard. */
static bool needs_guard(const char *cell)
{
    cell += strspn(cell, "' \t\r\n");
    if (*cell == '+' || *cell == '-')
        return !is_unsigned_number(cell + 1);
    return *cell == '=' || *cell == '@';
}

void csv_add_cell(text *out, const char *cell)
{
    /* Spreadsheets also split at semicolons and tabs, and a formula could start after one. */
    bool quoted = strpbrk(cell, "\",;\t\r\n") != NULL;
    text_add_bytes(out, "\"", quoted);
    text_add_bytes(out, "'", needs_guard(cell));
    for (; *cell; cell++) {
        text_add_bytes(out, "\"", *cell == '"');
        text_add_bytes(out, cell, 1);
    }
    text_add_bytes(out, "\"", quoted);
}

typedef struct {
    const char *from;
    char *to;
    char separator;
    size_t line;
} reader;

static size_t line_end_length(const char *at)
{
    return at[0] == '\r' && at[1] == '\n' ? 2 : at[0] == '\n';
}

static bool at_cell_end(const reader *self)
{
    return !*self->from || *self->from == self->separator || line_end_length(self->from);
}

static bool read_quoted(reader *self, failure *why)
{
    size_t opened = self->line;
    for (self->from++; self->from[0] != '"' || self->from[1] == '"'; self->from++) {
        if (!*self->from)
            return FAIL(why, "%zu: a quotation is never closed; add the missing \"", opened);
        self->from += *self->from == '"';
        self->line += *self->from == '\n';
        *self->to++ = *self->from;
    }
    self->from += 1 + strspn(self->from + 1, " ");
    return at_cell_end(self) ||
           FAIL(why, "%zu: text follows a closing quote; write a \" within a cell as \"\"",
                self->line);
}

static char *read_cell(reader *self, failure *why)
{
    char *cell = self->to;
    const char *first = self->from + strspn(self->from, " ");
    if (*first == '"') {
        self->from = first;
        if (!read_quoted(self, why))
            return NULL;
    }
    while (!at_cell_end(self))
        *self->to++ = *self->from++;
    *self->to++ = '\0';
    return cell + (*cell == '\'' && needs_guard(cell));
}

csv_row *csv_parse(arena *memory, const char *content, char separator, size_t *count, failure *why)
{
    size_t lines = 1;
    size_t separators = 0;
    for (const char *at = content; *at; at++) {
        lines += *at == '\n';
        separators += *at == separator;
    }
    csv_row *rows = NEW(memory, csv_row, lines);
    char **cells = NEW(memory, char *, lines + separators);
    reader in = {content, NEW(memory, char, strlen(content) + 1), separator, 1};
    for (*count = 0; *in.from; in.from += line_end_length(in.from), in.line++) {
        if (line_end_length(in.from))
            continue;
        csv_row *row = &rows[(*count)++];
        *row = (csv_row){.cells = cells, .line = in.line};
        do {
            in.from += row->count > 0;
            cells[row->count] = read_cell(&in, why);
            if (!cells[row->count++])
                return NULL;
        } while (*in.from == separator);
        cells += row->count;
    }
    return rows;
}
