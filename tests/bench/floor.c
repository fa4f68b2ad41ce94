/* The least that a server can do: one read, and one write of replies that are ready-made. */
#include <string.h>
#include <unistd.h>

#include "peer.h"

enum {
    MOST_REQUESTS = 64,
    REPLY_SIZE = READ_HEADER_SIZE + 2 * TABLE_WORDS,
};

static uint8_t replies[MOST_REQUESTS][REPLY_SIZE];

/* The load generator writes whole requests, and loopback does not cut them. */
static bool serve(int fd)
{
    uint8_t requests[MOST_REQUESTS][READ_REQUEST_SIZE];
    ssize_t length = read(fd, requests, sizeof requests);
    if (length <= 0 || length % READ_REQUEST_SIZE)
        return false;
    ssize_t count = length / READ_REQUEST_SIZE;
    for (ssize_t i = 0; i < count; i++)
        memcpy(replies[i], requests[i], 2);
    return write(fd, replies, (size_t)count * REPLY_SIZE) == count * REPLY_SIZE;
}

int main(void)
{
    for (int i = 0; i < MOST_REQUESTS; i++) {
        uint8_t *at = put_mbap(replies[i], 0, 1, REPLY_SIZE - MBAP_SIZE);
        *at++ = 3;
        *at++ = 2 * TABLE_WORDS;
        for (unsigned word = 0; word < TABLE_WORDS; word++)
            at = put_word(at, TABLE_START + word);
    }
    peer_run(serve);
}
