/* What the benchmark's programs share. They use none of metersim's code, since they judge it. */
#pragma once

#include <netinet/in.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    MBAP_SIZE = 7,
    READ_REQUEST_SIZE = 12,
    READ_HEADER_SIZE = 9, /* of a reply, before its data */
    MOST_EVENTS = 256,
};

double seconds_now(void);

/* A whole number from 0 to `most`; anything else ends the program. */
long parse_number(const char *text, long most);

/* Each gives the place after what it has put. */
uint8_t *put_word(uint8_t *at, unsigned word);
uint8_t *put_mbap(uint8_t *at, unsigned transaction, unsigned unit, size_t pdu_length);

struct sockaddr_in loopback_address(int port);
void send_at_once(int fd);

/* A blocking socket on 127.0.0.1, or -1. */
int connect_to_loopback(int port);

void watch_input(int poller, int fd, int tag);
void print_bytes(const char *label, const uint8_t *bytes, size_t length);
