/* The highest or the lowest values seen, and when each was first reached. */
#pragma once

#include <stddef.h>

#include "base/calendar.h"

typedef struct {
    double value; /* NAN until there has been one */
    LocalTime time;
} Extreme;

typedef struct {
    Extreme *channels;
    size_t count;
    bool highest;
} Extremes;

void extremes_init(Extremes *extremes, size_t count, bool highest);
void extremes_free(Extremes *extremes);

/* A value of NAN is none. */
void extremes_follow(Extremes *extremes, size_t channel, double value, LocalTime time);

void extremes_clear(Extremes *extremes, size_t channel);
void extremes_clear_all(Extremes *extremes);
