#include "meter/threshold.h"

#include <sys/param.h>

SimTime threshold_follow(Threshold *threshold, Condition condition, SimTime now)
{
    bool timing = threshold->active ? condition.recovered && !condition.beyond : condition.beyond;
    if (timing && !threshold->timing)
        threshold->since = now;
    threshold->timing = timing;
    Duration delay = threshold->active ? condition.reset_delay : condition.delay;
    threshold->due = timing ? MAX(now, threshold->since + delay) : NEVER;
    return threshold->due;
}

bool threshold_wake(Threshold *threshold, SimTime now)
{
    if (!threshold->timing || now < threshold->due)
        return false;
    threshold->active = !threshold->active;
    threshold->timing = false;
    return true;
}
