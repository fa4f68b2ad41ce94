#include "peer.h"

#include <err.h>
#include <stdio.h>
#include <sys/epoll.h>
#include <unistd.h>

static int listen_and_announce(void)
{
    struct sockaddr_in address = loopback_address(0);
    socklen_t size = sizeof address;
    int fd = socket(AF_INET, SOCK_STREAM, 0);
    if (fd < 0 || bind(fd, (struct sockaddr *)&address, size) != 0 || listen(fd, SOMAXCONN) != 0 ||
        getsockname(fd, (struct sockaddr *)&address, &size) != 0)
        err(1, "cannot listen");
    printf("{\"ports\": {\"lan\": {\"host\": \"127.0.0.1\", \"port\": %d}}}\n",
           ntohs(address.sin_port));
    fflush(stdout);
    return fd;
}

void peer_run(bool (*serve)(int fd))
{
    int poller = epoll_create1(0);
    int listener = listen_and_announce();
    watch_input(poller, listener, listener);
    for (;;) {
        struct epoll_event events[MOST_EVENTS];
        int count = epoll_wait(poller, events, MOST_EVENTS, -1);
        for (int i = 0; i < count; i++) {
            int fd = events[i].data.fd;
            if (fd == listener) {
                fd = accept(listener, NULL, NULL);
                send_at_once(fd);
                watch_input(poller, fd, fd);
            } else if (!serve(fd)) {
                close(fd);
            }
        }
    }
}
