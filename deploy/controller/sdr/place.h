/* Where a waveform comes from or goes: a file, a pipe, or one of ZeroMQ's plain sockets. */
#pragma once

#include "base/arena.h"
#include "net/endpoint.h"
#include "sdr/sample_type.h"

typedef enum { PLACE_FILE, PLACE_STANDARD, PLACE_SOCKET } place_kind;
typedef enum { PATTERN_PUSH_PULL, PATTERN_PUB_SUB, PATTERN_REQ_REP, PATTERN_SRSRAN } socket_pattern;

typedef struct {
    place_kind kind;
    const char *name;       /* for messages, and a file's path */
    const char *sigmf_stem; /* or NULL */
    socket_pattern pattern;
    endpoint where;
    const sample_type *type;
    bool type_given;
} place;

/* `type` is the user's choice, or NULL. */
bool place_parse(arena *memory, const char *written, const char *type, bool input, place *out,
                 failure *why);
