/* A device's life, and the passing of time in it. */
#include "meter/device.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

enum {
    DEFAULT_DEMAND_WINDOW = 15
};

static void device_create_image(Device *device, uint64_t serial)
{
    const Map *map = device->map;
    device->image = xcalloc(map->image_words, sizeof *device->image);
    device->saved = map->has_on_save ? xcalloc(map->image_words, sizeof *device->saved) : NULL;
    device->fresh = xcalloc(map->register_count, sizeof *device->fresh);
    for (const Register *reg = map->registers; reg < map->registers + map->register_count; reg++) {
        if (reg->role == ROLE_UNIT)
            register_encode(reg, reg->scale, device->unit, false, &device->image[reg->slot]);
        else if (reg->pattern)
            register_encode_pattern(reg, serial, &device->image[reg->slot]);
        else if (reg->initial)
            device_restore_default(device, reg);
    }
    device_save_settings(device);
}

Device *device_create(const DeviceSetup *setup)
{
    const Map *map = setup->map;
    const Channels *channels = map->channels;
    Device *device = xcalloc(1, sizeof *device);
    device->map = map;
    device->name = setup->name;
    device->unit = setup->unit;
    device->state = xcalloc(1, map->behaviour->state_size);
    device->signals = *setup->signals;
    device->installed_voltage_ratio = 1;
    device->installed_current_ratio = 1;
    device->baselines = xcalloc(map->baseline_count, sizeof *device->baselines);
    device->months = xcalloc(channels[PART_MONTHS].count, sizeof *device->months);
    demand_init(&device->demand, channels[PART_DEMAND].count);
    extremes_init(&device->maxima, channels[PART_MAXIMA].count, true);
    extremes_init(&device->minima, channels[PART_MINIMA].count, false);
    interval_init(&device->interval, channels[PART_INTERVAL].count);
    device_set_clock(device, setup->start);
    device_create_image(device, setup->serial);
    device_refresh(device);
    return device;
}

void device_free(Device *device)
{
    demand_free(&device->demand);
    extremes_free(&device->maxima);
    extremes_free(&device->minima);
    interval_free(&device->interval);
    free(device->state);
    free(device->baselines);
    free(device->months);
    free(device->image);
    free(device->saved);
    free(device->fresh);
    free(device);
}

static double device_role(const Device *device, Role role, double otherwise)
{
    const Register *reg = device->map->roles[role];
    return reg ? device_value(device, reg) * reg->unit_factor : otherwise;
}

static void device_tell_months(Device *device, void (*tell)(Months *months, Wide counter))
{
    const Channels *channels = &device->map->channels[PART_MONTHS];
    for (size_t i = 0; i < channels->count; i++)
        tell(&device->months[i], ledger_sum(&device->ledger, channels->sources[i].energy));
}

static double installed_ratio(const Device *device, Role role)
{
    double ratio = device_role(device, role, 1);
    return ratio > 0 ? ratio : 1;
}

void device_start(Device *device, const EnergyPreset *energy)
{
    device->installed_voltage_ratio = installed_ratio(device, ROLE_VOLTAGE_RATIO);
    device->installed_current_ratio = installed_ratio(device, ROLE_CURRENT_RATIO);
    ledger_preset(&device->ledger, device->tariff, energy);
    device_tell_months(device, months_reset);
    device_clear_extremes(device);
    if (device->map->behaviour->start)
        device->map->behaviour->start(device, energy);
    device_refresh(device);
}

static void device_follow_extremes(Device *device, Part part, Extremes *extremes)
{
    const Source *sources = device->map->channels[part].sources;
    for (size_t i = 0; i < extremes->count; i++)
        extremes_follow(extremes, i, source_value(device, &sources[i]), device_clock(device));
}

/* Brings up to date all that can change while the line does not, and sets the next deadline. */
static void device_plan(Device *device)
{
    const Behaviour *behaviour = device->map->behaviour;
    device->tariff = device->signals.tariff;
    device->model_deadline = behaviour->update ? behaviour->update(device) : NEVER;
    device_follow_extremes(device, PART_MAXIMA, &device->maxima);
    device_follow_extremes(device, PART_MINIMA, &device->minima);

    device->deadline = MIN(device->model_deadline, demand_deadline(&device->demand, device->now));
    if (device->map->channels[PART_MONTHS].count)
        device->deadline = MIN(device->deadline, device->next_month - device->clock_at_start);
}

static void device_sense(Device *device)
{
    Sensing sensing = {
        .voltage_gain =
            device_role(device, ROLE_VOLTAGE_RATIO, 1) / device->installed_voltage_ratio,
        .current_gain =
            device_role(device, ROLE_CURRENT_RATIO, 1) / device->installed_current_ratio,
    };
    if (device->map->behaviour->sense)
        device->map->behaviour->sense(device, &sensing);
    line_measure(&device->line, &device->signals, sensing);
    memset(device->fresh, 0, device->map->register_count * sizeof *device->fresh);
}

static void device_obey_settings(Device *device)
{
    const Register *window = device->map->roles[ROLE_DEMAND_WINDOW];
    device->unit = (int)device_role(device, ROLE_UNIT, device->unit);
    device->demand_window = window ? (int)fmin(device_value(device, window), LONGEST_DEMAND_WINDOW)
                                   : DEFAULT_DEMAND_WINDOW;
    Duration length = to_micros(fmin(device_role(device, ROLE_INTERVAL, 60), 1e9));
    length = MAX(length, MILLISECOND);
    if (length != device->interval.length)
        interval_restart(&device->interval, device->now, length);
}

void device_refresh(Device *device)
{
    const Channels *channels = device->map->channels;
    device_obey_settings(device);
    device_sense(device);
    ledger_follow(&device->ledger, &device->line);
    for (size_t i = 0; i < device->demand.count; i++)
        demand_follow(&device->demand, i, source_value(device, &channels[PART_DEMAND].sources[i]));
    for (size_t i = 0; i < device->interval.count; i++)
        interval_follow(&device->interval, i,
                        source_value(device, &channels[PART_INTERVAL].sources[i]));
    device_plan(device);
}

static void device_elapse(Device *device, SimTime to)
{
    ledger_elapse(&device->ledger, device->tariff, to - device->now);
    demand_elapse(&device->demand, device->now, to, device->demand_window);
    interval_elapse(&device->interval, device->now, to);
    if (device->map->behaviour->elapse)
        device->map->behaviour->elapse(device, to - device->now);
    device->now = to;
}

static void device_wake(Device *device)
{
    if (device_clock(device) >= device->next_month) {
        device_tell_months(device, months_turn);
        device->next_month = calendar_next_month(device_clock(device));
    }
    if (device->now == device->model_deadline && device->map->behaviour->wake)
        device->map->behaviour->wake(device);
    device_plan(device);
}

void device_advance(Device *device, SimTime to)
{
    while (device->now < to) {
        device_elapse(device, MIN(to, device->deadline));
        if (device->now == device->deadline)
            device_wake(device);
    }
}

void device_set_clock(Device *device, LocalTime time)
{
    device->clock_at_start = time - device->now;
    device->next_month = calendar_next_month(time);
}

void device_clear_energy(Device *device)
{
    const Map *map = device->map;
    ledger_clear(&device->ledger);
    device_tell_months(device, months_reset);
    for (const Register *reg = map->registers; reg < map->registers + map->register_count; reg++)
        if (reg->baseline != NO_SLOT && reg->source.kind == SOURCE_ENERGY)
            device->baselines[reg->baseline] = 0;
}

void device_clear_extremes(Device *device)
{
    extremes_clear_all(&device->maxima);
    extremes_clear_all(&device->minima);
}
