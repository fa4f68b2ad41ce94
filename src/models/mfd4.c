/* IME MFD4ORFCDT1 multifunction meter, with Rogowski coils. */
#include "models/models.h"

#define NOMINAL_VOLTAGE 230.0
#define NOMINAL_SECONDARY_CURRENT 5.0
/* From here on the power factor's register shows 1.000. */
#define UNITY_POWER_FACTOR 0.9995

enum {
    CURRENT_RATIO,
    RUN_THRESHOLD,
};

enum {
    SECTOR_UNITY,
    SECTOR_INDUCTIVE,
    SECTOR_CAPACITIVE,
};

typedef struct {
    bool running;
    Duration run_time[TARIFF_COUNT];
} Mfd4;

static SimTime mfd4_update(Device *device)
{
    Mfd4 *mfd4 = device->state;
    double nominal_power = PHASE_COUNT * NOMINAL_VOLTAGE * NOMINAL_SECONDARY_CURRENT *
                           device_bound(device, CURRENT_RATIO, 0);
    mfd4->running = fabs(device->line.active[TOTAL]) >
                    nominal_power * device_bound(device, RUN_THRESHOLD, 0) / 100;
    return NEVER;
}

static void mfd4_elapse(Device *device, Duration span)
{
    Mfd4 *mfd4 = device->state;
    if (mfd4->running)
        mfd4->run_time[device->tariff - 1] += span;
}

static Wide mfd4_tariff_run_hours(const Device *device, int index)
{
    const Mfd4 *mfd4 = device->state;
    return mfd4->run_time[index];
}

static Wide mfd4_run_hours(const Device *device, int index)
{
    Wide sum = 0;
    for (int tariff = 0; tariff < TARIFF_COUNT; tariff++)
        sum += mfd4_tariff_run_hours(device, tariff);
    return sum;
}

static double mfd4_phase_sector(const Device *device, int phase)
{
    double reactive = device->line.reactive[phase];
    if (reactive == 0 || fabs(quantity_power_factor(&device->line, phase)) >= UNITY_POWER_FACTOR)
        return SECTOR_UNITY;
    return reactive > 0 ? SECTOR_INDUCTIVE : SECTOR_CAPACITIVE;
}

static double mfd4_sector(const Device *device, int index)
{
    return mfd4_phase_sector(device, TOTAL);
}

static const Binding MFD4_BINDINGS[] = {
    [CURRENT_RATIO] = {"current_ratio"},
    [RUN_THRESHOLD] = {"run_hours_threshold"},
    {NULL},
};

static const ModelSource MFD4_SOURCES[] = {
    {"sector", .value = mfd4_sector},
    {"sector.", PHASE_COUNT, .value = mfd4_phase_sector},
    {"run_hours", 0, DIMENSION_TIME, .count = mfd4_run_hours},
    {"run_hours.t", TARIFF_COUNT, DIMENSION_TIME, .count = mfd4_tariff_run_hours},
    {NULL},
};

const Behaviour MFD4_BEHAVIOUR = {
    .name = "mfd4orfcdt1",
    .state_size = sizeof(Mfd4),
    .bindings = MFD4_BINDINGS,
    .sources = MFD4_SOURCES,
    .update = mfd4_update,
    .elapse = mfd4_elapse,
};
