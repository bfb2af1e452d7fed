#include "chain/forwarder.h"

#include "chain/route.h"
#include "chain/timeline.h"
#include "channel/meter.h"
#include "channel/noise.h"

struct forwarder {
    const plan *plan;
    timeline timeline;
    importance *importance;
    route route;
    noise *own_noise, *link_noise;
    dispersion dispersion;
    cf32 *heard, *sent, *window, *kept;
    power_meter heard_meter, delivered_meter;
};

forwarder *forwarder_create(arena *memory, const plan *layout, size_t relay)
{
    const config *settings = layout->config;
    forwarder *self = NEW(memory, forwarder, 1);
    self->plan = layout;
    timeline_start(&self->timeline, layout);
    self->importance = timeline_importance(&self->timeline, memory);
    self->route = route_create(memory, layout, relay);
    self->own_noise =
        noise_create(memory, settings, link_number(HOP_SR, relay),
                     layout->relayed ? settings->sr[relay].noise_db : NAN, &layout->sr.frame);
    self->link_noise = noise_create(memory, settings, link_number(HOP_RD, relay),
                                    settings->rd[relay].noise_db, &layout->rd.frame);
    if (layout->relayed)
        layout->scheme->disperse(settings, relay, &self->dispersion);
    self->heard = NEW(memory, cf32, layout->block_samples);
    self->sent = NEW(memory, cf32, layout->block_samples);
    self->window = NEW(memory, cf32, layout->format.subcarriers);
    return self;
}

/* Equation 10. Conjugating every carrier is conjugating the samples at index -m mod N. */
static void disperse(forwarder *self)
{
    const plan *layout = self->plan;
    ofdm_format format = layout->format;
    size_t symbol_samples = format.subcarriers + format.cp;
    for (size_t slot = 0; slot < layout->setup.shape.slots; slot++) {
        float gain =
            self->dispersion.sign[slot] * self->timeline.power.relay_gain[self->route.relay];
        const cf32 *heard = self->heard + self->dispersion.from[slot] * symbol_samples;
        const cf32 *window = heard + format.cp;
        cf32 *symbol = self->sent + slot * symbol_samples;
        if (layout->sr.advance) {
            ofdm_cut_window(format, layout->sr.advance, heard, NULL, self->window);
            window = self->window;
        }
        if (self->dispersion.conjugate) {
            symbol[format.cp] = (cf32){gain * window[0].re, -gain * window[0].im};
            samples_mirror(symbol + format.cp + 1, window + 1, gain, format.subcarriers - 1);
        } else {
            samples_scale(symbol + format.cp, window, gain, format.subcarriers);
        }
        ofdm_add_prefix(format, symbol);
    }
}

static void forward_block(forwarder *self, bool counted, const cf32 *in, cf32 *out, size_t stride)
{
    size_t count = self->plan->block_samples;
    /* Power is measured in the last FFT window, where no reference block spills over. */
    size_t window = self->plan->format.subcarriers;
    const cf32 *sent = in;
    if (self->plan->relayed) {
        link_apply(self->route.from_source, in, count, self->heard, 0);
        if (counted)
            meter_take(&self->heard_meter, self->heard + count - window, window);
        noise_add(self->own_noise, self->heard, 0, count);
        disperse(self);
        sent = self->sent;
    }
    if (!self->timeline.enabled[self->route.relay])
        sent = memset(self->sent, 0, count * sizeof(cf32));
    link_apply(self->route.to_dest, sent, count, out, stride);
    if (counted)
        meter_take(&self->delivered_meter, out + count - window, window);
    noise_add(self->link_noise, out, stride, count);
}

void forwarder_run(forwarder *self, block_span span, const cf32 *in, cf32 *out)
{
    const plan *layout = self->plan;
    uint64_t drop = span.first / layout->drop_blocks;
    uint64_t block = span.first % layout->drop_blocks;
    for (size_t b = 0; b < span.count; b++) {
        if (block == 0) {
            route_start_drop(&self->route, drop,
                             self->importance ? importance_of_drop(self->importance, drop) : NULL);
            noise_start_drop(self->own_noise, drop);
            noise_start_drop(self->link_noise, drop);
        }
        if (timeline_advance(&self->timeline, span.first + b))
            link_set_delay(self->route.to_dest, self->timeline.delay[self->route.relay]);
        forward_block(self, plan_counts_block(layout, block), in + b * layout->block_samples,
                      out + b * layout->block_samples, span.count * layout->block_samples);
        if (self->kept)
            memcpy(self->kept + b * layout->block_samples,
                   layout->relayed ? self->heard : in + b * layout->block_samples,
                   layout->block_samples * sizeof(cf32));
        if (++block == layout->drop_blocks) {
            block = 0;
            drop++;
        }
    }
}

void forwarder_keep_heard(forwarder *self, cf32 *kept)
{
    self->kept = kept;
}

measured_powers forwarder_powers(const forwarder *self)
{
    return (measured_powers){meter_power(&self->heard_meter),
                             self->plan->relayed ? noise_measured_power(self->own_noise) : NAN,
                             meter_power(&self->delivered_meter),
                             noise_measured_power(self->link_noise)};
}
