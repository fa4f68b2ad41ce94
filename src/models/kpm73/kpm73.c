/* KPM73 multifunction meter. */
#include "models/kpm73/kpm73.h"

enum {
    CLEAR_DAILY = 1,
    CLEAR_MONTHLY = 2,
    LONGEST_SCHEDULE_WRITE = 12,
    FOUR_WIRES = 0,
    LAST_THREE_WIRE_OUTPUT = 10,
};

typedef struct {
    SimTime relay_on_until[KPM73_RELAYS];
    Duration load_time;
} Kpm73;

static SimTime kpm73_update(Device *device)
{
    return device_time_of(device, device_clock(device) + kpm73_follow_schedule(device));
}

static void kpm73_midnight(Device *device, LocalTime time)
{
    int period = (int)device_bound(device, KPM73_EXTREMES_PERIOD, 0);
    if (period == CLEAR_DAILY || (period == CLEAR_MONTHLY && calendar_split(time).day == 1))
        device_clear_extremes(device);
}

static void kpm73_supply(Device *device)
{
    Kpm73 *kpm73 = device->state;
    for (int relay = 0; relay < KPM73_RELAYS; relay++)
        kpm73->relay_on_until[relay] = 0;
}

static void kpm73_elapse(Device *device, Duration span)
{
    Kpm73 *kpm73 = device->state;
    if (device->line.apparent[TOTAL] > 0)
        kpm73->load_time += span;
}

static bool kpm73_relay_has(const Device *device, int mode_binding, int relay)
{
    return (int)device_bound(device, mode_binding, 0) >> relay & 1;
}

/* What a one-word setting would be after the write. */
static int kpm73_word_after(const Device *device, const Write *write, int binding)
{
    int position = device->map->bound[binding][0]->address - write->address;
    return position >= 0 && position < write->count ? write->words[position]
                                                    : (int)device_bound(device, binding, 0);
}

static Exception kpm73_check_write(const Device *device, const Write *write, const Register *reg)
{
    if (reg->binding == KPM73_ANALOG_OUTPUT &&
        kpm73_word_after(device, write, KPM73_WIRING) != FOUR_WIRES &&
        kpm73_word_after(device, write, KPM73_ANALOG_OUTPUT) > LAST_THREE_WIRE_OUTPUT)
        return EXCEPTION_VALUE;
    if (reg->binding == KPM73_RELAY &&
        kpm73_relay_has(device, KPM73_RELAY_ALARM_MODE, reg->binding_index))
        return EXCEPTION_VALUE;
    if (reg->binding >= KPM73_ZONE_COUNT && write->count > LONGEST_SCHEDULE_WRITE)
        return EXCEPTION_VALUE;
    return EXCEPTION_NONE;
}

static void kpm73_switch_relay(Device *device, int relay, bool on)
{
    Kpm73 *kpm73 = device->state;
    Duration pulse = (Duration)device_bound(device, KPM73_PULSE_WIDTH, relay) * MILLISECOND;
    if (on && kpm73_relay_has(device, KPM73_RELAY_LEVEL_MODE, relay))
        kpm73->relay_on_until[relay] = NEVER;
    else
        kpm73->relay_on_until[relay] = device->now + (on ? pulse : 0);
}

static void kpm73_written(Device *device, const Register *reg, double value)
{
    if (reg->binding == KPM73_RELAY)
        kpm73_switch_relay(device, reg->binding_index, value != 0);
    if (reg->binding == KPM73_CLEAR_EXTREMES)
        device_clear_extremes(device);
    if (reg->binding == KPM73_CLEAR_ENERGY)
        device_clear_energy(device);
}

static double kpm73_relay(const Device *device, int index)
{
    const Kpm73 *kpm73 = device->state;
    return device->now < kpm73->relay_on_until[index];
}

static Wide kpm73_load_time(const Device *device, int index)
{
    const Kpm73 *kpm73 = device->state;
    return kpm73->load_time;
}

static double kpm73_month_power_factor(const Device *device, int age)
{
    double active = device_bound(device, KPM73_ACTIVE_THIS_MONTH + age, 0);
    double reactive = device_bound(device, KPM73_REACTIVE_THIS_MONTH + age, 0);
    return active > 0 ? active / hypot(active, reactive) : 0;
}

static const Binding KPM73_BINDINGS[] = {
    [KPM73_WIRING] = {"wiring"},
    [KPM73_ANALOG_OUTPUT] = {"analog_output"},
    [KPM73_EXTREMES_PERIOD] = {"extremes_period"},
    [KPM73_CLEAR_EXTREMES] = {"clear_extremes"},
    [KPM73_CLEAR_ENERGY] = {"clear_energy"},
    [KPM73_RELAY] = {"relay_#", {KPM73_RELAYS}},
    [KPM73_PULSE_WIDTH] = {"relay_#_pulse_width", {KPM73_RELAYS}},
    [KPM73_RELAY_ALARM_MODE] = {"relay_alarm_mode"},
    [KPM73_RELAY_LEVEL_MODE] = {"relay_level_mode"},
    [KPM73_ACTIVE_THIS_MONTH] = {"energy_active_this_month"},
    [KPM73_ACTIVE_LAST_MONTH] = {"energy_active_last_month"},
    [KPM73_ACTIVE_MONTH_BEFORE_LAST] = {"energy_active_month_before_last"},
    [KPM73_REACTIVE_THIS_MONTH] = {"energy_reactive_this_month"},
    [KPM73_REACTIVE_LAST_MONTH] = {"energy_reactive_last_month"},
    [KPM73_REACTIVE_MONTH_BEFORE_LAST] = {"energy_reactive_month_before_last"},
    [KPM73_ZONE_COUNT] = {"zone_count"},
    [KPM73_ZONE_MONTH] = {"zone_#_end_month", {KPM73_ZONES}},
    [KPM73_ZONE_DAY] = {"zone_#_end_day", {KPM73_ZONES}},
    [KPM73_ZONE_HOUR] = {"zone_#_end_hour", {KPM73_ZONES}},
    [KPM73_ZONE_MINUTE] = {"zone_#_end_minute", {KPM73_ZONES}},
    [KPM73_SEGMENT_HOUR] = {"zone_#_segment_#_end_hour", {KPM73_ZONES, KPM73_SEGMENTS}},
    [KPM73_SEGMENT_MINUTE] = {"zone_#_segment_#_end_minute", {KPM73_ZONES, KPM73_SEGMENTS}},
    [KPM73_SEGMENT_TARIFF] = {"zone_#_segment_#_tariff", {KPM73_ZONES, KPM73_SEGMENTS}},
    {NULL},
};

static const ModelSource KPM73_SOURCES[] = {
    {"relay.", KPM73_RELAYS, .value = kpm73_relay},
    {"load_time", 0, DIMENSION_TIME, .count = kpm73_load_time},
    {"month_power_factor.", MONTHS_KEPT, .value = kpm73_month_power_factor},
    {NULL},
};

const Behaviour KPM73_BEHAVIOUR = {
    .name = "kpm73",
    .state_size = sizeof(Kpm73),
    .bindings = KPM73_BINDINGS,
    .sources = KPM73_SOURCES,
    .update = kpm73_update,
    .elapse = kpm73_elapse,
    .supply = kpm73_supply,
    .chime_period = DAY,
    .chime = kpm73_midnight,
    .check_write = kpm73_check_write,
    .written = kpm73_written,
};
