/* A relay: carries each batch over both of its links. */
#include "relay.h"

#include "base/json.h"
#include "chain/forwarder.h"

typedef struct {
    node_run *run;
    forwarder *forwarder;
} relay;

static void *start(node_run *run)
{
    relay *self = NEW(run->memory, relay, 1);
    *self = (relay){run, forwarder_create(run->memory, run->plan, run->order.relay)};
    return self;
}

static bool step(void *state, double now)
{
    (void)now;
    relay *self = state;
    node_run *run = self->run;
    stream *from_source = &run->streams[FROM_SOURCE];
    stream *to_dest = &run->streams[TO_DEST];
    message *in = stream_peek(from_source);
    if (!in || !stream_may_send(to_dest))
        return false;
    block_span span = run_check_samples(run, from_source, in, 1);
    if (span.count == 0)
        return false;

    message out;
    run_create_samples(run, to_dest, span, run->plan->streams, &out);
    forwarder_run(self->forwarder, span, message_body(in), message_body(&out));
    stream_send(to_dest, &out);
    stream_consume(from_source);
    run->next_block += span.count;
    return true;
}

static void describe(void *state, json_t *status)
{
    measured_powers powers = forwarder_powers(((relay *)state)->forwarder);
    json_object_set_new(
        status, "measured",
        json_pack("{so so so so}", "sr_signal_power", json_measure(powers.sr_signal),
                  "sr_noise_power", json_measure(powers.sr_noise), "rd_signal_power",
                  json_measure(powers.rd_signal), "rd_noise_power", json_measure(powers.rd_noise)));
}

const node_role relay_role = {
    ROLE_RELAY,
    "relay",
    "A relay of a relaylab network: it computes its two links, and forwards what it hears.",
    start,
    step,
    describe};
