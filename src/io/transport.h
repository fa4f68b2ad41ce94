/* The kinds of port, behind one table of functions. */
#pragma once

#include <ev.h>

#include "io/pacer.h"

/* What all ports of a run share. */
typedef struct {
    struct ev_loop *loop;
    Simulation *simulation;
    Pacer pacer;
} Runtime;

/* An open port. */
typedef struct {
    Runtime *runtime;
    Port *port;
    char *host; /* this and the number, or else the absolute path: where masters find it */
    int number;
    char *path;
    void *state; /* the transport's */
} Endpoint;

typedef struct {
    bool (*open)(Endpoint *endpoint, Error *error);
    /* Also called after an open that failed. */
    void (*close)(Endpoint *endpoint);
} Transport;

extern const Transport SOCKET_TRANSPORT;
extern const Transport PTY_TRANSPORT;
extern const Transport SERIAL_TRANSPORT;
