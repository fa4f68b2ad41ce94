/* The normal distribution, from arithmetic that gives the same bits on every machine. */
#pragma once

#include <stdint.h>

/* The value below which that share of the distribution lies; the share is between 0 and 1. */
double normal_quantile(double share);

/* Turns evenly distributed bits into a value with mean 0 and sigma 1. */
static inline double normal_from_bits(uint64_t bits)
{
    return normal_quantile(((double)(bits >> 12) + 0.5) * 0x1p-52);
}
