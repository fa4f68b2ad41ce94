/* One thing done to the simulation: an entry of the timeline, or of a call of the API. */
#pragma once

#include "line/patch.h"
#include "meter/device.h"

typedef struct Simulation Simulation;
typedef struct Step Step;

typedef struct {
    const Simulation *simulation;
    const JsonFile *file;
    Recordings *recordings;
    SimTime now;    /* when a step without a time acts */
    SimTime opened; /* what `after` counts from */
    bool live;      /* it comes through the API */
} StepReader;

typedef enum {
    STEP_SET,
    STEP_REGISTERS,
    STEP_ENERGY,
    STEP_SUPPLY,
    STEP_RTC,
    STEP_OPERATE,
    STEP_ADVANCE,
    STEP_SPEED,
    STEP_KIND_COUNT,
} StepKind;

typedef struct {
    const char *name;
    bool (*read)(const StepReader *reader, const cJSON *node, Step *step);
    /* The device has reached the step's time. NULL for the clock's actions, which its owner does.
     */
    void (*act)(const Step *step, const Simulation *simulation, Device *device);
    bool undoable;
} StepAction;

extern const StepAction STEP_ACTIONS[STEP_KIND_COUNT];

struct Step {
    StepKind kind;
    SimTime at;
    Duration lasts, repeat; /* NEVER unless given */
    size_t *targets;        /* positions among the devices, in order; NULL for all */
    size_t target_count;
    unsigned holders;

    Patch *patch;
    cJSON *source;      /* a copy of the step's object */
    const cJSON *value; /* its action's */
    union {
        EnergyPreset energy;
        bool supply_on;
        struct {
            Duration offset;  /* NEVER unless given */
            double drift_ppm; /* NAN unless given */
        } rtc;
        Duration span;
        double speed;
    };
};

/* NULL on a mistake. The caller releases it. */
Step *step_read(const StepReader *reader, const cJSON *node);

static inline size_t step_target(const Step *step, size_t index)
{
    return step->targets ? step->targets[index] : index;
}

static inline Step *step_hold(Step *step)
{
    step->holders++;
    return step;
}

void step_release(Step *step);
