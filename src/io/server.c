#include "io/server.h"

#include <signal.h>
#include <stdlib.h>

static const int STOP_SIGNALS[STOP_SIGNAL_COUNT] = {SIGINT, SIGTERM, SIGHUP};

static const Transport *const TRANSPORTS[PORT_KIND_COUNT] = {
    [PORT_TCP] = &SOCKET_TRANSPORT,
    [PORT_RTU_OVER_TCP] = &SOCKET_TRANSPORT,
    [PORT_PTY] = &PTY_TRANSPORT,
    [PORT_SERIAL] = &SERIAL_TRANSPORT,
};

static void on_signal(struct ev_loop *loop, ev_signal *watcher, int events)
{
    ev_break(loop, EVBREAK_ALL);
}

static void on_end(struct ev_loop *loop, ev_timer *timer, int events)
{
    ev_break(loop, EVBREAK_ALL);
}

static void server_catch_signals(Server *server)
{
    signal(SIGPIPE, SIG_IGN);
    for (size_t i = 0; i < STOP_SIGNAL_COUNT; i++) {
        struct sigaction action;
        sigaction(STOP_SIGNALS[i], NULL, &action);
        ev_signal_init(&server->stop_signals[i], on_signal, STOP_SIGNALS[i]);
        if (STOP_SIGNALS[i] != SIGHUP || action.sa_handler != SIG_IGN) /* as under nohup */
            ev_signal_start(server->runtime.loop, &server->stop_signals[i]);
    }
}

bool server_open(Server *server, Simulation *simulation, Error *error)
{
    size_t port_count = simulation->scenario->port_count;
    *server = (Server){.runtime = {ev_default_loop(0), simulation},
                       .endpoints = xcalloc(port_count, sizeof(Endpoint))};
    if (!server->runtime.loop)
        return fail(error, "cannot start the event loop");
    server_catch_signals(server);

    for (Port *port = simulation->ports; port < simulation->ports + port_count; port++) {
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
    const Scenario *scenario = server->runtime.simulation->scenario;
    struct ev_loop *loop = server->runtime.loop;
    server->runtime.clock = clock_start(scenario->skip, span, scenario->speed);
    if (span == 0)
        return;
    if (span != NEVER && scenario->speed != MANUAL_SPEED) {
        ev_now_update(loop);
        ev_timer_init(&server->end, on_end, duration_seconds(span) / scenario->speed, 0);
        ev_timer_start(loop, &server->end);
    }
    ev_run(loop, 0);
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

    /* A second Ctrl-C must not turn a clean exit into death by a signal. */
    sigset_t late;
    sigemptyset(&late);
    for (size_t i = 0; i < STOP_SIGNAL_COUNT; i++)
        sigaddset(&late, STOP_SIGNALS[i]);
    sigprocmask(SIG_BLOCK, &late, NULL);
    ev_loop_destroy(server->runtime.loop);
}
