#include "sim/simulation.h"

#include <stdlib.h>
#include <string.h>

#include "base/random.h"
#include "meter/preset.h"
#include "sim/placement.h"

#define DEFAULT_TCP_PORT "5020"
#define SERIAL_NUMBER_RANGE UINT64_C(1000000000000)

enum {
    /* It shares no factor with 10, so serial numbers of any length repeat as late as they can. */
    SERIAL_NUMBER_STEP = 7919
};

static void simulation_route(Simulation *simulation)
{
    for (size_t i = 0; i < simulation->scenario->port_count; i++) {
        Port *port = &simulation->ports[i];
        memset(port->by_unit, 0, sizeof port->by_unit);
        memset(port->shared, 0, sizeof port->shared);
        for (size_t n = 0; n < port->device_count; n++) {
            int unit = port->devices[n]->unit;
            port->shared[unit] = port->by_unit[unit];
            port->by_unit[unit] = port->devices[n];
        }
    }
}

static bool simulation_add_device(Simulation *simulation, const Placement *placement)
{
    const Scenario *scenario = simulation->scenario;
    const DeviceSpec *spec = placement->spec;
    Device *device = device_create(&(DeviceSetup){
        .map = spec->map,
        .name = placement->name,
        .unit = placement->unit,
        .serial = random_hash(scenario->seed, 0) % SERIAL_NUMBER_RANGE +
                  simulation->device_count * SERIAL_NUMBER_STEP,
        .start = scenario->start,
        .signals = &spec->signals,
    });
    simulation->devices[simulation->device_count++] = device;
    if (!preset_registers(&scenario->file, json_get(spec->node, "registers"), device))
        return false;
    device_start(device, &spec->energy);

    for (size_t i = 0; i < scenario->port_count; i++) {
        Port *port = &simulation->ports[i];
        if (placement->on_port[i]) {
            port->devices = array_grow(port->devices, port->device_count, sizeof(Device *));
            port->devices[port->device_count++] = device;
        }
    }
    return true;
}

Simulation *simulation_create(Scenario *scenario)
{
    if (!scenario->device_count) {
        (void)json_fail(&scenario->file, NULL, "\"devices\" is missing or empty");
        return NULL;
    }
    if (!scenario->port_count)
        scenario_place_port(scenario, PORT_TCP, 0, DEFAULT_TCP_PORT);
    size_t count = 0;
    const Placement *placements = placement_plan(scenario, &count);
    if (!placements)
        return NULL;

    Simulation *simulation = xcalloc(1, sizeof *simulation);
    simulation->scenario = scenario;
    simulation->ports = xcalloc(scenario->port_count, sizeof *simulation->ports);
    simulation->devices = xcalloc(count, sizeof(Device *));
    for (size_t i = 0; i < scenario->port_count; i++)
        simulation->ports[i].spec = &scenario->ports[i];
    for (size_t i = 0; i < count; i++) {
        if (!simulation_add_device(simulation, &placements[i])) {
            simulation_free(simulation);
            return NULL;
        }
    }
    simulation_route(simulation);
    return simulation;
}

void simulation_free(Simulation *simulation)
{
    if (!simulation)
        return;
    for (size_t i = 0; i < simulation->device_count; i++)
        device_free(simulation->devices[i]);
    for (size_t i = 0; i < simulation->scenario->port_count; i++)
        free(simulation->ports[i].devices);
    free(simulation->devices);
    free(simulation->ports);
    free(simulation);
}

void simulation_advance(Simulation *simulation, SimTime to)
{
    for (size_t i = 0; i < simulation->device_count; i++)
        device_advance(simulation->devices[i], to);
}

/* Says whether the request has moved the device to another unit. */
static bool serve_device(Device *device, Exchange *exchange)
{
    int unit = device->unit;
    device_advance(device, exchange->time);
    exchange->device = device;
    exchange->exception =
        device_serve(device, exchange->frame.pdu, exchange->frame.pdu_length, &exchange->reply);
    return device->unit != unit;
}

/* Every device on the unit acts. If just one of them answers, the master is none the wiser. */
static bool serve_several(Exchange *exchange)
{
    const Port *port = exchange->port;
    bool broadcast = exchange->frame.unit == MODBUS_BROADCAST_ADDRESS;
    bool moved = false;
    int answers = 0;
    for (size_t i = 0; i < port->device_count; i++) {
        Exchange attempt = *exchange;
        if (!broadcast && port->devices[i]->unit != exchange->frame.unit)
            continue;
        moved |= serve_device(port->devices[i], &attempt);
        answers += attempt.reply.length > 0;
        if (!broadcast && (attempt.reply.length || !answers))
            *exchange = attempt;
    }
    exchange->outcome = broadcast     ? OUTCOME_BROADCAST
                        : answers > 1 ? OUTCOME_COLLISION
                                      : OUTCOME_SERVED;
    return moved;
}

void simulation_serve(Simulation *simulation, Exchange *exchange)
{
    const Port *port = exchange->port;
    uint8_t unit = exchange->frame.unit;
    bool is_gateway = port->spec->kind == PORT_TCP;
    bool moved = false;
    if (is_gateway && port->device_count == 1 &&
        (unit == MODBUS_BROADCAST_ADDRESS || unit == MODBUS_TCP_SLAVE))
        moved = serve_device(port->devices[0], exchange);
    else if (unit == MODBUS_BROADCAST_ADDRESS || port->shared[unit])
        moved = serve_several(exchange);
    else if (port->by_unit[unit])
        moved = serve_device(port->by_unit[unit], exchange);
    else
        exchange->outcome = OUTCOME_ABSENT;
    if (moved)
        simulation_route(simulation);

    /* To a gateway, a garbled reply is as good as none. */
    if (is_gateway &&
        (exchange->outcome == OUTCOME_ABSENT || exchange->outcome == OUTCOME_COLLISION)) {
        exchange->exception = EXCEPTION_NO_TARGET;
        pdu_reply_exception(exchange->frame.pdu[0], EXCEPTION_NO_TARGET, &exchange->reply);
        if (port->spec->absent_is_silent)
            exchange->reply.length = 0;
    }
}
