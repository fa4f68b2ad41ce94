/* Listening sockets, for Modbus TCP and RTU over TCP. */
#include <errno.h>
#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>
#include <sys/socket.h>
#include <unistd.h>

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

/* A name such as localhost has both kinds of address, and many masters know only IPv4. */
static const struct addrinfo *prefer_ipv4(const struct addrinfo *addresses)
{
    for (const struct addrinfo *address = addresses; address; address = address->ai_next)
        if (address->ai_family == AF_INET)
            return address;
    return addresses;
}

/* Gives the reason if it fails. */
static const char *listener_bind(Listener *listener, const PortSpec *spec)
{
    char service[NI_MAXSERV];
    snprintf(service, sizeof service, "%d", spec->number);
    const struct addrinfo hints = {.ai_socktype = SOCK_STREAM, .ai_flags = AI_NUMERICSERV};
    struct addrinfo *addresses = NULL;
    int status = getaddrinfo(spec->host, service, &hints, &addresses);
    if (status)
        return gai_strerror(status);

    const struct addrinfo *address = prefer_ipv4(addresses);
    listener->fd = socket(address->ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    bool listening =
        listener->fd >= 0 &&
        setsockopt(listener->fd, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int)) == 0 &&
        bind(listener->fd, address->ai_addr, address->ai_addrlen) == 0 &&
        listen(listener->fd, SOMAXCONN) == 0;
    const char *reason = listening ? NULL : strerror(errno);
    freeaddrinfo(addresses);
    return reason;
}

static void learn_address(Endpoint *endpoint, int fd)
{
    struct sockaddr_storage address;
    socklen_t size = sizeof address;
    char host[NI_MAXHOST] = "";
    char service[NI_MAXSERV] = "";
    getsockname(fd, (struct sockaddr *)&address, &size);
    getnameinfo((struct sockaddr *)&address, size, host, sizeof host, service, sizeof service,
                NI_NUMERICHOST | NI_NUMERICSERV);
    endpoint->host = xstrdup(host);
    endpoint->number = (int)strtol(service, NULL, 10);
}

static bool socket_open(Endpoint *endpoint, Error *error)
{
    const PortSpec *spec = endpoint->port->spec;
    Listener *listener = xcalloc(1, sizeof *listener);
    endpoint->state = listener;
    listener->fd = -1;
    const char *reason = listener_bind(listener, spec);
    if (reason)
        return fail(error, "cannot listen on %s:%d: %s", spec->host, spec->number, reason);

    learn_address(endpoint, listener->fd);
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
