#include "chain/timeline.h"

#include "channel/importance.h"
#include "channel/units.h"

/* The source sends half the power and the relays share the rest, whether or not one is silent. */
static void share_power(timeline *self)
{
    const plan *layout = self->plan;
    double total = from_db(self->snr_db);
    power_budget *power = &self->power;
    power->source = layout->relayed ? total / 2 : total;
    double each = power->source / (double)layout->relays;
    for (size_t relay = 0; relay < layout->relays; relay++) {
        const link_config *sr = &layout->config->sr[relay];
        double second_hop = self->enabled[relay] ? from_db(layout->config->rd[relay].gain_db) : 0;
        double signal = layout->relayed ? power->source * from_db(sr->gain_db) : each;
        double noise = layout->relayed ? from_db(sr->noise_db) : 0;
        double gain = each / (signal + noise);
        power->relay_gain[relay] = (float)sqrt(gain);
        power->route[relay] = gain * signal * second_hop;
        power->forwarded_noise[relay] = gain * noise * second_hop;
    }
}

void timeline_start(timeline *self, const plan *layout)
{
    *self = (timeline){.plan = layout, .snr_db = layout->snr_db};
    for (size_t relay = 0; relay < layout->relays; relay++) {
        self->delay[relay] = layout->config->rd[relay].delay;
        self->enabled[relay] = layout->config->rd[relay].enabled;
    }
    share_power(self);
}

static void apply(timeline *self, const change *next)
{
    if (next->kind == CHANGE_SNR_DB)
        self->snr_db = next->value;
    for (size_t relay = 0; relay < self->plan->relays; relay++) {
        if (next->relay == LATE_RELAYS ? relay == 0 : relay != (size_t)next->relay)
            continue;
        if (next->kind == CHANGE_DELAY)
            self->delay[relay] = next->value;
        if (next->kind == CHANGE_ENABLED)
            self->enabled[relay] = next->value != 0;
    }
}

bool timeline_advance(timeline *self, uint64_t block)
{
    const config *settings = self->plan->config;
    size_t before = self->applied;
    while (self->applied < settings->change_count &&
           settings->changes[self->applied].sample <= block * self->plan->block_samples)
        apply(self, &settings->changes[self->applied++]);
    if (self->applied == before)
        return false;
    share_power(self);
    return true;
}

importance *timeline_importance(const timeline *at_start, arena *memory)
{
    const plan *layout = at_start->plan;
    if (!layout->weighted)
        return NULL;
    double noise = from_db(layout->config->receiver.noise_db);
    double route_snr[MAX_RELAYS];
    for (size_t relay = 0; relay < layout->relays; relay++)
        route_snr[relay] = at_start->power.route[relay] / noise;
    return importance_create(memory, layout->config, route_snr);
}
