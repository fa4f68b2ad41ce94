#include "io/clock.h"

#include <sys/param.h>
#include <time.h>

/* Even at the highest speed, sums of time and energy stay far from overflowing. */
#define END_OF_TIME (7 * LONGEST_DURATION)

static Duration read_clock(clockid_t which)
{
    struct timespec now;
    clock_gettime(which, &now);
    return now.tv_sec * SECOND + now.tv_nsec / 1000;
}

LocalTime clock_local_now(void)
{
    Duration since_epoch = read_clock(CLOCK_REALTIME);
    time_t seconds = since_epoch / SECOND;
    struct tm local;
    localtime_r(&seconds, &local);
    return since_epoch + local.tm_gmtoff * SECOND;
}

RunClock clock_start(SimTime from, Duration span, double speed)
{
    return (RunClock){read_clock(CLOCK_MONOTONIC), from, from + MIN(span, END_OF_TIME), speed};
}

SimTime clock_now(const RunClock *clock)
{
    double passed = (double)(read_clock(CLOCK_MONOTONIC) - clock->started) * clock->speed;
    return passed < (double)(clock->until - clock->from) ? clock->from + (Duration)passed
                                                         : clock->until;
}
