/* Iskra WM3-6 energy meter, and the WM3M6, its MID version. */
#include <stdlib.h>

#include "modbus/crc.h"
#include "models/models.h"

#define STARTING_CURRENT 0.02

enum {
    OPERATOR_COMMAND,
    RESET_COUNTERS,
    RELAY_COMMAND,
    RELAY_MODE,
    LOAD_CONTROL,
    OPERATION_MODE,
    TARIFF_SELECTION,
    COUNTER_PARAMETER,
    COUNTER_CONFIGURATION,
    COUNTER_TARIFFS,
    INTERVAL_REMAINING,
};

enum {
    COUNTERS = 4,
    TARIFFS = 2,
    COMMAND_SAVE = 1,
    COMMAND_RESTART = 3,
    RELAY_NOT_CONNECTED = 255,
};

/* A counter's parameter is a kind of power plus four times its place. */
enum {
    KIND_ACTIVE = 1,
    KIND_REACTIVE,
    KIND_APPARENT,
    KINDS = 4,
    PLACE_TOTAL = 0,
    PLACE_EACH_PHASE = 8,
};

/* A counter's configuration has a bit for each quadrant, and then these. */
enum {
    TAKE_ABSOLUTE = 1 << 4,
    INVERT = 1 << 5,
};

typedef struct {
    Wide rate; /* in microwatts */
    Energy total;
    Energy at_reset;
} Wm3Counter;

typedef struct {
    Wm3Counter counters[COUNTERS];
} Wm3;

static void wm3_sense(const Device *device, Sensing *sensing)
{
    sensing->starting_current = STARTING_CURRENT;
    sensing->reactive_from_apparent = true;
}

static int64_t wm3_share(Flow flow, int kind, int configuration)
{
    int64_t power = kind == KIND_ACTIVE     ? flow.active
                    : kind == KIND_REACTIVE ? flow.reactive
                                            : flow.apparent;
    if (!(configuration >> (flow_quadrant(flow) - 1) & 1))
        return 0;
    if (configuration & TAKE_ABSOLUTE)
        power = llabs(power);
    return configuration & INVERT ? -power : power;
}

/* What a counter, as it is set up, takes of these flows in the present tariff. */
static Wide wm3_rate(const Device *device, int counter, const Flow flows[PHASES_AND_TOTAL])
{
    int parameter = (int)device_bound(device, COUNTER_PARAMETER, counter);
    int configuration = (int)device_bound(device, COUNTER_CONFIGURATION, counter);
    int place = parameter / KINDS;
    if (!((int)device_bound(device, COUNTER_TARIFFS, counter) >> (device->tariff - 1) & 1))
        return 0;
    if (place == PLACE_TOTAL)
        return wm3_share(flows[TOTAL], parameter % KINDS, configuration);
    Wide rate = 0;
    for (int phase = 0; phase < PHASE_COUNT; phase++)
        if (place == PLACE_EACH_PHASE || place == phase + 1)
            rate += wm3_share(flows[phase], parameter % KINDS, configuration);
    return rate;
}

/* Counts each of the ledger's counters as if a power of that kind alone had brought it. */
static void wm3_energy_set(Device *device, unsigned kinds)
{
    static const Flow PER_PHASE[ENERGY_KIND_COUNT] = {
        [ENERGY_IMPORT] = {.active = 1},     [ENERGY_EXPORT] = {.active = -1},
        [ENERGY_Q1] = {.reactive = 1},       [ENERGY_Q4] = {.reactive = -1},
        [ENERGY_APPARENT] = {.apparent = 1},
    };
    Wm3 *wm3 = device->state;
    for (int i = 0; i < COUNTERS; i++) {
        Energy total = 0;
        bool is_set = false;
        for (int kind = 0; kind < ENERGY_KIND_COUNT; kind++) {
            Flow one = PER_PHASE[kind];
            const Flow flows[] = {
                one, one, one, {3 * one.active, 3 * one.reactive, 3 * one.apparent}};
            Wide rate = wm3_rate(device, i, flows);
            total += rate * ledger_sum(&device->ledger, (EnergySelector){1U << kind, TOTAL}) /
                     PHASE_COUNT;
            is_set |= rate && kinds >> kind & 1;
        }
        if (is_set)
            wm3->counters[i] = (Wm3Counter){wm3->counters[i].rate, total};
    }
}

static SimTime wm3_update(Device *device)
{
    Wm3 *wm3 = device->state;
    int selected = (int)device_bound(device, TARIFF_SELECTION, 0);
    device->tariff = ((selected > 0 ? selected : device->signals->tariff) - 1) % TARIFFS + 1;
    for (int i = 0; i < COUNTERS; i++)
        wm3->counters[i].rate = wm3_rate(device, i, device->ledger.flow);
    return NEVER;
}

static void wm3_elapse(Device *device, Duration span)
{
    Wm3 *wm3 = device->state;
    for (int i = 0; i < COUNTERS; i++)
        wm3->counters[i].total += wm3->counters[i].rate * span;
}

static Exception wm3_check_write(const Device *device, const Write *write, const Register *reg)
{
    bool sealed = reg->binding >= TARIFF_SELECTION && reg->binding <= COUNTER_TARIFFS;
    return sealed && map_option_is(device->map, "model", "wm3m6") ? EXCEPTION_FUNCTION
                                                                  : EXCEPTION_NONE;
}

static void wm3_restart(Device *device)
{
    device_restore_default(device, device->map->bound[OPERATION_MODE][0]);
    interval_clear(&device->interval, device->now); /* its statistics are not stored */
}

static void wm3_operate(Device *device, int command)
{
    if (command == COMMAND_SAVE)
        device_save_settings(device);
    else
        device_abort_settings(device);
    if (command == COMMAND_RESTART)
        wm3_restart(device);
}

static void wm3_written(Device *device, const Register *reg, double value)
{
    Wm3 *wm3 = device->state;
    if (reg->binding == OPERATOR_COMMAND)
        wm3_operate(device, (int)value);
    for (int i = 0; i < COUNTERS && reg->binding == RESET_COUNTERS; i++)
        if ((int)value >> i & 1)
            wm3->counters[i].at_reset = wm3->counters[i].total;
    if (reg->binding == INTERVAL_REMAINING) {
        /* The same write may have brought a new length, which must not undo this. */
        device_refresh(device);
        device->interval.end = device->now + to_micros(fmax(value, reg->scale));
    }
}

static Wide wm3_counter(const Device *device, int index)
{
    const Wm3 *wm3 = device->state;
    return energy_micros(wm3->counters[index].total);
}

static Wide wm3_resettable_counter(const Device *device, int index)
{
    const Wm3 *wm3 = device->state;
    return energy_micros(wm3->counters[index].total - wm3->counters[index].at_reset);
}

static double wm3_invalid_phases(const Device *device, int index)
{
    int bits = 0;
    for (int phase = 0; phase < PHASE_COUNT; phase++)
        bits |= (device->signals->voltage[phase] < LOWEST_LIVE_VOLTAGE) << phase;
    return bits;
}

static double wm3_relay(const Device *device, int index)
{
    return device_bound(device, RELAY_MODE, 0) != 0 ? device_bound(device, RELAY_COMMAND, 0)
                                                    : RELAY_NOT_CONNECTED;
}

static double wm3_load_control(const Device *device, int index)
{
    return device_bound(device, LOAD_CONTROL, 0);
}

/* The maker's sum is not published. This one also changes when the saved settings do. */
static double wm3_settings_checksum(const Device *device, int index)
{
    const Map *map = device->map;
    uint8_t pair[4] = {0};
    for (const Register *reg = map->registers; reg < map->registers + map->register_count; reg++) {
        for (int i = 0; i < reg->words && reg->on_save && register_is_stored(reg); i++) {
            put_word(pair + 2, device->saved[reg->slot + i]);
            put_word(pair, crc16(pair, sizeof pair));
        }
    }
    return word_at(pair);
}

static Wide wm3_interval_duration(const Device *device, int index)
{
    return device->interval.last_length;
}

static Wide wm3_interval_age(const Device *device, int index)
{
    return device->now - device->interval.last_end;
}

static Wide wm3_interval_count(const Device *device, int index)
{
    return (Wide)device->interval.ended * MICRO;
}

static Wide wm3_interval_stamp(const Device *device, int index)
{
    return device->interval.ended > 0 ? device->interval.last_end : 0;
}

static double wm3_interval_remaining(const Device *device, int index)
{
    return duration_seconds(device->interval.end - device->now);
}

static const Binding WM3_BINDINGS[] = {
    [OPERATOR_COMMAND] = {"operator_command"},
    [RESET_COUNTERS] = {"reset_counters"},
    [RELAY_COMMAND] = {"relay_command"},
    [RELAY_MODE] = {"relay_mode"},
    [LOAD_CONTROL] = {"load_control"},
    [OPERATION_MODE] = {"operation_mode"},
    [TARIFF_SELECTION] = {"tariff_selection"},
    [COUNTER_PARAMETER] = {"counter_#_parameter", {COUNTERS}},
    [COUNTER_CONFIGURATION] = {"counter_#_configuration", {COUNTERS}},
    [COUNTER_TARIFFS] = {"counter_#_tariffs", {COUNTERS}},
    [INTERVAL_REMAINING] = {"interval_remaining"},
    {NULL},
};

static const ModelSource WM3_SOURCES[] = {
    {"counter.", COUNTERS, DIMENSION_ENERGY, .count = wm3_counter},
    {"resettable_counter.", COUNTERS, DIMENSION_ENERGY, .count = wm3_resettable_counter},
    {"invalid_phases", .value = wm3_invalid_phases},
    {"relay", .value = wm3_relay},
    {"load_control", .value = wm3_load_control},
    {"settings_checksum", .value = wm3_settings_checksum},
    {"interval.duration", 0, DIMENSION_TIME, .count = wm3_interval_duration},
    {"interval.age", 0, DIMENSION_TIME, .count = wm3_interval_age},
    {"interval.count", .count = wm3_interval_count},
    {"interval.stamp", 0, DIMENSION_TIME, .count = wm3_interval_stamp},
    {"interval.remaining", 0, DIMENSION_TIME, .value = wm3_interval_remaining},
    {NULL},
};

const Behaviour WM3_BEHAVIOUR = {
    .name = "wm3-6",
    .state_size = sizeof(Wm3),
    .bindings = WM3_BINDINGS,
    .sources = WM3_SOURCES,
    .energy_set = wm3_energy_set,
    .sense = wm3_sense,
    .supply = wm3_restart,
    .update = wm3_update,
    .elapse = wm3_elapse,
    .check_write = wm3_check_write,
    .written = wm3_written,
};
