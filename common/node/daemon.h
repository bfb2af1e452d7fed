/* A long-lived node. It listens on one endpoint, lets one controller at a time hold it, and plays
 * its role in the runs that this controller starts. */
#pragma once

#include "node/run.h"

typedef struct node_daemon node_daemon;

typedef struct {
    const node_role *role;
    void *context;
    endpoint listen;
    const keyring *keys; /* or NULL */
    bool insecure;       /* may listen beyond loopback without keys */
    bool quiet;
    const char *tap; /* an endpoint as the user wrote it, or NULL */
} daemon_settings;

node_daemon *daemon_create(const daemon_settings *settings, failure *why);
const endpoint *daemon_endpoint(const node_daemon *self);
const tap *daemon_tap(const node_daemon *self); /* or NULL */

/* Serves until the descriptor becomes readable. */
void daemon_serve(node_daemon *self, int stop_descriptor);
void daemon_destroy(node_daemon *self);
