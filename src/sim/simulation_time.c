/* Takes the timeline and the devices through time. */
#include <sys/param.h>

#include "sim/simulation.h"

enum {
    STRIDE_WORK = 4096, /* deadlines and steps: some milliseconds' worth */
    /* Quiet signals can turn busy without notice, so a stride never spans more ticks than this. */
    LONGEST_STRIDE_TICKS = 65536,
};

static size_t simulation_take_step(Simulation *simulation)
{
    SimTime due = timeline_next(&simulation->timeline);
    Step *step = timeline_take(&simulation->timeline);
    size_t work = step->target_count;
    bool moved = false;
    for (size_t i = 0; i < step->target_count; i++) {
        Device *device = simulation->devices[step_target(step, i)];
        Whereabouts before = whereabouts_of(device);
        work += device_reach(device, due);
        STEP_ACTIONS[step->kind].act(step, simulation, device);
        moved |= device_has_left(device, before);
    }
    if (moved)
        simulation_route(simulation);
    step_release(step);
    return work;
}

void simulation_take_steps(Simulation *simulation, SimTime now)
{
    while (timeline_next(&simulation->timeline) <= now)
        simulation_take_step(simulation);
}

static SimTime simulation_first_deadline(const Simulation *simulation)
{
    SimTime first = timeline_next(&simulation->timeline);
    for (size_t i = 0; i < simulation->device_count; i++) {
        const Device *device = simulation->devices[i];
        first = MIN(first, device->unsettled ? device->now : device->deadline);
    }
    return first;
}

void simulation_stride(Simulation *simulation, SimTime to)
{
    Duration tick = simulation->scenario->tick;
    SimTime end = MIN(to, MIN(to, simulation_first_deadline(simulation)) + simulation->stride);
    size_t work = 0;
    for (SimTime due = 0; (due = timeline_next(&simulation->timeline)) <= end;) {
        work += simulation_take_step(simulation);
        if (work > STRIDE_WORK)
            end = due;
    }
    for (size_t i = 0; i < simulation->device_count; i++)
        work += device_advance(simulation->devices[i], end);

    if (work > STRIDE_WORK)
        simulation->stride /= 2;
    else if (end < to || end - simulation->reached >= simulation->stride)
        simulation->stride =
            MIN(2 * simulation->stride + tick, LONGEST_STRIDE_TICKS * MIN(tick, DAY));
    simulation->reached = end;
}

void simulation_advance(Simulation *simulation, SimTime to)
{
    do
        simulation_stride(simulation, to);
    while (simulation->reached < to);
}

void simulation_schedule(Simulation *simulation, Step *step)
{
    timeline_add(&simulation->timeline, step);
    simulation->stride = 0; /* it may bring generators */
}
