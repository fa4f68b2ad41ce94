#include "common.h"

#include <err.h>
#include <errno.h>
#include <netinet/tcp.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/epoll.h>
#include <time.h>
#include <unistd.h>

double seconds_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

long parse_number(const char *text, long most)
{
    char *end = NULL;
    long number = text ? strtol(text, &end, 10) : -1;
    if (number < 0 || number > most || end == text || *end)
        errx(2, "expected a number from 0 to %ld, not \"%s\"", most, text ? text : "");
    return number;
}

uint8_t *put_word(uint8_t *at, unsigned word)
{
    at[0] = (uint8_t)(word >> 8);
    at[1] = (uint8_t)word;
    return at + 2;
}

uint8_t *put_mbap(uint8_t *at, unsigned transaction, unsigned unit, size_t pdu_length)
{
    at = put_word(put_word(put_word(at, transaction), 0), (unsigned)pdu_length + 1);
    *at = (uint8_t)unit;
    return at + 1;
}

struct sockaddr_in loopback_address(int port)
{
    return (struct sockaddr_in){.sin_family = AF_INET,
                                .sin_port = htons((uint16_t)port),
                                .sin_addr = {htonl(INADDR_LOOPBACK)}};
}

void send_at_once(int fd)
{
    setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
}

int connect_to_loopback(int port)
{
    struct sockaddr_in address = loopback_address(port);
    int fd = socket(AF_INET, SOCK_STREAM, 0);
    if (fd < 0)
        err(1, "socket");
    send_at_once(fd);
    if (connect(fd, (struct sockaddr *)&address, sizeof address) == 0)
        return fd;
    int cause = errno;
    close(fd);
    errno = cause;
    return -1;
}

void watch_input(int poller, int fd, int tag)
{
    if (epoll_ctl(poller, EPOLL_CTL_ADD, fd, &(struct epoll_event){EPOLLIN, {.fd = tag}}) != 0)
        err(1, "epoll_ctl");
}

void print_bytes(const char *label, const uint8_t *bytes, size_t length)
{
    fprintf(stderr, "%s:", label);
    for (size_t i = 0; i < length; i++)
        fprintf(stderr, " %02X", bytes[i]);
    fputc('\n', stderr);
}
