/* A scenario: a file and its overrides, read as a sweep of points. It does not change once it is
 * loaded, so threads may share it. */
#pragma once

#include "base/arena.h"
#include "base/failure.h"
#include "scenario/config.h"

enum { MAX_POINTS = 100000 };

typedef struct scenario scenario;

/* `path` may be NULL; `overrides` are "KEY=VALUE". This checks each value on its own. */
scenario *scenario_load(arena *memory, const char *path, const char *const *overrides,
                        size_t override_count, failure *why);

/* Lines for standard error on how ambiguous values were read; "" if there are none. */
const char *scenario_notes(const scenario *self);

size_t scenario_points(const scenario *self);
size_t scenario_axes(const scenario *self);
const char *scenario_axis_name(const scenario *self, size_t axis);
const char *scenario_axis_value(const scenario *self, size_t point, size_t axis);

/* The point's settings; fails on keys that contradict each other. */
config *scenario_config(const scenario *self, size_t point, arena *memory, failure *why);

/* Puts the file and line (or the override) that set why->key before why->message. */
void scenario_blame(const scenario *self, size_t point, failure *why);

/* A scenario file with every key written out, which loads as the same sweep. Equal sweeps give
 * equal text. It leaves out `nodes.*`, which never changes a count, and names the LDPC code, if
 * there is one, as the file RESOLVED_ALIST beside it. */
const char *scenario_resolved(const scenario *self, arena *memory);
#define RESOLVED_ALIST "code.alist"
