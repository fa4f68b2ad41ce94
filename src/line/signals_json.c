#include "line/signals_json.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "base/suggest.h"
#include "base/text.h"

#define MOST_VOLTS 1e6
#define MOST_AMPERES 1e6
#define MOST_WATTS 1e11
#define MOST_DEGREES 360.0
#define MOST_PERCENT 1000.0

typedef enum {
    VOLTAGE,
    VOLTAGE_ANGLE,
    FREQUENCY,
    CURRENT,
    ANGLE,
    POWER,
    REACTIVE_POWER,
    POWER_FACTOR,
    LEADING,
    VOLTAGE_HARMONICS,
    CURRENT_HARMONICS,
    RESIDUAL_CURRENT,
    BACKFEED,
    TEMPERATURE,
    INPUT,
    TARIFF,
    SIGNAL_COUNT,
} Signal;

static const char *const WHOLE[] = {NULL};
static const char *const PHASES[] = {"a", "b", "c", NULL};
static const char *const SENSORS[] = {"a", "b", "c", "n", "internal", NULL};
static const char *const INPUTS[] = {"1", "2", "3", "4", NULL};

static const struct {
    const char *name;
    const char *const *parts; /* what may follow the name and a dot */
    double min, max;
} SIGNALS[SIGNAL_COUNT] = {
    [VOLTAGE] = {"voltage", PHASES, 0, MOST_VOLTS},
    [VOLTAGE_ANGLE] = {"voltage_angle", PHASES, -MOST_DEGREES, MOST_DEGREES},
    [FREQUENCY] = {"frequency", WHOLE, 0, 1000},
    [CURRENT] = {"current", PHASES, 0, MOST_AMPERES},
    [ANGLE] = {"angle", PHASES, -MOST_DEGREES, MOST_DEGREES},
    [POWER] = {"power", PHASES, -MOST_WATTS, MOST_WATTS},
    [REACTIVE_POWER] = {"reactive_power", PHASES, -MOST_WATTS, MOST_WATTS},
    [POWER_FACTOR] = {"power_factor", PHASES, 0, 1},
    [LEADING] = {"leading", PHASES, 0, 1},
    [VOLTAGE_HARMONICS] = {"voltage_harmonics", PHASES, 0, MOST_PERCENT},
    [CURRENT_HARMONICS] = {"current_harmonics", PHASES, 0, MOST_PERCENT},
    [RESIDUAL_CURRENT] = {"residual_current", WHOLE, 0, MOST_AMPERES},
    [BACKFEED] = {"backfeed", PHASES, 0, MOST_VOLTS},
    [TEMPERATURE] = {"temperature", SENSORS, -273, 1000},
    [INPUT] = {"input", INPUTS, 0, 1},
    [TARIFF] = {"tariff", WHOLE, 1, TARIFF_COUNT},
};

/* The node that sets each part of each signal, whatever the order of the keys. */
typedef struct {
    const JsonFile *file;
    const cJSON *whole[SIGNAL_COUNT];
    const cJSON *part[SIGNAL_COUNT][SENSOR_COUNT];
} Given;

static bool given_fail_unknown(const Given *given, const cJSON *member)
{
    Suggestion suggestion = suggest_for(member->string);
    for (Signal signal = 0; signal < SIGNAL_COUNT; signal++) {
        if (signal != INPUT)
            suggest_offer(&suggestion, SIGNALS[signal].name);
        if (signal != INPUT && !strchr(member->string, '.'))
            continue;
        for (const char *const *part = SIGNALS[signal].parts; *part; part++) {
            char name[64];
            snprintf(name, sizeof name, "%s.%s", SIGNALS[signal].name, *part);
            suggest_offer(&suggestion, name);
        }
    }
    return json_fail(given->file, member, "unknown signal%s", suggest_advice(&suggestion));
}

static bool given_add_whole(Given *given, Signal signal, const cJSON *member)
{
    if (!cJSON_IsArray(member) || SIGNALS[signal].parts == WHOLE) {
        given->whole[signal] = member;
        return true;
    }
    if (cJSON_GetArraySize(member) != PHASE_COUNT)
        return json_fail(given->file, member, "expected one value or a list of three, not of %d",
                         cJSON_GetArraySize(member));
    for (int phase = 0; phase < PHASE_COUNT; phase++)
        if (!given->part[signal][phase])
            given->part[signal][phase] = cJSON_GetArrayItem(member, phase);
    return true;
}

static bool given_add(Given *given, const cJSON *member)
{
    for (Signal signal = 0; signal < SIGNAL_COUNT; signal++) {
        const char *rest = member->string;
        if (!text_skip(&rest, SIGNALS[signal].name))
            continue;
        if (!*rest && signal != INPUT)
            return given_add_whole(given, signal, member);
        int part = text_skip(&rest, ".") ? text_index(SIGNALS[signal].parts, rest) : -1;
        if (part >= 0) {
            given->part[signal][part] = member;
            return true;
        }
    }
    return given_fail_unknown(given, member);
}

static const cJSON *given_node(const Given *given, Signal signal, int part)
{
    return given->part[signal][part] ? given->part[signal][part] : given->whole[signal];
}

static bool given_number(const Given *given, Signal signal, int part, double *value)
{
    const cJSON *node = given_node(given, signal, part);
    if (!json_number(given->file, node, SIGNALS[signal].min, SIGNALS[signal].max, value))
        return false;
    bool is_total = (signal == POWER || signal == REACTIVE_POWER) && node == given->whole[signal];
    if (node && is_total)
        *value /= PHASE_COUNT;
    return true;
}

static bool given_switch(const Given *given, Signal signal, int part, bool *value)
{
    const cJSON *node = given_node(given, signal, part);
    if (!cJSON_IsNumber(node))
        return json_bool(given->file, node, value);
    int level = 0;
    bool valid = json_int(given->file, node, 0, 1, &level);
    *value = level;
    return valid;
}

static bool given_spectrum(const Given *given, Signal signal, int phase, Spectrum *spectrum)
{
    const cJSON *node = given_node(given, signal, phase);
    if (!node)
        return true;
    if (!json_object(given->file, node, NULL))
        return false;
    *spectrum = (Spectrum){.highest = 1};
    JSON_EACH_MEMBER (member, node) {
        uint64_t order = 0;
        if (member->string[0] == '0' || !text_to_unsigned(member->string, HIGHEST_ORDER, &order) ||
            order < 2)
            return json_fail(given->file, member, "a harmonic's order is a number from 2 to %d",
                             HIGHEST_ORDER);
        if (!json_number(given->file, member, SIGNALS[signal].min, SIGNALS[signal].max,
                         &spectrum->percent[order]))
            return false;
        if ((int)order > spectrum->highest)
            spectrum->highest = (int)order;
    }
    return true;
}

static bool given_check_load(const Given *given, int phase)
{
    static const Signal RIVALS[][2] = {
        {CURRENT, POWER},        {CURRENT, REACTIVE_POWER}, {ANGLE, POWER},
        {ANGLE, REACTIVE_POWER}, {ANGLE, POWER_FACTOR},     {REACTIVE_POWER, POWER_FACTOR},
        {ANGLE, LEADING},        {REACTIVE_POWER, LEADING},
    };
    for (size_t i = 0; i < COUNT_OF(RIVALS); i++) {
        const cJSON *second = given_node(given, RIVALS[i][1], phase);
        if (second && given_node(given, RIVALS[i][0], phase))
            return json_fail(given->file, second,
                             "phase %s is given both \"%s\" and \"%s\"; a load is current and "
                             "angle, or power and reactive_power, and power_factor with leading "
                             "replaces the second of either",
                             PHASES[phase], SIGNALS[RIVALS[i][0]].name, SIGNALS[RIVALS[i][1]].name);
    }
    return true;
}

static bool given_load(const Given *given, int phase, Signals *signals)
{
    Load *load = &signals->load[phase];
    const cJSON *angle = given_node(given, ANGLE, phase);
    const cJSON *reactive_power = given_node(given, REACTIVE_POWER, phase);
    const cJSON *power_factor = given_node(given, POWER_FACTOR, phase);
    const cJSON *power = given_node(given, POWER, phase);

    if (angle || given_node(given, CURRENT, phase))
        signals_convert_load(signals, phase, false);
    if (power || reactive_power)
        signals_convert_load(signals, phase, true);
    if (angle || reactive_power || power_factor)
        load->by_power_factor = power_factor;

    if (!given_number(given, CURRENT, phase, &load->current) ||
        !given_number(given, ANGLE, phase, &load->angle) ||
        !given_number(given, POWER, phase, &load->power) ||
        !given_number(given, REACTIVE_POWER, phase, &load->reactive_power) ||
        !given_number(given, POWER_FACTOR, phase, &load->power_factor) ||
        !given_switch(given, LEADING, phase, &load->leading))
        return false;
    if (load->as_power && load->by_power_factor &&
        fabs(load->power) > load->power_factor * MOST_WATTS)
        return json_fail(given->file, power_factor ? power_factor : power,
                         "no load draws this power at a power factor of %g", load->power_factor);
    return true;
}

static bool given_phase(const Given *given, int phase, Signals *signals)
{
    return given_number(given, VOLTAGE, phase, &signals->voltage[phase]) &&
           given_number(given, VOLTAGE_ANGLE, phase, &signals->voltage_angle[phase]) &&
           given_number(given, BACKFEED, phase, &signals->backfeed[phase]) &&
           given_spectrum(given, VOLTAGE_HARMONICS, phase, &signals->voltage_harmonics[phase]) &&
           given_spectrum(given, CURRENT_HARMONICS, phase, &signals->current_harmonics[phase]) &&
           given_check_load(given, phase) && given_load(given, phase, signals);
}

bool signals_read(const JsonFile *file, const cJSON *object, Signals *signals)
{
    Given given = {.file = file};
    if (!json_object(file, object, NULL))
        return false;
    JSON_EACH_MEMBER (member, object)
        if (!given_add(&given, member))
            return false;

    for (int phase = 0; phase < PHASE_COUNT; phase++)
        if (!given_phase(&given, phase, signals))
            return false;
    for (int sensor = 0; sensor < SENSOR_COUNT; sensor++)
        if (!given_number(&given, TEMPERATURE, sensor, &signals->temperature[sensor]))
            return false;
    for (int input = 0; input < INPUT_COUNT; input++)
        if (!given_switch(&given, INPUT, input, &signals->input[input]))
            return false;
    return given_number(&given, FREQUENCY, 0, &signals->frequency) &&
           given_number(&given, RESIDUAL_CURRENT, 0, &signals->residual_current) &&
           json_int(file, given.whole[TARIFF], 1, TARIFF_COUNT, &signals->tariff);
}
