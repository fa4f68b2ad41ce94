/* What is particular to a model, beyond its map. Every callback may be NULL. */
#pragma once

#include "meter/register.h"

/* A value that only this model has. Exactly one of `value` and `count` is set. */
typedef struct {
    const char *name;
    int numbered; /* if not 0, the name is followed by a number from 1 to this */
    Dimension dimension;
    double (*value)(const Device *device, int index);
    Wide (*count)(const Device *device, int index); /* in millionths */
} ModelSource;

/* Registers that the behaviour refers to. Each # in the name counts from 1, the last fastest. */
typedef struct {
    const char *name;
    int counts[2];
} Binding;

typedef struct {
    Table table;
    int address, count;
    const uint16_t *words;
    bool single; /* by function 05 or 06 */
    bool preset; /* by the scenario, not by a master */
} Write;

typedef struct Behaviour {
    const char *name;
    size_t state_size;          /* of device->state, which starts zeroed */
    const Binding *bindings;    /* ends with a NULL name */
    const ModelSource *sources; /* ends with a NULL name */

    /* Once, after the presets. */
    void (*start)(Device *device, const EnergyPreset *energy);
    /* Says how the device senses its line. */
    void (*sense)(const Device *device, Sensing *sensing);
    /* After anything has changed. Gives the time at which to call `wake`, or NEVER. */
    SimTime (*update)(Device *device);
    /* Time passes, and nothing changes meanwhile. */
    void (*elapse)(Device *device, Duration span);
    void (*wake)(Device *device);
    /* May refuse a master's write, once for each register, before any of it is stored. */
    Exception (*check_write)(const Device *device, const Write *write, const Register *reg);
    /* For each register of an accepted write, with its new value. */
    void (*written)(Device *device, const Register *reg, double value);
    /* Function 14 (hex). */
    Exception (*read_file)(Device *device, const Request *request, Pdu *reply);
} Behaviour;
