/* Exact sums: amounts in millionths, added up in 128 bits. */
#pragma once

#include <math.h>
#include <stdint.h>

__extension__ typedef __int128 Wide;

enum {
    MICRO = 1000000
};

/* Rounds to whole millionths, saturating near the ends of 64 bits. */
static inline int64_t to_micros(double value)
{
    return llround(fmax(-9e18, fmin(9e18, value * MICRO)));
}

static inline double from_micros(Wide micros)
{
    return (double)micros / MICRO;
}
