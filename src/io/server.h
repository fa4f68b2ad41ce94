/* Opens a simulation's ports and runs the event loop. */
#pragma once

#include "io/transport.h"

enum {
    STOP_SIGNAL_COUNT = 3
};

typedef struct {
    Runtime runtime;
    Endpoint *endpoints; /* in the order of the scenario's ports */
    size_t endpoint_count;
    ev_signal stop_signals[STOP_SIGNAL_COUNT];
    ev_timer end;
} Server;

/* The server must be closed whatever the result. */
bool server_open(Server *server, Simulation *simulation, Error *error);

/* Serves until a signal comes or `span` of simulated time, which may be NEVER, has passed. */
void server_run(Server *server, Duration span);

void server_close(Server *server);
