/* The loop of both C peers, so that they differ only in what they do for a request. */
#pragma once

#include "common.h"

/* From this address on, each register holds its own address. */
enum {
    TABLE_START = 0x30,
    TABLE_WORDS = 60,
};

/* Prints a ready object as metersim does, and serves for ever. `serve` is false at a link's end. */
_Noreturn void peer_run(bool (*serve)(int fd));
