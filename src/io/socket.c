/* Listening sockets, for Modbus TCP and RTU over TCP. */
#include <errno.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <stdlib.h>
#include <sys/queue.h>
#include <sys/socket.h>
#include <unistd.h>

#include "io/net.h"
#include "io/stream.h"

#define ACCEPT_RETRY_SECONDS 0.1

typedef struct Connection {
    LIST_ENTRY(Connection) siblings;
    Stream stream;
} Connection;

typedef struct {
    int fd;
    ev_io acceptor;
    ev_timer retry;
    LIST_HEAD(, Connection) connections;
} Listener;

static void connection_close(Stream *stream)
{
    Connection *connection = stream->context;
    stream_stop(stream);
    close(stream->fd);
    LIST_REMOVE(connection, siblings);
    free(connection);
}

static void on_connection(struct ev_loop *loop, ev_io *watcher, int events)
{
    static const StreamOwner OWNER = {.ended = connection_close};
    const Endpoint *endpoint = watcher->data;
    Listener *listener = endpoint->state;
    int fd = accept4(listener->fd, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
    if (fd < 0) {
        /* The client is still queued, so the loop would call again at once. */
        if (errno == EMFILE || errno == ENFILE || errno == ENOBUFS || errno == ENOMEM) {
            ev_io_stop(loop, watcher);
            ev_timer_again(loop, &listener->retry);
        }
        return;
    }
    setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    Connection *connection = xcalloc(1, sizeof *connection);
    LIST_INSERT_HEAD(&listener->connections, connection, siblings);
    stream_start(&connection->stream, endpoint, fd, &OWNER, connection);
}

static void on_retry(struct ev_loop *loop, ev_timer *timer, int events)
{
    Listener *listener = timer->data;
    ev_timer_stop(loop, timer);
    ev_io_start(loop, &listener->acceptor);
}

static bool socket_open(Endpoint *endpoint, Error *error)
{
    const PortSpec *spec = endpoint->port->spec;
    Listener *listener = xcalloc(1, sizeof *listener);
    endpoint->state = listener;
    listener->fd = net_listen(spec->host, spec->number, error);
    if (listener->fd < 0)
        return false;

    endpoint->host = net_local_address(listener->fd, &endpoint->number);
    ev_io_init(&listener->acceptor, on_connection, listener->fd, EV_READ);
    ev_timer_init(&listener->retry, on_retry, 0, ACCEPT_RETRY_SECONDS);
    listener->acceptor.data = endpoint;
    listener->retry.data = listener;
    ev_io_start(endpoint->runtime->loop, &listener->acceptor);
    return true;
}

static void socket_close(Endpoint *endpoint)
{
    Listener *listener = endpoint->state;
    for (Connection *connection = LIST_FIRST(&listener->connections), *next = NULL; connection;
         connection = next) {
        next = LIST_NEXT(connection, siblings);
        connection_close(&connection->stream);
    }
    ev_io_stop(endpoint->runtime->loop, &listener->acceptor);
    ev_timer_stop(endpoint->runtime->loop, &listener->retry);
    if (listener->fd >= 0)
        close(listener->fd);
    free(listener);
}

const Transport SOCKET_TRANSPORT = {socket_open, socket_close};
