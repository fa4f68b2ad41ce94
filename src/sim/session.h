/* One master's stream of bytes on a port: bytes in, framed replies out. */
#pragma once

#include "sim/simulation.h"

enum {
    SESSION_BUFFER_SIZE = 2048
};

typedef struct {
    Simulation *simulation;
    Port *port;
    unsigned connection; /* numbered when it first says something */
    uint8_t reply_due;   /* from another slave on the bus */
    size_t start, end;   /* of the input that is still to be framed */
    uint8_t input[SESSION_BUFFER_SIZE];
} Session;

typedef struct {
    FrameKind kind;      /* of what was taken from the input */
    size_t reply_length; /* 0 for none */
    Duration delay;      /* real time to let pass before the reply is sent */
} SessionStep;

void session_init(Session *session, Simulation *simulation, Port *port);

/* Where to put new input. There is room whenever the last step was FRAME_INCOMPLETE. */
uint8_t *session_room(Session *session, size_t *size);

static inline void session_received(Session *session, size_t length)
{
    session->end += length;
}

static inline bool session_has_input(const Session *session)
{
    return session->start < session->end;
}

/* Whether silence on the line would tell something about the input that is left. */
static inline bool session_awaits_pause(const Session *session)
{
    return session->port->spec->kind != PORT_TCP && session_has_input(session);
}

/* Deals with the next frame of the input. `paused`: the line has fallen silent after it. */
SessionStep session_step(Session *session, SimTime now, bool paused, uint8_t reply[LONGEST_FRAME]);
