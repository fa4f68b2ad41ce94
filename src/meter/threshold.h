/* A protection's or an alarm's state: it flips once a condition has held for a delay. */
#pragma once

#include "base/duration.h"

/* Starts zeroed, which is at rest. */
typedef struct {
    bool active;
    bool timing; /* the condition that would flip it holds */
    SimTime since, due;
} Threshold;

typedef struct {
    bool beyond;    /* the condition that makes it fire */
    bool recovered; /* the one that ends it; it counts only while the first does not hold */
    Duration delay, reset_delay;
} Condition;

/* Gives the time at which it will flip if nothing changes, which may be now, or NEVER. */
SimTime threshold_follow(Threshold *threshold, Condition condition, SimTime now);

/* Flips it if that is due, and says whether it did. */
bool threshold_wake(Threshold *threshold, SimTime now);
