/* The registers that the KPM73's behaviour refers to, and the values that it adds for them. */
#include "models/kpm73/kpm73.h"

static double kpm73_relay(const Device *device, int index)
{
    const Kpm73 *kpm73 = device->state;
    return kpm73->relays[index].on;
}

static double kpm73_input(const Device *device, int index)
{
    const Kpm73 *kpm73 = device->state;
    return kpm73->inputs[index].active;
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

static void kpm73_input_log(const Device *device, int index, int offset, int count, uint16_t *words)
{
    kpm73_read_log(device, KPM73_INPUT_LOG, offset, count, words);
}

static void kpm73_relay_log(const Device *device, int index, int offset, int count, uint16_t *words)
{
    kpm73_read_log(device, KPM73_RELAY_LOG, offset, count, words);
}

static void kpm73_alarm_log(const Device *device, int index, int offset, int count, uint16_t *words)
{
    kpm73_read_log(device, KPM73_ALARM_LOG, offset, count, words);
}

static void kpm73_waveform(const Device *device, int age, int offset, int count, uint16_t *words)
{
    kpm73_read_log(device, KPM73_WAVEFORM_LOG, age * KPM73_WAVEFORM_WORDS + offset, count, words);
}

const Binding KPM73_BINDINGS[] = {
    [KPM73_WIRING] = {"wiring"},
    [KPM73_ANALOG_OUTPUT] = {"analog_output"},
    [KPM73_EXTREMES_PERIOD] = {"extremes_period"},
    [KPM73_CLEAR_EXTREMES] = {"clear_extremes"},
    [KPM73_CLEAR_ENERGY] = {"clear_energy"},
    [KPM73_DEBOUNCE] = {"input_#_debounce", {INPUT_COUNT}},
    [KPM73_RELAY] = {"relay_#", {KPM73_RELAYS}},
    [KPM73_PULSE_WIDTH] = {"relay_#_pulse_width", {KPM73_RELAYS}},
    [KPM73_RELAY_ALARM_MODE] = {"relay_alarm_mode"},
    [KPM73_RELAY_LEVEL_MODE] = {"relay_level_mode"},
    [KPM73_RELAY_ALARMS] = {"relay_#_alarms", {KPM73_RELAYS}},
    [KPM73_ALARMS_ENABLED] = {"alarms_enabled"},
    [KPM73_ALARM_DELAY] = {"alarm_delay"},
    [KPM73_ALARM_PARAMETER] = {"alarm_#_parameter", {KPM73_ALARMS}},
    [KPM73_ALARM_LIMIT] = {"alarm_#_limit", {KPM73_ALARMS}},
    [KPM73_ALARM_COMPARISON] = {"alarm_#_comparison", {KPM73_ALARMS}},
    [KPM73_START_RECORDING] = {"start_recording"},
    [KPM73_RATED_CURRENT] = {"rated_current"},
    [KPM73_RATED_VOLTAGE] = {"rated_voltage"},
    [KPM73_TRIGGERS_ENABLED] = {"recording_triggers"},
    [KPM73_OVERCURRENT_THRESHOLD] = {"overcurrent_threshold"},
    [KPM73_OVERVOLTAGE_THRESHOLD] = {"overvoltage_threshold"},
    [KPM73_UNDERVOLTAGE_THRESHOLD] = {"undervoltage_threshold"},
    [KPM73_OVERCURRENT_DELAY] = {"overcurrent_delay"},
    [KPM73_OVERVOLTAGE_DELAY] = {"overvoltage_delay"},
    [KPM73_UNDERVOLTAGE_DELAY] = {"undervoltage_delay"},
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

const ModelSource KPM73_SOURCES[] = {
    {"relay.", KPM73_RELAYS, .value = kpm73_relay},
    {"load_time", 0, DIMENSION_TIME, .count = kpm73_load_time},
    {"month_power_factor.", MONTHS_KEPT, .value = kpm73_month_power_factor},
    {"debounced_input.", INPUT_COUNT, .value = kpm73_input},
    {"input_log", .read_words = kpm73_input_log},
    {"relay_log", .read_words = kpm73_relay_log},
    {"alarm_log", .read_words = kpm73_alarm_log},
    {"waveform.", KPM73_WAVEFORMS, .read_words = kpm73_waveform},
    {NULL},
};
