#include "chain/front_end.h"

#include "channel/noise.h"
#include "dsp/samples.h"

struct front_end {
    const plan *plan;
    noise *noise;
    cf32 *sum;
};

front_end *front_end_create(arena *memory, const plan *layout)
{
    front_end *self = NEW(memory, front_end, 1);
    *self = (front_end){
        layout,
        noise_create(memory, layout->config, link_number(HOP_RD, MAX_RELAYS),
                     layout->config->receiver.noise_db, &layout->rd.frame),
        NEW(memory, cf32, layout->streams * layout->tile_blocks * layout->block_samples),
    };
    return self;
}

stream_view front_end_hear(front_end *self, block_span tile, const stream_view *relays,
                           size_t count)
{
    const plan *layout = self->plan;
    size_t samples = tile.count * layout->block_samples;
    for (size_t stream = 0; stream < layout->streams; stream++) {
        cf32 *sum = self->sum + stream * samples;
        const cf32 *first = relays[0].samples + stream * relays[0].stride;
        if (count == 1)
            memcpy(sum, first, samples * sizeof *sum);
        else
            samples_sum(sum, first, relays[1].samples + stream * relays[1].stride, samples);
        for (size_t relay = 2; relay < count; relay++)
            samples_add_scaled(sum, relays[relay].samples + stream * relays[relay].stride, 1,
                               samples);
    }
    for (size_t done = 0; done < tile.count;) {
        block_span part =
            span_to_grid(tile.first + done, tile.first + tile.count, layout->drop_blocks);
        if (part.first % layout->drop_blocks == 0)
            noise_start_drop(self->noise, part.first / layout->drop_blocks);
        noise_add(self->noise, self->sum + done * layout->block_samples, samples,
                  part.count * layout->block_samples);
        done += part.count;
    }
    return (stream_view){self->sum, samples};
}

double front_end_noise_power(const front_end *self)
{
    return noise_measured_power(self->noise);
}
