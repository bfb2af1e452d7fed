#include "results/rows.h"

#include <inttypes.h>
#include <string.h>
#include <unistd.h>

#include "base/csv.h"

static const char *stop_name(const point_result *result)
{
    static const char *const names[] = {"interrupted", "precision", "max_bits", "skipped",
                                        "recording"};
    return result->degraded_drops ? "degraded" : names[result->stop];
}

bool rows_has_row(const ledger *book, size_t point)
{
    const point_result *result = &book->results[point];
    return ledger_owns(book, point) &&
           (result->stop != STOP_NOT_YET ||
            (book->sweep->first->run.continuous && result->counts.trials));
}

void rows_csv_header(const ledger *book, text *out)
{
    for (size_t axis = 0; axis < scenario_axes(book->sweep->scenario); axis++)
        text_add(out, "%s,", scenario_axis_name(book->sweep->scenario, axis));
    text_add(out, "bits,bit_errors,ber,ber_low,ber_high,codewords,codeword_errors,bler,bler_low,"
                  "bler_high,drops,samples,seconds,stop,"
                  "frames,frame_errors,fer,fer_low,fer_high,degraded_drops,weighted\n");
}

static void add_metric(const ledger *book, size_t point, metric which, text *out)
{
    const tally *counts = &book->results[point].counts;
    uint64_t total = counts->trials * book->sweep->points[point].trial_size[which];
    text_add(out, "%" PRIu64 ",%" PRIu64 ",", total, counts->of[which].errors);
    if (total == 0) {
        text_add(out, ",,,");
        return;
    }
    estimate found = ledger_estimate(book, point, which);
    text_add(out, "%.7g,%.7g,%.7g,", found.rate, found.low, found.high);
}

void rows_csv_axes(const sweep *points, size_t point, text *out)
{
    for (size_t axis = 0; axis < scenario_axes(points->scenario); axis++) {
        csv_add_cell(out, scenario_axis_value(points->scenario, point, axis));
        text_add(out, ",");
    }
}

void rows_csv(const ledger *book, size_t point, text *out)
{
    const point_result *result = &book->results[point];
    const point_facts *facts = &book->sweep->points[point];
    rows_csv_axes(book->sweep, point, out);
    uint64_t drops = result->counts.trials * facts->trial_drops;
    add_metric(book, point, METRIC_BITS, out);
    add_metric(book, point, METRIC_CODEWORDS, out);
    text_add(out, "%" PRIu64 ",%" PRIu64 ",%.6f,%s,", drops, drops * facts->drop_samples,
             result->seconds, stop_name(result));
    add_metric(book, point, METRIC_FRAMES, out);
    text_add(out, "%" PRIu64 ",%s\n", result->degraded_drops, facts->weighted ? "true" : "false");
}

static const char *short_name(const ledger *book, size_t axis)
{
    const char *name = scenario_axis_name(book->sweep->scenario, axis);
    const char *dot = strchr(name, '.');
    return dot && strncmp(name, "sr", 2) != 0 && strncmp(name, "rd", 2) != 0 ? dot + 1 : name;
}

row_printer rows_printer(arena *memory, const ledger *book)
{
    const scenario *points = book->sweep->scenario;
    row_printer self = {.book = book,
                        .as_table = isatty(STDOUT_FILENO),
                        .widths = NEW(memory, int, scenario_axes(points))};
    for (size_t axis = 0; self.as_table && axis < scenario_axes(points); axis++) {
        size_t width = strlen(short_name(book, axis));
        for (size_t point = 0; point < book->sweep->count; point++)
            width = MAX(width, strlen(scenario_axis_value(points, point, axis)));
        self.widths[axis] = (int)width;
    }
    return self;
}

static void table_header(const row_printer *self, text *out)
{
    for (size_t axis = 0; axis < scenario_axes(self->book->sweep->scenario); axis++)
        text_add(out, "%-*s  ", self->widths[axis], short_name(self->book, axis));
    text_add(out, "%-8s  %-17s  %-8s  %-7s  %7s  %s\n", "BER", "95 % interval", "BLER", "bits",
             "seconds", "stop");
}

static void table_row(const row_printer *self, size_t point, text *out)
{
    const ledger *book = self->book;
    const point_result *result = &book->results[point];
    const point_facts *facts = &book->sweep->points[point];
    for (size_t axis = 0; axis < scenario_axes(book->sweep->scenario); axis++)
        text_add(out, "%-*s  ", self->widths[axis],
                 scenario_axis_value(book->sweep->scenario, point, axis));
    estimate bits = ledger_estimate(book, point, METRIC_BITS);
    if (result->stop == STOP_SKIPPED)
        text_add(out, "%57s", "");
    else
        text_add(out, "%.2e  %.2e-%.2e  %.2e  %.1e  %7.2f  ", bits.rate, bits.low, bits.high,
                 ledger_estimate(book, point, METRIC_CODEWORDS).rate,
                 (double)(result->counts.trials * facts->trial_size[METRIC_BITS]), result->seconds);
    text_add(out, "%s%s\n", stop_name(result), facts->weighted ? ", weighted" : "");
}

void rows_take_new(row_printer *self, bool everything, text *out)
{
    const ledger *book = self->book;
    for (; self->next_point < book->sweep->count; self->next_point++) {
        size_t point = self->next_point;
        if (!everything && ledger_owns(book, point) && book->results[point].stop == STOP_NOT_YET)
            return;
        /* A shard without points still gives its header. */
        if (!self->started && (rows_has_row(book, point) || ledger_size(book) == 0)) {
            self->started = true;
            if (self->as_table)
                table_header(self, out);
            else
                rows_csv_header(book, out);
        }
        if (rows_has_row(book, point) && self->as_table)
            table_row(self, point, out);
        else if (rows_has_row(book, point))
            rows_csv(book, point, out);
    }
}
