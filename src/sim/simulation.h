/* The devices on their ports. It is given the time and the requests, and gives the replies. */
#pragma once

#include "meter/device.h"
#include "modbus/frame.h"
#include "sim/placement.h"
#include "sim/script.h"
#include "sim/timeline.h"

typedef struct {
    const PortSpec *spec;
    Device **devices;
    size_t device_count;
    Device *by_unit[UNIT_COUNT];
    bool shared[UNIT_COUNT]; /* more than one device may answer there */
    SerialLine line;         /* its own, or the last on which all its devices agreed */
    unsigned connections;    /* how many there have been */
} Port;

typedef enum {
    OUTCOME_SERVED,
    OUTCOME_BROADCAST,
    OUTCOME_ABSENT,
    OUTCOME_UNPOWERED,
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
    const uint8_t *sent; /* the reply in its frame */
    size_t sent_length;
} Exchange;

/* Where a master finds a device. */
typedef struct {
    int unit;
    SerialLine line;
} Whereabouts;

static inline Whereabouts whereabouts_of(const Device *device)
{
    return (Whereabouts){device->unit, device->serial_line};
}

static inline bool device_has_left(const Device *device, Whereabouts before)
{
    return device->unit != before.unit || !serial_line_equal(device->serial_line, before.line);
}

typedef struct History History;

struct Simulation {
    const Scenario *scenario;
    Port *ports; /* as many as the scenario has */
    Device **devices;
    size_t device_count;
    const Placement *placements; /* by device */
    const Placement **by_name;

    Script script; /* the scenario's timeline, kept for a reset */
    Timeline timeline;
    SimTime reached; /* by all devices; each goes further when it is asked */
    Duration stride; /* about how far all can go without much work */

    History *history; /* NULL unless the API is on */
    void (*observer)(const Simulation *simulation, const Exchange *exchange); /* may be NULL */
};

/* NULL on a mistake in the scenario, which must outlive the simulation. */
Simulation *simulation_create(Scenario *scenario);
void simulation_free(Simulation *simulation);

/* Back to the time 0, with new devices. */
void simulation_reset(Simulation *simulation);

bool simulation_find_device(const Simulation *simulation, const char *name, size_t *position);
void simulation_explain_unknown(const Simulation *simulation, const char *name, Error *error);

/* A new device with the settings and the clock of that one, to try writes on. */
Device *simulation_create_stand_in(const Simulation *simulation, size_t position);

/* Its time must not have passed. */
void simulation_schedule(Simulation *simulation, Step *step);

/* Must come before any device is advanced to that time. */
void simulation_take_steps(Simulation *simulation, SimTime now);

/* Moves `reached` towards `to` by a short piece of work. */
void simulation_stride(Simulation *simulation, SimTime to);
void simulation_advance(Simulation *simulation, SimTime to);

/* Must follow a change of a device's unit or line. */
void simulation_route(Simulation *simulation);

/* Takes the exchange's request to the devices, and fills in the rest. */
void simulation_serve(Simulation *simulation, Exchange *exchange);
