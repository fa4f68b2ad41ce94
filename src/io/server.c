#include "io/server.h"

#include <stdlib.h>

#include "io/stop.h"

static const Transport *const TRANSPORTS[PORT_KIND_COUNT] = {
    [PORT_TCP] = &SOCKET_TRANSPORT,
    [PORT_RTU_OVER_TCP] = &SOCKET_TRANSPORT,
    [PORT_PTY] = &PTY_TRANSPORT,
    [PORT_SERIAL] = &SERIAL_TRANSPORT,
};

bool server_init(Server *server, Simulation *simulation, Error *error)
{
    size_t port_count = simulation->scenario->port_count;
    *server = (Server){.runtime = {ev_default_loop(0), simulation},
                       .endpoints = xcalloc(port_count, sizeof(Endpoint))};
    if (!server->runtime.loop)
        return fail(error, "cannot start the event loop");
    stop_watch(server->runtime.loop);
    pacer_init(&server->runtime.pacer, server->runtime.loop, simulation);
    return true;
}

bool server_open_ports(Server *server, Error *error)
{
    const Simulation *simulation = server->runtime.simulation;
    for (Port *port = simulation->ports;
         port < simulation->ports + simulation->scenario->port_count; port++) {
        Endpoint *endpoint = &server->endpoints[server->endpoint_count++];
        *endpoint = (Endpoint){.runtime = &server->runtime, .port = port};
        if (!TRANSPORTS[port->spec->kind]->open(endpoint, error)) {
            error_locate(error, "port %s", port->spec->name);
            return false;
        }
    }
    return true;
}

void server_run(Server *server, Duration span)
{
    Pacer *pacer = &server->runtime.pacer;
    pacer->end = span == NEVER ? NEVER : pacer->latest + span;
    pacer_set_speed(pacer, server->runtime.simulation->scenario->speed);
    if (!stop_is_requested())
        ev_run(server->runtime.loop, 0);
}

void server_close(Server *server)
{
    for (size_t i = 0; i < server->endpoint_count; i++) {
        Endpoint *endpoint = &server->endpoints[i];
        TRANSPORTS[endpoint->port->spec->kind]->close(endpoint);
        free(endpoint->host);
        free(endpoint->path);
    }
    free(server->endpoints);
    if (!server->runtime.loop)
        return;
    stop_unwatch();
    ev_loop_destroy(server->runtime.loop);
}
