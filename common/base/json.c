#include "base/json.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

json_t *json_measure(double value)
{
    return isfinite(value) ? json_real(value) : json_null();
}

json_t *json_text(const char *string)
{
    json_t *value = json_string(string);
    if (value)
        return value;
    char *plain = must_have(strdup(string));
    for (char *at = plain; *at; at++)
        if (*at & 0x80)
            *at = '?';
    value = json_string(plain);
    free(plain);
    return value;
}

static void release(void *value)
{
    json_decref(value);
}

json_t *json_keep(arena *memory, json_t *value)
{
    arena_defer(memory, release, value);
    return value;
}

static int add_piece(const char *bytes, size_t size, void *out)
{
    text_add_bytes(out, bytes, size);
    return 0;
}

void json_add_to_text(text *out, json_t *value, size_t flags)
{
    json_dump_callback(must_have(value), add_piece, out, flags | JSON_ENCODE_ANY);
    json_decref(value);
}
