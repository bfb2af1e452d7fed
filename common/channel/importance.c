#include "channel/importance.h"

#include <math.h>

#include "dsp/random.h"

enum { LEVELS = 4 };

/* a over the route's SNR. Half a codeword's squared distance lies between these for every code. */
static const double TILTS[LEVELS] = {0, 0.03, 0.12, 0.5};

/* The chance that all routes share a level. In the other drops each picks its own, which covers
 * the errors that one deep fade causes alone, as at a spectral null. */
static const double SHARED_CHANCE[LEVELS] = {0.1, 0.12, 0.18, 0.35};
#define SEPARATE_CHANCE 0.25

#define LARGEST_POWER 40.0 /* exp(-40) is beyond a uniform draw's resolution */

struct importance {
    size_t relays, antennas;
    bool two_hops;
    random_key key;
    double tilt[MAX_RELAYS][LEVELS];
    double mass[MAX_RELAYS][LEVELS]; /* E exp(-a x) */
    importance_draw draw;
};

/* E (1 + a v)^-antennas for an exponential v, integrated over ln(1 + a v). */
static double two_hop_mass(double tilt, size_t antennas)
{
    const int steps = 4000;
    double range = log1p(tilt * LARGEST_POWER);
    double sum = 0;
    for (int i = 0; i < steps; i++) {
        double u = range * (i + 0.5) / steps;
        sum += exp(-expm1(u) / tilt - (double)(antennas - 1) * u);
    }
    return sum * range / steps / tilt;
}

importance *importance_create(arena *memory, const config *settings, const double *route_snr)
{
    importance *self = NEW(memory, importance, 1);
    self->relays = (size_t)settings->phy.relays;
    self->antennas = (size_t)settings->receiver.antennas;
    self->two_hops = settings->phy.topology == TOPOLOGY_RELAY;
    self->key = random_key_for(settings->run.seed, RANDOM_IMPORTANCE, 0);
    for (size_t relay = 0; relay < self->relays; relay++) {
        for (size_t level = 0; level < LEVELS; level++) {
            double tilt = TILTS[level] * route_snr[relay];
            tilt = self->tilt[relay][level] = tilt < 0.1 ? 0 : tilt;
            self->mass[relay][level] = self->two_hops && tilt > 0
                                           ? two_hop_mass(tilt, self->antennas)
                                           : pow(1 + tilt, -(double)self->antennas);
        }
    }
    return self;
}

/* Draws v from exp(-v) (1 + a v)^-antennas: from the second factor, rejected by the first. */
static double draw_first_hop(double tilt, size_t antennas, random_stream *draws)
{
    if (tilt == 0)
        return -log(random_uniform(draws));
    for (;;) {
        double u = random_uniform(draws);
        double v = antennas == 1 ? expm1(u * log1p(tilt * LARGEST_POWER)) / tilt
                                 : expm1(-log(u) / (double)(antennas - 1)) / tilt;
        if (random_uniform(draws) < exp(-v))
            return v;
    }
}

/* Returns x. */
static double draw_route(importance *self, size_t relay, size_t level, random_stream *draws)
{
    double tilt = self->tilt[relay][level];
    double first = self->two_hops ? draw_first_hop(tilt, self->antennas, draws) : 1;
    double second = 0;
    self->draw.sr[relay] = first;
    for (size_t a = 0; a < self->antennas; a++)
        second += self->draw.rd[relay][a] = -log(random_uniform(draws)) / (1 + tilt * first);
    return first * second;
}

const importance_draw *importance_of_drop(importance *self, uint64_t drop)
{
    random_stream draws = random_start(self->key, drop);
    size_t shared = 0;
    for (double pick = random_uniform(&draws); shared < LEVELS && pick > SHARED_CHANCE[shared];)
        pick -= SHARED_CHANCE[shared++];

    /* Logarithms of the densities' ratios, since a product over 64 relays would overflow. */
    double log_shared[LEVELS] = {0};
    double log_separate = 0;
    for (size_t relay = 0; relay < self->relays; relay++) {
        size_t own = shared < LEVELS ? shared : random_word(&draws) % LEVELS;
        double x = draw_route(self, relay, own, &draws);
        double mean_ratio = 0;
        for (size_t level = 0; level < LEVELS; level++) {
            double log_ratio = -self->tilt[relay][level] * x - log(self->mass[relay][level]);
            log_shared[level] += log_ratio;
            mean_ratio += exp(log_ratio) / LEVELS;
        }
        log_separate += log(mean_ratio);
    }
    double ratio = SEPARATE_CHANCE * exp(log_separate);
    for (size_t level = 0; level < LEVELS; level++)
        ratio += SHARED_CHANCE[level] * exp(log_shared[level]);
    self->draw.weight = 1 / ratio;
    return &self->draw;
}
