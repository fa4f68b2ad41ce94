/* A simulation without ports, and ways to look into its devices. */
#pragma once

#include "sim/simulation.h"

typedef struct {
    Error error;
    Scenario scenario;
    Simulation *simulation;
    Device *device; /* the first */
} Rig;

enum {
    MODEL_COUNT = 5
};

extern const char *const MODELS[MODEL_COUNT];

void rig_open(Rig *rig, const char *scenario);
void rig_close(Rig *rig);

void read_register(Device *device, const Register *reg, uint16_t *words);
const Register *any_register(const Device *device, uint64_t *seed);

/* Every register and every record of every device. `context` goes into the message. */
void assert_alike(const Rig *first, const Rig *second, const char *context);
