/* A time of day or an elapsed time, and the zone after it. */
#pragma once

#include "base/duration.h"

typedef struct {
    Duration time; /* since midnight, or since the start */
    bool is_short; /* two bare fields, which could be h:mm or m:ss */
    bool has_zone;
    Duration offset; /* ahead of UTC */
} Clock;

/* Each moves *text past what it reads. A date before it allows forms such as 08.30 and 0830. */
bool clock_scan(const char **text, bool after_date, Clock *clock);
void clock_scan_zone(const char **text, Clock *clock);
