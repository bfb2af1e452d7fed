#include "network/contact.h"

#include "base/clock.h"

static void dial(contact *self)
{
    self->peer.socket = dialer_open(self->context, &self->where, self->keys, self->node);
    self->watcher = watcher_open(self->context, self->peer.socket);
    self->connected = self->where.kind == ENDPOINT_INPROC; /* which has no handshake */
    self->dialled_at = clock_now();
    zmq_connect(self->peer.socket, self->where.text);
}

static void hang_up(contact *self)
{
    /* A last request, such as RELEASE, gets a moment to leave. */
    int linger_ms = self->connected ? 200 : 0;
    zmq_setsockopt(self->peer.socket, ZMQ_LINGER, &linger_ms, sizeof linger_ms);
    watcher_close(self->watcher, self->peer.socket);
    zmq_close(self->peer.socket);
}

static void close_contact(void *self)
{
    hang_up(self);
    json_decref(((contact *)self)->status);
}

void contact_open(arena *memory, contact *self)
{
    dial(self);
    self->heard_at = self->dialled_at;
    arena_defer(memory, close_contact, self);
}

void contact_redial(contact *self)
{
    self->connected = false;
    hang_up(self);
    dial(self);
}

void contact_send(contact *self, wire_type type, uint64_t run, json_t *body, const char *attachment)
{
    message_send_json(&self->peer,
                      (wire_header){.type = type, .run = run, .sequence = ++self->asked}, body,
                      attachment);
}

void contact_poll_items(const contact *self, zmq_pollitem_t *items)
{
    items[0] = (zmq_pollitem_t){self->peer.socket, 0, ZMQ_POLLIN, 0};
    items[1] = (zmq_pollitem_t){self->watcher, 0, ZMQ_POLLIN, 0};
}

void contact_read_events(contact *self)
{
    for (socket_event event; (event = watcher_next(self->watcher)) != EVENT_NONE;) {
        self->connected = event == EVENT_CONNECTED;
        if (event == EVENT_DISCONNECTED)
            continue;
        self->refusal_is_certain = event == EVENT_KEY_UNKNOWN || event == EVENT_KEYS_ONE_SIDED;
        if (event == EVENT_CONNECTED)
            self->refusal = NULL;
        else if (event == EVENT_KEY_UNKNOWN)
            self->refusal =
                "refused our key; copy our .public file into its key folder and restart it";
        else if (!self->keys)
            self->refusal = "refused a connection without a key; give the testbed's key folder "
                            "with --keys DIR or nodes.keys";
        else if (event == EVENT_KEYS_ONE_SIDED)
            self->refusal = "refused our key, as it runs without keys; start it with --keys DIR";
        else
            self->refusal = "refused the handshake; check that it runs with this testbed's keys, "
                            "under this node's name";
    }
}

json_t *contact_receive(contact *self, wire_header *header)
{
    message in;
    peer from;
    verdict judged = ACCEPTED;
    json_t *body = NULL;
    while (!body && message_receive(self->peer.socket, false, &in, &from, &judged)) {
        *header = in.header;
        bool whole = header->type == WIRE_CAPTURE || header->type == WIRE_CHANGE;
        if (judged == ACCEPTED && whole && self->take_whole)
            self->take_whole(self->taker, self->node, &in);
        if (judged == ACCEPTED && !whole)
            body = message_json(&in);
        if (judged == REJECTED_VERSION) {
            header->type = WIRE_REFUSED;
            body = json_pack(
                "{ss}", "message",
                "it speaks another version of the protocol; install the same release on all nodes");
        }
        message_close(&in);
    }
    if (body)
        self->heard_at = clock_now();
    if (body && header->type == WIRE_STATUS) {
        json_decref(self->status);
        self->status = json_incref(body);
        self->status_run = header->run;
        self->answered = MAX(self->answered, header->sequence);
    }
    return body;
}

const char *contact_says(const contact *self, const char *member)
{
    const char *value = json_string_value(json_object_get(self->status, member));
    return value ? value : "";
}
