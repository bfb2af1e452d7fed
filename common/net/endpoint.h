/* Endpoints as users write them: tcp://HOST:PORT, HOST:PORT, tcp://[IPV6]:PORT or ipc://PATH. */
#pragma once

#include "base/failure.h"

enum { ENDPOINT_SIZE = 288 };

typedef enum { ENDPOINT_TCP, ENDPOINT_IPC, ENDPOINT_INPROC } endpoint_kind;

typedef struct {
    endpoint_kind kind;
    char name[256]; /* the host without brackets, or the path */
    int port;       /* 0 lets the system choose */
    char text[ENDPOINT_SIZE];
} endpoint;

/* Only an endpoint to listen on may have a wildcard for its host or port. */
bool endpoint_parse(const char *written, bool listening, endpoint *out, failure *why);

/* Whether a connection needs IPv6: the host has no IPv4 address. */
bool endpoint_needs_ipv6(const endpoint *self);

enum { MAX_ADDRESSES = 8 };
typedef struct {
    int count;
    char host[MAX_ADDRESSES][72]; /* as ZeroMQ takes them */
    bool beyond_loopback;
} local_addresses;

/* This host's addresses among those that a TCP endpoint names. */
bool endpoint_local_addresses(const endpoint *self, local_addresses *out, failure *why);
