/* MTM5M, MT88M and MTM5EL metering breakers. */
#include "models/models.h"

enum {
    CLOSE,
    OPEN,
    REMOTE_CONTROL,
    REAR_VOLTAGE_LIMIT,
};

typedef struct {
    bool open;
} Mtm5m;

static bool mtm5m_is_open(const Device *device)
{
    const Mtm5m *breaker = device->state;
    return breaker->open;
}

static void mtm5m_sense(const Device *device, Sensing *sensing)
{
    sensing->open = mtm5m_is_open(device);
}

static double mtm5m_closed(const Device *device, int index)
{
    return !mtm5m_is_open(device);
}

static double mtm5m_leakage(const Device *device, int index)
{
    return mtm5m_is_open(device) ? 0 : device->signals->residual_current;
}

static double mtm5m_rear_voltage(const Device *device, int phase)
{
    return mtm5m_is_open(device) ? device->signals->backfeed[phase]
                                 : device->signals->voltage[phase];
}

static double mtm5m_highest_rear_voltage(const Device *device)
{
    double highest = 0;
    for (int phase = 0; phase < PHASE_COUNT; phase++)
        highest = fmax(highest, mtm5m_rear_voltage(device, phase));
    return highest;
}

static double mtm5m_rear_frequency(const Device *device, int index)
{
    return mtm5m_highest_rear_voltage(device) > 0 ? device->signals->frequency : 0;
}

static Exception mtm5m_check_write(const Device *device, const Write *write, const Register *reg)
{
    bool moves = reg->binding == CLOSE || reg->binding == OPEN;
    return moves && device_bound(device, REMOTE_CONTROL, 0) == 0 ? EXCEPTION_VALUE : EXCEPTION_NONE;
}

static void mtm5m_written(Device *device, const Register *reg, double value)
{
    Mtm5m *breaker = device->state;
    if (reg->binding == OPEN && value != 0)
        breaker->open = true;
    /* It does not close against a live load side. */
    if (reg->binding == CLOSE && value != 0 &&
        to_micros(mtm5m_highest_rear_voltage(device)) <=
            to_micros(device_bound(device, REAR_VOLTAGE_LIMIT, 0)))
        breaker->open = false;
}

static const Binding MTM5M_BINDINGS[] = {
    [CLOSE] = {"close"},
    [OPEN] = {"open"},
    [REMOTE_CONTROL] = {"remote_control"},
    [REAR_VOLTAGE_LIMIT] = {"rear_voltage_limit"},
    {NULL},
};

static const ModelSource MTM5M_SOURCES[] = {
    {"closed", .value = mtm5m_closed},
    {"leakage", 0, DIMENSION_CURRENT, .value = mtm5m_leakage},
    {"rear_voltage.", PHASE_COUNT, DIMENSION_VOLTAGE, .value = mtm5m_rear_voltage},
    {"rear_frequency", 0, DIMENSION_FREQUENCY, .value = mtm5m_rear_frequency},
    {NULL},
};

const Behaviour MTM5M_BEHAVIOUR = {
    .name = "mtm5m",
    .state_size = sizeof(Mtm5m),
    .bindings = MTM5M_BINDINGS,
    .sources = MTM5M_SOURCES,
    .sense = mtm5m_sense,
    .check_write = mtm5m_check_write,
    .written = mtm5m_written,
};
