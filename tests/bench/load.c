/*
 * load MILLISECONDS DEPTH RATE: reads registers over Modbus TCP on loopback, checks every reply,
 * and prints its figures as JSON. The first wrong or missing reply ends it with status 1.
 *
 * Standard input has a line for each read: CONNECTION PORT UNIT FUNCTION ADDRESS COUNT LOW HIGH.
 * The reply's data must sort between the hexadecimal bytes LOW and HIGH. With a RATE of 0, each
 * line keeps DEPTH requests in flight. Otherwise the lines take turns at RATE requests a second,
 * whether the replies keep up or not.
 */
#include <err.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/timerfd.h>
#include <unistd.h>

#include "common.h"

enum {
    MOST_READS = 20000,
    MOST_CONNECTIONS = 2000,
    MOST_IN_FLIGHT = 64,
    MOST_DATA = 250,
    MOST_TIMED = 1 << 20,
    PATIENCE_MILLISECONDS = 10000,
    METRONOME = -1,
};

typedef struct {
    size_t bound_length;
    unsigned connection, unit, function, address, count;
    uint8_t low[MOST_DATA], high[MOST_DATA];
} Read;

typedef struct {
    int fd;
    unsigned sent, answered;
    struct {
        const Read *read;
        double time;
    } flights[MOST_IN_FLIGHT];
    size_t filled;
    uint8_t input[MOST_IN_FLIGHT * (READ_HEADER_SIZE + MOST_DATA)];
} Connection;

static Read reads[MOST_READS];
static Connection connections[MOST_CONNECTIONS];
static double latencies[MOST_TIMED];
static size_t read_count, sent, answered;

static unsigned next_number(long most)
{
    return (unsigned)parse_number(strtok(NULL, " \n"), most);
}

static size_t next_bytes(uint8_t bytes[MOST_DATA])
{
    const char *text = strtok(NULL, " \n");
    size_t length = text ? strlen(text) / 2 : 0;
    if (!length || length > MOST_DATA)
        errx(2, "expected 1 to %d hexadecimal bytes", MOST_DATA);
    for (size_t i = 0; i < length; i++)
        bytes[i] = (uint8_t)strtoul((char[]){text[2 * i], text[2 * i + 1], 0}, NULL, 16);
    return length;
}

static void read_plan(int poller)
{
    for (char line[5 * MOST_DATA]; fgets(line, sizeof line, stdin);) {
        if (read_count == MOST_READS)
            errx(2, "more than %d reads", MOST_READS);
        Read *read = &reads[read_count++];
        read->connection = (unsigned)parse_number(strtok(line, " "), MOST_CONNECTIONS - 1);
        int port = (int)next_number(UINT16_MAX);
        read->unit = next_number(UINT8_MAX);
        read->function = next_number(UINT8_MAX);
        read->address = next_number(UINT16_MAX);
        read->count = next_number(MOST_DATA / 2);
        read->bound_length = next_bytes(read->low);
        next_bytes(read->high);

        Connection *connection = &connections[read->connection];
        if (connection->fd)
            continue;
        connection->fd = connect_to_loopback(port);
        if (connection->fd < 0)
            err(1, "port %d", port);
        watch_input(poller, connection->fd, (int)read->connection);
    }
}

static void ask(const Read *read, unsigned times)
{
    Connection *connection = &connections[read->connection];
    uint8_t requests[MOST_IN_FLIGHT * READ_REQUEST_SIZE];
    uint8_t *at = requests;
    double now = seconds_now();
    if (connection->sent - connection->answered + times > MOST_IN_FLIGHT)
        errx(1, "the server is more than %d replies behind on a connection", MOST_IN_FLIGHT);
    for (unsigned i = 0; i < times; i++, sent++) {
        connection->flights[connection->sent % MOST_IN_FLIGHT].read = read;
        connection->flights[connection->sent % MOST_IN_FLIGHT].time = now;
        at = put_mbap(at, connection->sent++, read->unit, READ_REQUEST_SIZE - MBAP_SIZE);
        *at++ = (uint8_t)read->function;
        at = put_word(put_word(at, read->address), read->count);
    }
    if (times && write(connection->fd, requests, (size_t)(at - requests)) != at - requests)
        err(1, "write");
}

/* The length of the reply, or 0 if it is not all there yet. */
static size_t check_reply(const Read *read, unsigned transaction, const uint8_t *reply, size_t size)
{
    uint8_t header[READ_HEADER_SIZE];
    size_t length = READ_HEADER_SIZE + 2 * read->count;
    put_word(put_mbap(header, transaction, read->unit, length - MBAP_SIZE),
             read->function << 8 | 2 * read->count);
    const uint8_t *data = reply + READ_HEADER_SIZE;
    if ((size >= sizeof header && memcmp(reply, header, sizeof header) != 0) ||
        (size >= length && (memcmp(data, read->low, read->bound_length) < 0 ||
                            memcmp(data, read->high, read->bound_length) > 0))) {
        print_bytes("got", reply, size < length ? size : length);
        errx(1, "a wrong reply from unit %u", read->unit);
    }
    return size >= length ? length : 0;
}

static void receive(Connection *connection, bool asks_again)
{
    ssize_t got = read(connection->fd, connection->input + connection->filled,
                       sizeof connection->input - connection->filled);
    if (got <= 0)
        errx(1, "the server closed a connection");
    connection->filled += (size_t)got;
    double now = seconds_now();
    const Read *read = NULL;
    size_t used = 0;
    unsigned count = 0;
    while (used < connection->filled) {
        if (connection->answered == connection->sent)
            errx(1, "a reply that nobody asked for");
        unsigned place = connection->answered % MOST_IN_FLIGHT;
        read = connection->flights[place].read;
        size_t length = check_reply(read, connection->answered, connection->input + used,
                                    connection->filled - used);
        if (!length)
            break;
        used += length;
        latencies[answered++ % MOST_TIMED] = now - connection->flights[place].time;
        connection->answered++;
        count++;
    }
    connection->filled -= used;
    memmove(connection->input, connection->input + used, connection->filled);
    if (asks_again && read)
        ask(read, count);
}

static int start_metronome(int poller, long rate)
{
    int fd = timerfd_create(CLOCK_MONOTONIC, 0);
    const struct timespec beat = {.tv_nsec = 999999999 / rate};
    if (timerfd_settime(fd, 0, &(struct itimerspec){beat, beat}, NULL) != 0)
        err(1, "timerfd");
    watch_input(poller, fd, METRONOME);
    return fd;
}

static void follow_metronome(int fd)
{
    uint64_t beats = 0;
    if (read(fd, &beats, sizeof beats) < 0)
        err(1, "timerfd");
    static size_t turn;
    while (beats--) {
        ask(&reads[turn], 1);
        turn = turn + 1 < read_count ? turn + 1 : 0;
    }
}

static int compare_latencies(const void *one, const void *other)
{
    double difference = *(const double *)one - *(const double *)other;
    return (difference > 0) - (difference < 0);
}

static void print_figures(double seconds)
{
    size_t timed = answered < MOST_TIMED ? answered : MOST_TIMED;
    qsort(latencies, timed, sizeof *latencies, compare_latencies);
    printf("{\"requests\": %zu, \"seconds\": %f, \"p50\": %f, \"p99\": %f}\n", answered, seconds,
           latencies[timed / 2], latencies[timed * 99 / 100]);
}

int main(int argc, char **argv)
{
    if (argc != 4)
        errx(2, "usage: load MILLISECONDS DEPTH RATE < READS");
    double span = (double)parse_number(argv[1], 600000) / 1000;
    unsigned depth = (unsigned)parse_number(argv[2], MOST_IN_FLIGHT);
    long rate = parse_number(argv[3], 1000000);
    int poller = epoll_create1(0);
    read_plan(poller);
    if (!read_count)
        errx(2, "no reads");

    double start = seconds_now();
    int metronome = rate ? start_metronome(poller, rate) : -1;
    for (size_t i = 0; i < read_count && !rate; i++)
        ask(&reads[i], depth);
    for (bool asking = true; asking || answered < sent;) {
        struct epoll_event events[MOST_EVENTS];
        int count = epoll_wait(poller, events, MOST_EVENTS, PATIENCE_MILLISECONDS);
        if (count == 0)
            errx(1, "%zu replies never came", sent - answered);
        for (int i = 0; i < count; i++) {
            if (events[i].data.fd == METRONOME)
                follow_metronome(metronome);
            else
                receive(&connections[events[i].data.fd], asking && !rate);
        }
        if (asking && seconds_now() - start >= span) {
            asking = false;
            epoll_ctl(poller, EPOLL_CTL_DEL, metronome, NULL);
        }
    }
    print_figures(seconds_now() - start);
    return 0;
}
