/* From real time to simulated time. */
#pragma once

#include "base/calendar.h"

typedef struct {
    Duration started; /* on the machine's monotonic clock */
    SimTime from, until;
    double speed;
} RunClock;

/* The machine's local time. */
LocalTime clock_local_now(void);

/* Runs from `from` at `speed`, and stands still after `span`, which may be NEVER. */
RunClock clock_start(SimTime from, Duration span, double speed);
SimTime clock_now(const RunClock *clock);
