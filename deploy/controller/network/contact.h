/* The controller's connection to one node, and what it has last heard from there. */
#pragma once

#include "net/message.h"
#include "net/sockets.h"

typedef struct {
    void *context;
    const keyring *keys;
    int node;
    endpoint where;
    char title[ENDPOINT_SIZE + 64]; /* such as "relay 2 (relay2 at tcp://host:7000)" */

    peer peer;
    void *watcher;
    bool connected;
    double dialled_at;

    uint64_t asked, answered; /* sequence numbers */
    json_t *status;           /* the latest, or NULL */
    uint64_t status_run;
    double heard_at;

    /* Gets each CAPTURE and CHANGE, unless it is NULL. */
    void (*take_whole)(void *context, int node, message *in);
    void *taker;

    /* Why the handshake fails, or NULL. It is certain if the node gave the reason. */
    const char *refusal;
    bool refusal_is_certain;
} contact;

/* `self` needs its first five fields, and is closed when `memory` goes. */
void contact_open(arena *memory, contact *self);

/* Drops a connection that may be stuck, and connects again. */
void contact_redial(contact *self);

/* Numbers the request, and takes the reference to `body`. */
void contact_send(contact *self, wire_type type, uint64_t run, json_t *body,
                  const char *attachment);

enum { CONTACT_POLL_ITEMS = 2 };
void contact_poll_items(const contact *self, zmq_pollitem_t *items);

/* Updates `connected` and `refusal`. */
void contact_read_events(contact *self);

/* The next valid message's header and, as a new reference, its body. A STATUS is also kept, and
 * a message of another protocol version comes as a REFUSED. */
json_t *contact_receive(contact *self, wire_header *header);

/* A member of the latest status; "" if there is none. */
const char *contact_says(const contact *self, const char *member);
