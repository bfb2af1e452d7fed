#include "chain/kinship.h"

#include "chain/transmitter.h"

enum { COMPARED_DATA_BLOCKS = 3 };

bool plans_share_layout(const plan *recorded, const plan *wanted, failure *why)
{
    const struct {
        const char *what;
        uint64_t recorded, wanted;
    } sizes[] = {
        {"samples of prefix", recorded->format.cp, wanted->format.cp},
        {"side lobes of the pulse, as the prefix is short", recorded->rd.frame.pulse.lobes,
         wanted->rd.frame.pulse.lobes},
        {"samples of latency", recorded->rd.frame.latency, wanted->rd.frame.latency},
        {"reference and warm-up blocks in a drop", recorded->lead_blocks, wanted->lead_blocks},
        {"counted blocks in a drop", recorded->counted_blocks, wanted->counted_blocks},
        {"blocks in a drop", recorded->drop_blocks, wanted->drop_blocks},
        {"bits in a trial", recorded->trial_bits, wanted->trial_bits},
    };
    for (size_t i = 0; i < COUNT_OF(sizes); i++)
        if (sizes[i].recorded != sizes[i].wanted)
            return FAIL(why, "its layout differs: it needs %llu %s, and the recording has %llu",
                        (unsigned long long)sizes[i].wanted, sizes[i].what,
                        (unsigned long long)sizes[i].recorded);
    return true;
}

static bool send_alike(arena *memory, const plan *const *both)
{
    size_t streams = transmitter_streams(both[0]);
    size_t samples = both[0]->block_samples;
    transmitter *sources[2];
    cf32 *sent[2][MAX_RELAYS];
    for (size_t i = 0; i < 2; i++) {
        sources[i] = transmitter_create(memory, both[i]);
        sent[i][0] = NEW(memory, cf32, streams * samples);
        for (size_t stream = 1; stream < streams; stream++)
            sent[i][stream] = sent[i][stream - 1] + samples;
    }
    for (uint64_t block = 0; block < both[0]->lead_blocks + COMPARED_DATA_BLOCKS; block++) {
        for (size_t i = 0; i < 2; i++)
            transmitter_send(sources[i], (block_span){block, 1}, sent[i]);
        if (memcmp((const char *)sent[0][0], (const char *)sent[1][0],
                   streams * samples * sizeof(cf32)) != 0)
            return false;
    }
    return true;
}

bool plans_share_signal(const plan *recorded, const plan *wanted, failure *why)
{
    if (!plans_share_layout(recorded, wanted, why))
        return false;
    arena *scratch = arena_create();
    bool alike = send_alike(scratch, (const plan *[]){recorded, wanted});
    arena_destroy(scratch);
    return alike || FAIL(why, "the source would send another signal for it");
}

const plan *plan_with_both_phases(arena *memory, const plan *layout)
{
    if (layout->rd.frame.phases == 2)
        return layout;
    config *doubled = NEW(memory, config, 1);
    *doubled = *layout->config;
    doubled->receiver.sampling = SAMPLING_DOUBLE;
    failure unused;
    const plan *other = plan_create(memory, doubled, &unused);
    if (!other || !plans_share_layout(layout, other, &unused))
        return layout;
    plan *wide = NEW(memory, plan, 1);
    *wide = *layout;
    wide->rd.frame.phases = 2;
    wide->streams = other->streams;
    wide->batch_blocks = other->batch_blocks;
    return wide;
}
