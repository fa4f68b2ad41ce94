#include "sim/session.h"

#include <assert.h>
#include <string.h>

#include "modbus/mbap.h"
#include "modbus/rtu.h"
#include "sim/history.h"

static_assert((int)SESSION_BUFFER_SIZE > (int)RTU_LONGEST_UNDECIDED, "input must always have room");

void session_init(Session *session, Simulation *simulation, Port *port)
{
    *session = (Session){.simulation = simulation, .port = port};
}

uint8_t *session_room(Session *session, size_t *size)
{
    memmove(session->input, session->input + session->start, session->end - session->start);
    session->end -= session->start;
    session->start = 0;
    *size = sizeof session->input - session->end;
    return session->input + session->end;
}

static size_t session_wrap(const Exchange *exchange, uint8_t reply[LONGEST_FRAME])
{
    if (!exchange->reply.length)
        return 0;
    if (exchange->port->spec->kind == PORT_TCP)
        return mbap_wrap(&exchange->frame, &exchange->reply, reply);
    size_t length = rtu_wrap(&exchange->frame, &exchange->reply, reply);
    if (exchange->outcome == OUTCOME_COLLISION)
        reply[length - 1] ^= UINT8_MAX;
    return length;
}

SessionStep session_step(Session *session, SimTime now, bool paused, uint8_t reply[LONGEST_FRAME])
{
    const uint8_t *bytes = session->input + session->start;
    size_t length = session->end - session->start;
    Frame frame = session->port->spec->kind == PORT_TCP
                      ? mbap_scan(bytes, length)
                      : rtu_scan(bytes, length, session->reply_due, paused);
    SessionStep step = {.kind = frame.kind};
    if (frame.kind == FRAME_INCOMPLETE)
        return step;

    if (!session->connection)
        session->connection = ++session->port->connections;
    Exchange exchange = {.time = now,
                         .port = session->port,
                         .connection = session->connection,
                         .bytes = bytes,
                         .frame = frame};
    session->start += frame.length;
    if (frame.kind == FRAME_REQUEST) {
        simulation_serve(session->simulation, &exchange);
        exchange.sent = reply;
        step.reply_length = exchange.sent_length = session_wrap(&exchange, reply);
        if (session->simulation->history)
            history_add(session->simulation->history, &exchange);
        step.delay = exchange.device ? exchange.device->map->response_delay : 0;
    }
    if (frame.kind != FRAME_NOISE)
        session->reply_due = exchange.outcome == OUTCOME_ABSENT ? frame.unit : RTU_NO_REPLY_DUE;
    if (session->simulation->observer)
        session->simulation->observer(session->simulation, &exchange);
    return step;
}
