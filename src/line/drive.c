#include "line/drive.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "base/random.h"

static void mix_free(Mix *mix)
{
    for (size_t i = 0; i < mix->count; i++)
        patch_release(mix->tracks[i].patch);
    free(mix->tracks);
}

static Mix mix_copy(const Mix *mix)
{
    Mix copy = {.signals = mix->signals};
    for (size_t i = 0; i < mix->count; i++) {
        *APPEND(copy.tracks, copy.count) = mix->tracks[i];
        patch_hold(mix->tracks[i].patch);
    }
    return copy;
}

static inline void track_play(Track *track, const Drive *drive, Signals *signals, SimTime now)
{
    Slot slot = track->item->slot;
    int phases = track->item->is_total ? PHASE_COUNT : 1;
    /* The phases of a total share one draw, so that the total has the sigma that was asked for. */
    int part = track->item->is_total ? SENSOR_COUNT : slot.part;
    uint64_t key = (uint64_t)slot.signal << 16 | (uint64_t)part << 8 | (uint64_t)slot.order;
    track->sample = generator_sample(
        &track->item->generator, &(Moment){now, track->origin, drive->tick, track->from * phases,
                                           random_hash(drive->noise, key)});
    slot_put(signals, slot,
             track->item->is_total ? track->sample.value / PHASE_COUNT : track->sample.value);
}

static void mix_drop_finished(Mix *mix)
{
    size_t kept = 0;
    for (size_t i = 0; i < mix->count; i++) {
        const Track *track = &mix->tracks[i];
        if (track->sample.until == NEVER || !slot_is_in_use(&mix->signals, track->item->slot))
            patch_release(track->patch);
        else if (kept++ != i)
            mix->tracks[kept - 1] = *track;
    }
    mix->count = kept;
}

static SignalSet mix_play(Mix *mix, const Drive *drive, SimTime now)
{
    SignalSet played = 0;
    bool finished = false;
    for (Track *track = mix->tracks; track < mix->tracks + mix->count; track++) {
        if (track->sample.until > now)
            continue;
        track_play(track, drive, &mix->signals, now);
        played |= 1U << track->item->slot.signal;
        finished |= track->sample.until == NEVER;
    }
    /* Only a patch changes a load's form, so playing puts no track out of use. */
    if (finished)
        mix_drop_finished(mix);
    return played;
}

static void mix_start_item(Mix *mix, const Drive *drive, const Layer *layer, size_t index)
{
    const PatchItem *item = &layer->patch->items[index];
    for (size_t i = 0; i < mix->count; i++)
        if (slot_replaces(item->slot, mix->tracks[i].item->slot))
            mix->tracks[i].sample.until = NEVER;
    Track *track = APPEND(mix->tracks, mix->count);
    *track = (Track){patch_hold(layer->patch), item, layer->origin, layer->from[index]};
    track_play(track, drive, &mix->signals, layer->origin);
}

/* `is_new`: the layer has yet to learn the values that its ramps start from. */
static void mix_apply(Mix *mix, const Drive *drive, const Layer *layer, bool is_new)
{
    const Patch *patch = layer->patch;
    mix_play(mix, drive, layer->origin);
    /* The load comes second, since changing its form takes the voltage and the harmonics. */
    for (int of_load = 0; of_load <= 1; of_load++) {
        for (size_t i = 0; i < patch->count; i++) {
            Slot slot = patch->items[i].slot;
            if (signal_is_load(slot.signal) != of_load)
                continue;
            slot_prepare(&mix->signals, slot);
            if (is_new)
                layer->from[i] = slot_get(&mix->signals, slot);
        }
        for (size_t i = 0; i < patch->count; i++)
            if (signal_is_load(patch->items[i].slot.signal) == of_load)
                mix_start_item(mix, drive, layer, i);
    }
    mix_drop_finished(mix);
}

static void drive_remove_layer(Drive *drive, size_t index)
{
    Layer *layer = &drive->layers[index];
    patch_release(layer->patch);
    free(layer->from);
    memmove(layer, layer + 1, (--drive->layer_count - index) * sizeof *layer);
}

static void drive_drop_base(Drive *drive)
{
    if (drive->base)
        mix_free(drive->base);
    free(drive->base);
    drive->base = NULL;
}

/* Says whether any layer has ended. */
static bool drive_end_layers(Drive *drive, SimTime now)
{
    size_t count = drive->layer_count;
    for (size_t i = count; i-- > 0;)
        if (drive->layers[i].end <= now)
            drive_remove_layer(drive, i);
    if (drive->layer_count == count)
        return false;

    while (drive->layer_count && drive->layers[0].end == NEVER) {
        mix_apply(drive->base, drive, &drive->layers[0], false);
        drive_remove_layer(drive, 0);
    }
    mix_free(&drive->live);
    drive->live = mix_copy(drive->base);
    for (size_t i = 0; i < drive->layer_count; i++)
        mix_apply(&drive->live, drive, &drive->layers[i], false);
    if (!drive->layer_count)
        drive_drop_base(drive);
    return true;
}

static void drive_plan(Drive *drive)
{
    drive->next = NEVER;
    for (size_t i = 0; i < drive->live.count; i++)
        drive->next = MIN(drive->next, drive->live.tracks[i].sample.until);
    for (size_t i = 0; i < drive->layer_count; i++)
        drive->next = MIN(drive->next, drive->layers[i].end);
}

SignalSet drive_update(Drive *drive, SimTime now)
{
    if (now < drive->next)
        return 0;
    SignalSet changed = drive_end_layers(drive, now) ? ALL_SIGNALS : 0;
    changed |= mix_play(&drive->live, drive, now);
    drive_plan(drive);
    return changed;
}

void drive_apply(Drive *drive, Patch *patch, SimTime now, SimTime end)
{
    drive_update(drive, now);
    if (end != NEVER && !drive->base) {
        drive->base = xcalloc(1, sizeof *drive->base);
        *drive->base = mix_copy(&drive->live);
    }
    /* A step that repeats replaces itself, so the layers do not pile up. */
    for (size_t i = drive->layer_count; i-- > 0;)
        if (drive->layers[i].patch == patch)
            drive_remove_layer(drive, i);

    Layer *layer = APPEND(drive->layers, drive->layer_count);
    *layer = (Layer){patch_hold(patch), now, end, xcalloc(patch->count, sizeof(double))};
    mix_apply(&drive->live, drive, layer, true);
    if (!drive->base)
        drive_remove_layer(drive, 0);
    drive_plan(drive);
}

void drive_init(Drive *drive, Duration tick, uint64_t noise)
{
    *drive = (Drive){.tick = tick, .noise = noise, .next = NEVER};
    signals_init(&drive->live.signals);
}

void drive_free(Drive *drive)
{
    while (drive->layer_count)
        drive_remove_layer(drive, drive->layer_count - 1);
    free(drive->layers);
    drive_drop_base(drive);
    mix_free(&drive->live);
}
