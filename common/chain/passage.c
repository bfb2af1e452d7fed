#include "chain/passage.h"

#include "chain/reach.h"
#include "chain/route.h"
#include "chain/timeline.h"
#include "channel/noise.h"
#include "channel/units.h"
#include "dsp/samples.h"

enum { BATCH_SAMPLES = 1 << 14, BATCH_SAMPLES_OF_ALL_RELAYS = 1 << 18, MAX_DRIFT = MAX_DELAY / 2 };
#define ENDLESS ((uint64_t)1 << 50)

/* Until the fastest clock has drifted by `drift` samples. */
static uint64_t samples_until(const config *settings, double drift)
{
    double rate = 0;
    for (int relay = 0; relay < settings->phy.relays; relay++)
        rate = fmax(rate, fabs(settings->rd[relay].skew_ppm) * 1e-6);
    return rate * (double)ENDLESS > drift ? (uint64_t)(drift / rate) : ENDLESS;
}

static size_t lobes_of(hop_reach reach)
{
    return reach.uses_pulse ? ALL_PASS_PULSE.lobes : 0;
}

static bool plan_hop(const config *settings, hop which, hop_plan *out, failure *why)
{
    hop_reach reach;
    if (!reach_of_hop(settings, which, samples_until(settings, MAX_DRIFT), &reach, why))
        return false;
    size_t block = (size_t)settings->phy.subcarriers;
    out->frame = (link_frame){.symbol_samples = block,
                              .block_samples = block,
                              .drop_samples = ENDLESS,
                              .latency = reach.early + lobes_of(reach),
                              .longest_delay = reach.longest_delay,
                              .antennas = 1,
                              .phases = 1,
                              .pulse = ALL_PASS_PULSE};
    return true;
}

static bool check_settings(const config *settings, failure *why)
{
    if (settings->receiver.antennas > 1)
        return FAIL_KEY(why, "receiver.antennas",
                        "a waveform passes to one antenna; set receiver.antennas = 1");
    if (isnan(settings->channel.snr_db))
        return FAIL_KEY(why, "channel.ebn0_db",
                        "the bits of a waveform are unknown; set channel.snr_db instead");
    return !settings->run.continuous ||
           FAIL_KEY(why, "run.continuous",
                    "run.continuous is for relaylab run; remove it, and schedule changes as "
                    "KEY@SAMPLE = VALUE");
}

plan *passage_plan(arena *memory, const config *settings, failure *why)
{
    config *own = NEW(memory, config, 1);
    *own = *settings;
    own->receiver.sampling = SAMPLING_SINGLE;
    /* Steps in the fading would fall anywhere in the waveform's symbols. */
    own->channel.fading_step = STEP_SAMPLE;
    size_t relays = (size_t)own->phy.relays;
    size_t batch = MIN(BATCH_SAMPLES, BATCH_SAMPLES_OF_ALL_RELAYS / relays);
    if (own->run.realtime)
        batch = (size_t)fmax(1, fmin((double)batch, LONGEST_PACED_BATCH * own->phy.sample_rate));
    uint64_t length = samples_until(own, MAX_DRIFT - 1);
    plan *self = NEW(memory, plan, 1);
    *self = (plan){.config = own,
                   .relays = relays,
                   .relayed = own->phy.topology == TOPOLOGY_RELAY,
                   .block_samples = 1,
                   .streams = 1,
                   .drop_blocks = length,
                   .drop_samples = length,
                   .trial_drops = 1,
                   .max_trials = 1,
                   .tile_blocks = batch,
                   .batch_blocks = batch,
                   .snr_db = own->channel.snr_db};
    if (!check_settings(own, why) || (self->relayed && !plan_hop(own, HOP_SR, &self->sr, why)) ||
        !plan_hop(own, HOP_RD, &self->rd, why))
        return NULL;
    self->rd.frame.origin = passage_latency(self);
    return self;
}

size_t passage_tail(const plan *layout, uint64_t length)
{
    hop_reach sr = {0};
    hop_reach rd;
    failure checked_before;
    if (layout->relayed)
        reach_of_hop(layout->config, HOP_SR, 0, &sr, &checked_before);
    /* The clocks drift on while the tail goes by. */
    size_t tail = 0;
    size_t assumed = 0;
    do {
        assumed = tail;
        reach_of_hop(layout->config, HOP_RD, MIN(length + tail, layout->drop_samples), &rd,
                     &checked_before);
        tail = sr.late + lobes_of(sr) + rd.late + lobes_of(rd);
    } while (tail > assumed);
    return tail;
}

/* The schedule counts the input's samples, which reach a place `lag` samples late. Returns how
 * many of the next `most` samples there see no further change. */
static size_t follow(timeline *self, size_t lag, uint64_t sample, size_t most)
{
    const config *settings = self->plan->config;
    timeline_advance(self, sample > lag ? sample - lag : 0);
    if (self->applied == settings->change_count)
        return most;
    uint64_t next = MIN(settings->changes[self->applied].sample, ENDLESS) + lag;
    return MIN(most, next - sample);
}

/* What all relays would deliver over links of 0 dB. The output is divided by it. */
static double nominal_power(const timeline *now)
{
    double source = now->power.source;
    return now->plan->relayed ? source * source / (source + 1) : source;
}

typedef struct {
    noise *noise;
    cf32 *drawn;
} scaled_noise;

static scaled_noise noise_of(arena *memory, const plan *layout, uint64_t receiver, double level_db,
                             double power)
{
    noise *made = noise_create(memory, layout->config, receiver, level_db + 10 * log10(power),
                               &layout->rd.frame);
    noise_start_drop(made, 0);
    bool heard = layout->config->channel.noise && !isnan(level_db);
    return (scaled_noise){made, heard ? NEW(memory, cf32, layout->batch_blocks) : NULL};
}

/* `signal` is the power, over N0, that the input's own stands for at this place. */
static void add_noise(scaled_noise self, double signal, cf32 *sum, size_t count)
{
    if (!self.drawn)
        return;
    noise_add(self.noise, memset(self.drawn, 0, count * sizeof(cf32)), 0, count);
    samples_add_scaled(sum, self.drawn, (float)(1 / sqrt(signal)), count);
}

struct repeater {
    const plan *plan;
    timeline at_relay, at_dest;
    route route;
    scaled_noise own_noise, link_noise;
    cf32 *heard, *sent;
};

repeater *repeater_create(arena *memory, const plan *layout, size_t relay, double power)
{
    const config *settings = layout->config;
    repeater *self = NEW(memory, repeater, 1);
    *self = (repeater){
        .plan = layout,
        .route = route_create(memory, layout, relay),
        .own_noise = noise_of(memory, layout, link_number(HOP_SR, relay),
                              layout->relayed ? settings->sr[relay].noise_db : NAN, power),
        .link_noise = noise_of(memory, layout, link_number(HOP_RD, relay),
                               settings->rd[relay].noise_db, power),
        .heard = NEW(memory, cf32, layout->batch_blocks),
        .sent = NEW(memory, cf32, layout->batch_blocks),
    };
    timeline_start(&self->at_relay, layout);
    timeline_start(&self->at_dest, layout);
    route_start_drop(&self->route, 0, NULL);
    return self;
}

static void repeat(repeater *self, const cf32 *in, cf32 *out, size_t count)
{
    const plan *layout = self->plan;
    const timeline *now = &self->at_relay;
    size_t relay = self->route.relay;
    double signal = now->power.source / (double)(layout->relayed ? 1 : layout->relays);
    if (layout->relayed) {
        link_apply(self->route.from_source, in, count, self->heard, 0);
        add_noise(self->own_noise, signal, self->heard, count);
        in = self->heard;
    }
    double gain = now->power.relay_gain[relay] * sqrt(signal / nominal_power(now));
    samples_scale(self->sent, in, now->enabled[relay] ? (float)gain : 0, count);
    link_set_delay(self->route.to_dest, self->at_dest.delay[relay]);
    link_apply(self->route.to_dest, self->sent, count, out, 0);
    add_noise(self->link_noise, nominal_power(&self->at_dest), out, count);
}

void repeater_run(repeater *self, block_span span, const cf32 *in, cf32 *out)
{
    for (size_t done = 0, count = 0; done < span.count; done += count) {
        uint64_t sample = span.first + done;
        count = follow(&self->at_relay, self->plan->sr.frame.latency, sample, span.count - done);
        count = follow(&self->at_dest, passage_latency(self->plan), sample, count);
        repeat(self, in + done, out + done, count);
    }
}

struct collector {
    timeline timeline;
    scaled_noise noise;
    cf32 *sum;
};

collector *collector_create(arena *memory, const plan *layout, double power)
{
    collector *self = NEW(memory, collector, 1);
    timeline_start(&self->timeline, layout);
    self->noise = noise_of(memory, layout, link_number(HOP_RD, MAX_RELAYS),
                           layout->config->receiver.noise_db, power);
    self->sum = NEW(memory, cf32, layout->batch_blocks);
    return self;
}

stream_view collector_hear(collector *self, block_span span, const stream_view *relays,
                           size_t count)
{
    memcpy(self->sum, relays[0].samples, span.count * sizeof(cf32));
    for (size_t relay = 1; relay < count; relay++)
        samples_add_scaled(self->sum, relays[relay].samples, 1, span.count);
    size_t lag = passage_latency(self->timeline.plan);
    for (size_t done = 0, piece = 0; done < span.count; done += piece) {
        piece = follow(&self->timeline, lag, span.first + done, span.count - done);
        add_noise(self->noise, nominal_power(&self->timeline), self->sum + done, piece);
    }
    return (stream_view){self->sum, span.count};
}
