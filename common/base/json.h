/* Small additions to jansson. */
#pragma once

#include <jansson.h>

#include "base/text.h"

/* Null for NaN and the infinities. */
json_t *json_measure(double value);

/* If the text is not UTF-8, as a path may not be, its bytes beyond ASCII become '?'. */
json_t *json_text(const char *string);

/* Hands the reference, which may be NULL, to an arena. */
json_t *json_keep(arena *memory, json_t *value);

/* Takes the reference. */
void json_add_to_text(text *out, json_t *value, size_t flags);
