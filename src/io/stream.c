#include "io/stream.h"

#include <errno.h>
#include <poll.h>
#include <unistd.h>

bool stream_is_hung_up(int fd)
{
    struct pollfd state = {.fd = fd};
    return poll(&state, 1, 0) > 0 && state.revents & POLLHUP;
}

static void stream_end(Stream *stream)
{
    stream_stop(stream);
    stream->owner->ended(stream);
}

static void watch(struct ev_loop *loop, ev_io *watcher, bool wanted)
{
    if (wanted)
        ev_io_start(loop, watcher);
    else
        ev_io_stop(loop, watcher);
}

static void stream_hold_reply(Stream *stream, Duration delay)
{
    ev_now_update(stream->runtime->loop);
    ev_timer_set(&stream->delay, duration_seconds(delay), 0);
    ev_timer_start(stream->runtime->loop, &stream->delay);
}

/* Turns input into output. True if it stopped for lack of input, not of room or time. */
static bool stream_serve(Stream *stream)
{
    SimTime now = pacer_now(&stream->runtime->pacer);
    while (stream->due == stream->filled && stream->filled + LONGEST_FRAME <= STREAM_OUTPUT_SIZE) {
        SessionStep step =
            session_step(&stream->session, now, stream->paused, stream->output + stream->filled);
        if (step.kind == FRAME_INCOMPLETE)
            return true;
        stream->closing |= step.kind == FRAME_BROKEN;
        bool answered = stream->answering == ANSWER_ALL ||
                        (stream->answering == ANSWER_LAST && !session_has_input(&stream->session));
        if (!step.reply_length || !answered)
            continue;
        stream->filled += step.reply_length;
        if (step.delay)
            stream_hold_reply(stream, step.delay);
        else
            stream->due = stream->filled;
    }
    return false;
}

/* False if the far side is gone. */
static bool stream_flush(Stream *stream)
{
    if (stream->sent < stream->due) {
        ssize_t written =
            write(stream->fd, stream->output + stream->sent, stream->due - stream->sent);
        if (written < 0 && errno != EAGAIN && errno != EINTR)
            return false;
        if (written > 0)
            stream->sent += (size_t)written;
        else if (stream_is_hung_up(stream->fd)) /* a full pty would be "writable" for ever */
            stream->sent = stream->due;
    }
    if (stream->sent == stream->filled)
        stream->sent = stream->due = stream->filled = 0;
    return true;
}

/* Does all that can be done now. A master that does not read is not read either. */
static void stream_pump(Stream *stream)
{
    struct ev_loop *loop = stream->runtime->loop;
    bool starved = false;
    do {
        starved = stream_serve(stream);
        if (!stream_flush(stream)) {
            stream_end(stream);
            return;
        }
    } while (!starved && !stream->filled);

    if (stream->closing && starved && !stream->filled) {
        stream_end(stream);
        return;
    }
    bool reading = starved && !stream->closing;
    watch(loop, &stream->reader, reading);
    watch(loop, &stream->writer, stream->sent < stream->due);
    if (reading && session_awaits_pause(&stream->session))
        ev_timer_again(loop, &stream->pause);
    else
        ev_timer_stop(loop, &stream->pause);
}

/* Reads also when the pause's timer fires: on a busy machine it may be we who were silent. */
static void stream_receive(Stream *stream, bool paused)
{
    Answering answering = ANSWER_ALL;
    size_t size = 0;
    uint8_t *room = session_room(&stream->session, &size);
    ssize_t length = stream->owner->read
                         ? stream->owner->read(stream, room, size, paused, &answering)
                         : read(stream->fd, room, size);
    if (answering == ANSWER_UNDECIDED) {
        ev_io_stop(stream->runtime->loop, &stream->reader);
        ev_timer_again(stream->runtime->loop, &stream->pause);
        return;
    }
    stream->closing |= length == 0 || (length < 0 && errno != EAGAIN && errno != EINTR);
    if (length > 0) {
        session_received(&stream->session, (size_t)length);
        stream->answering = answering;
    }
    stream->paused = stream->closing || (paused && length < 0);
    stream_pump(stream);
}

static void on_readable(struct ev_loop *loop, ev_io *watcher, int events)
{
    stream_receive(watcher->data, false);
}

static void on_pause(struct ev_loop *loop, ev_timer *timer, int events)
{
    stream_receive(timer->data, true);
}

static void on_writable(struct ev_loop *loop, ev_io *watcher, int events)
{
    stream_pump(watcher->data);
}

static void on_delay_over(struct ev_loop *loop, ev_timer *timer, int events)
{
    Stream *stream = timer->data;
    stream->due = stream->filled;
    stream_pump(stream);
}

void stream_start(Stream *stream, const Endpoint *endpoint, int fd, const StreamOwner *owner,
                  void *context)
{
    *stream = (Stream){.runtime = endpoint->runtime, .owner = owner, .context = context, .fd = fd};
    session_init(&stream->session, endpoint->runtime->simulation, endpoint->port);
    ev_io_init(&stream->reader, on_readable, fd, EV_READ);
    ev_io_init(&stream->writer, on_writable, fd, EV_WRITE);
    ev_timer_init(&stream->pause, on_pause, 0,
                  duration_seconds(endpoint->port->spec->frame_timeout));
    ev_timer_init(&stream->delay, on_delay_over, 0, 0);
    stream->reader.data = stream->writer.data = stream->pause.data = stream->delay.data = stream;
    ev_io_start(stream->runtime->loop, &stream->reader);
}

void stream_stop(Stream *stream)
{
    struct ev_loop *loop = stream->runtime->loop;
    ev_io_stop(loop, &stream->reader);
    ev_io_stop(loop, &stream->writer);
    ev_timer_stop(loop, &stream->pause);
    ev_timer_stop(loop, &stream->delay);
}

void stream_resume(Stream *stream)
{
    /* From the loop, not from here: the owner may be calling from inside its read. */
    ev_feed_event(stream->runtime->loop, &stream->writer, EV_WRITE);
}

void stream_drop_replies(Stream *stream)
{
    ev_timer_stop(stream->runtime->loop, &stream->delay);
    stream->sent = stream->due = stream->filled = 0;
    stream->answering = ANSWER_NONE;
    stream->paused = true;
    stream_serve(stream);
    stream_resume(stream);
}
