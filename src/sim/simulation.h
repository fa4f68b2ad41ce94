/* The devices on their ports. It is given the time and the requests, and gives the replies. */
#pragma once

#include "meter/device.h"
#include "modbus/frame.h"
#include "sim/scenario.h"

typedef struct {
    const PortSpec *spec;
    Device **devices;
    size_t device_count;
    Device *by_unit[UNIT_COUNT];
    bool shared[UNIT_COUNT]; /* a master has moved several devices onto that unit */
    unsigned connections;    /* how many there have been */
} Port;

typedef enum {
    OUTCOME_SERVED,
    OUTCOME_BROADCAST,
    OUTCOME_ABSENT,
    OUTCOME_COLLISION,
} Outcome;

/* What arrived on a port and, if it was a request, what came of it. */
typedef struct {
    SimTime time;
    Port *port;
    unsigned connection;
    const uint8_t *bytes;
    Frame frame;

    Outcome outcome;
    const Device *device; /* that served it, or NULL */
    Exception exception;  /* also where the device keeps silent about it */
    Pdu reply;
} Exchange;

typedef struct Simulation Simulation;

struct Simulation {
    const Scenario *scenario;
    Port *ports; /* as many as the scenario has */
    Device **devices;
    size_t device_count;
    void (*observer)(const Simulation *simulation, const Exchange *exchange); /* may be NULL */
};

/* NULL on a mistake in the scenario, which must outlive the simulation. */
Simulation *simulation_create(Scenario *scenario);
void simulation_free(Simulation *simulation);

void simulation_advance(Simulation *simulation, SimTime to);

/* Takes the exchange's request to the devices, and fills in the rest. */
void simulation_serve(Simulation *simulation, Exchange *exchange);
