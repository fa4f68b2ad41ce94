/*
 * Virtual serial ports on which masters come and go.
 *
 * A reply that a master leaves unread stays in the pty, and the next master may open it before
 * we hear that the first has gone. So before a master is first answered, the link moves on to a
 * spare pty. A master that has left is cleaned up after, and its pty is a spare again.
 *
 * A pty without a master reports a hang-up for ever, so an idle one is watched through inotify.
 */
#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/inotify.h>
#include <unistd.h>

#include "io/pty_link.h"
#include "io/stream.h"
#include "io/terminal.h"

enum {
    MOST_SEATS = 16
};

typedef struct PtyPort PtyPort;

/* A pty, and what we know of the masters on it. */
typedef struct {
    PtyPort *port;
    Terminal terminal;
    int watch;
    bool taken; /* its stream is running */
    bool dirty; /* a master has used it since it was last reset */
    bool wrote; /* since the last master left */
    bool left_input;
    bool left;
    bool handed_over; /* a new master has come, and input of the old one may still be unread */
    Stream stream;
} Seat;

struct PtyPort {
    Endpoint *endpoint;
    PtyLink link;
    int notices; /* the inotify descriptor */
    ev_io notice_reader;
    Seat *seats[MOST_SEATS];
    Seat *linked;
};

static Seat *seat_create(PtyPort *port, Error *error)
{
    size_t place = 0;
    while (place < MOST_SEATS && port->seats[place])
        place++;
    Terminal terminal;
    if (place == MOST_SEATS || !terminal_open(&terminal, error))
        return NULL;
    int watch =
        inotify_add_watch(port->notices, terminal.path, IN_OPEN | IN_MODIFY | IN_CLOSE_WRITE);
    if (watch < 0) {
        error_set(error, "cannot watch %s with inotify: %s", terminal.path, strerror(errno));
        terminal_close(&terminal);
        return NULL;
    }
    Seat *seat = xcalloc(1, sizeof *seat);
    seat->port = port;
    seat->terminal = terminal;
    seat->watch = watch;
    return port->seats[place] = seat;
}

static void seat_destroy(Seat *seat)
{
    for (size_t i = 0; i < MOST_SEATS; i++)
        if (seat->port->seats[i] == seat)
            seat->port->seats[i] = NULL;
    if (seat->taken)
        stream_stop(&seat->stream);
    inotify_rm_watch(seat->port->notices, seat->watch);
    terminal_close(&seat->terminal);
    free(seat);
}

/* Where there is no spare, the next master shares the pty, as it would a real port. */
static void pty_move_link(PtyPort *port)
{
    Error ignored;
    Seat *spare = NULL;
    for (size_t i = 0; i < MOST_SEATS && !spare; i++)
        if (port->seats[i] && port->seats[i] != port->linked && !port->seats[i]->taken)
            spare = port->seats[i];
    if (!spare)
        spare = seat_create(port, &ignored);
    if (!spare)
        return;
    terminal_copy_access(&port->linked->terminal, &spare->terminal);
    if (pty_link_point(&port->link, spare->terminal.path, &ignored))
        port->linked = spare;
}

static const StreamOwner SEAT_OWNER;

static void seat_take(Seat *seat)
{
    seat->taken = true;
    stream_start(&seat->stream, seat->port->endpoint, seat->terminal.fd, &SEAT_OWNER, seat);
}

static void seat_notice(Seat *seat, uint32_t mask)
{
    if (!seat->taken)
        seat_take(seat);
    else if (seat->handed_over)
        stream_resume(&seat->stream);
    seat->dirty |= !(mask & IN_OPEN);
    seat->wrote |= mask & IN_MODIFY;
    if (mask & IN_CLOSE_WRITE) {
        seat->left = true;
        seat->left_input |= seat->wrote;
        seat->wrote = false;
        terminal_allow_parity(&seat->terminal);
    }
    if (mask & IN_OPEN && seat->left_input) {
        seat->handed_over = true;
        seat->left_input = false;
        stream_drop_replies(&seat->stream);
        terminal_discard_replies(&seat->terminal);
    }
}

static void pty_read_notices(PtyPort *port)
{
    /* Notices about a file that is watched itself carry no name, so all have one size. */
    struct inotify_event notice;
    while (read(port->notices, &notice, sizeof notice) == sizeof notice)
        for (size_t i = 0; i < MOST_SEATS; i++)
            if (port->seats[i] &&
                (port->seats[i]->watch == notice.wd || notice.mask & IN_Q_OVERFLOW))
                seat_notice(port->seats[i], notice.mask);
}

static bool seat_has_input(const Seat *seat)
{
    struct pollfd state = {.fd = seat->terminal.fd, .events = POLLIN};
    return poll(&state, 1, 0) > 0 && state.revents & POLLIN;
}

static Answering seat_before_read(Stream *stream, bool paused)
{
    Seat *seat = stream->context;
    /* In this order: once the link has moved, the notices tell of everyone who is here. */
    if (seat == seat->port->linked && seat_has_input(seat))
        pty_move_link(seat->port);
    pty_read_notices(seat->port);
    terminal_allow_parity(&seat->terminal);

    bool deserted = seat->left && stream_is_hung_up(stream->fd);
    if (!seat->handed_over || deserted)
        return deserted ? ANSWER_NONE : ANSWER_ALL;
    if (!seat->wrote && !paused)
        return ANSWER_UNDECIDED;
    /* The new master waits for its reply before it asks again, so its request is the last. */
    return seat->wrote ? ANSWER_LAST : ANSWER_NONE;
}

/* The old master may have left more than one read takes. */
static bool seat_is_backlog(Stream *stream)
{
    Seat *seat = stream->context;
    seat->handed_over = seat->handed_over && seat_has_input(seat);
    return seat->handed_over;
}

static void seat_ended(Stream *stream)
{
    Seat *seat = stream->context;
    PtyPort *port = seat->port;
    pty_read_notices(port);
    stream_stop(stream);
    if (!stream_is_hung_up(stream->fd) || seat_has_input(seat)) {
        terminal_discard_replies(&seat->terminal);
        seat_take(seat);
        return;
    }
    bool usable = !seat->dirty || terminal_reset(&seat->terminal);
    seat->taken = seat->dirty = seat->wrote = false;
    seat->left = seat->left_input = seat->handed_over = false;
    if (!usable && seat == port->linked)
        pty_move_link(port);
    if (!usable && seat != port->linked)
        seat_destroy(seat);
}

static const StreamOwner SEAT_OWNER = {seat_ended, seat_before_read, seat_is_backlog};

static void on_notices(struct ev_loop *loop, ev_io *watcher, int events)
{
    pty_read_notices(watcher->data);
}

static bool pty_open(Endpoint *endpoint, Error *error)
{
    PtyPort *port = xcalloc(1, sizeof *port);
    endpoint->state = port;
    port->endpoint = endpoint;
    port->notices = -1;
    if (!pty_link_claim(&port->link, endpoint->port->spec->path, error))
        return false;
    port->notices = inotify_init1(IN_NONBLOCK | IN_CLOEXEC);
    if (port->notices < 0)
        return fail(error, "cannot watch a pty: %s (see sysctl fs.inotify.max_user_instances)",
                    strerror(errno));
    port->linked = seat_create(port, error);
    if (!port->linked || !pty_link_point(&port->link, port->linked->terminal.path, error))
        return false;

    endpoint->path = xstrdup(port->link.path);
    ev_io_init(&port->notice_reader, on_notices, port->notices, EV_READ);
    port->notice_reader.data = port;
    ev_io_start(endpoint->runtime->loop, &port->notice_reader);
    return true;
}

static void pty_close(Endpoint *endpoint)
{
    PtyPort *port = endpoint->state;
    pty_link_release(&port->link);
    for (size_t i = 0; i < MOST_SEATS; i++)
        if (port->seats[i])
            seat_destroy(port->seats[i]);
    ev_io_stop(endpoint->runtime->loop, &port->notice_reader);
    if (port->notices >= 0)
        close(port->notices);
    free(port);
}

const Transport PTY_TRANSPORT = {pty_open, pty_close};
