#include "meter/extremes.h"

#include <math.h>
#include <stdlib.h>

#include "base/memory.h"

/* A value that only rounding sets apart from the extreme is the same one, reached again. */
#define ROUNDING_NOISE 1e-12

void extremes_init(Extremes *extremes, size_t count, bool highest)
{
    *extremes = (Extremes){xcalloc(count, sizeof(Extreme)), count, highest};
    extremes_clear_all(extremes);
}

void extremes_free(Extremes *extremes)
{
    free(extremes->channels);
}

void extremes_follow(Extremes *extremes, size_t channel, double value, LocalTime time)
{
    Extreme *extreme = &extremes->channels[channel];
    double gain = extremes->highest ? value - extreme->value : extreme->value - value;
    if (gain <= 0) /* as it nearly always is */
        return;
    if (gain > fabs(extreme->value) * ROUNDING_NOISE || isnan(extreme->value))
        *extreme = (Extreme){value, time};
}

void extremes_clear(Extremes *extremes, size_t channel)
{
    extremes->channels[channel].value = NAN;
}

void extremes_clear_all(Extremes *extremes)
{
    for (size_t channel = 0; channel < extremes->count; channel++)
        extremes_clear(extremes, channel);
}
