#include "sim/step.h"

#include <fnmatch.h>
#include <stdlib.h>
#include <string.h>

#include "sim/simulation.h"

static const char *const TIMING_KEYS[] = {"device", "at", "after", "for", "repeat"};

static void add_target(Step *step, size_t position)
{
    *APPEND(step->targets, step->target_count) = position;
}

static bool read_target(const StepReader *reader, const cJSON *node, Step *step)
{
    const Simulation *simulation = reader->simulation;
    const char *name = "";
    size_t before = step->target_count;
    size_t position = 0;
    if (!json_string(reader->file, node, &name))
        return false;
    if (simulation_find_device(simulation, name, &position)) {
        add_target(step, position);
        return true;
    }
    for (size_t i = 0; i < simulation->device_count; i++)
        if (fnmatch(name, simulation->devices[i]->name, 0) == 0)
            add_target(step, i);
    if (step->target_count > before)
        return true;
    simulation_explain_unknown(simulation, name, reader->file->error);
    return json_blame(reader->file, node);
}

static int compare_positions(const void *a, const void *b)
{
    return (*(const size_t *)a > *(const size_t *)b) - (*(const size_t *)a < *(const size_t *)b);
}

static bool read_targets(const StepReader *reader, const cJSON *node, Step *step)
{
    if (!node) {
        step->target_count = reader->simulation->device_count;
        return true;
    }
    if (!cJSON_IsArray(node))
        return read_target(reader, node, step);
    if (!json_filled_list(reader->file, node))
        return false;
    JSON_EACH (name, node)
        if (!read_target(reader, name, step))
            return false;

    qsort(step->targets, step->target_count, sizeof *step->targets, compare_positions);
    size_t distinct = 1;
    for (size_t i = 1; i < step->target_count; i++)
        if (step->targets[i] != step->targets[distinct - 1])
            step->targets[distinct++] = step->targets[i];
    step->target_count = distinct;
    return true;
}

static bool read_at(const StepReader *reader, const cJSON *node, Step *step)
{
    char now[CALENDAR_TEXT_SIZE];
    LocalTime start = reader->simulation->scenario->start;
    if (!json_moment(reader->file, node, start, &step->at))
        return false;
    calendar_format(start + reader->now, now);
    return step->at >= reader->now || json_fail(reader->file, node, "this time has passed: %s %s%s",
                                                reader->live ? "it is" : "the clock starts at", now,
                                                reader->live ? "; \"after\" counts from now" : "");
}

static bool read_timing(const StepReader *reader, const cJSON *node, Step *step)
{
    const JsonFile *file = reader->file;
    const cJSON *after = json_get(node, "after");
    const cJSON *lasts = json_get(node, "for");
    Duration delay = 0;
    if (after && json_get(node, "at"))
        return json_fail(file, after, "give \"at\" or \"after\", not both");
    if (lasts && !STEP_ACTIONS[step->kind].undoable)
        return json_fail(file, lasts, "\"%s\" cannot be undone", STEP_ACTIONS[step->kind].name);
    if (!json_duration(file, after, &delay) || !json_duration(file, lasts, &step->lasts) ||
        !json_period(file, json_get(node, "repeat"), &step->repeat))
        return false;
    step->at = after ? reader->opened + delay : reader->now;
    return (step->lasts > 0 || json_fail(file, lasts, "this must be more than 0")) &&
           read_at(reader, json_get(node, "at"), step);
}

static bool check_clock_step(const StepReader *reader, const cJSON *node, const cJSON *action)
{
    if (!reader->live)
        return json_fail(reader->file, action,
                         "a timeline cannot drive the clock; use \"clock\", or the API");
    for (size_t i = 0; i < COUNT_OF(TIMING_KEYS); i++)
        if (json_get(node, TIMING_KEYS[i]))
            return json_fail(reader->file, json_get(node, TIMING_KEYS[i]),
                             "\"%s\" acts on the one clock, at once, and takes no other key",
                             action->string);
    return true;
}

/* NULL on a mistake. */
static const cJSON *find_action(const JsonFile *file, const cJSON *node, StepKind *found)
{
    const char *keys[STEP_KIND_COUNT + COUNT_OF(TIMING_KEYS) + 1] = {NULL};
    Suggestion actions = suggest_for("");
    for (StepKind kind = 0; kind < STEP_KIND_COUNT; kind++)
        suggest_offer(&actions, keys[kind] = STEP_ACTIONS[kind].name);
    memcpy(keys + STEP_KIND_COUNT, TIMING_KEYS, sizeof TIMING_KEYS);
    if (!json_object(file, node, keys))
        return NULL;

    const cJSON *action = NULL;
    for (StepKind kind = 0; kind < STEP_KIND_COUNT; kind++) {
        const cJSON *given = json_get(node, keys[kind]);
        if (given && action) {
            (void)json_fail(file, given, "a step has one action, and this one has \"%s\" too",
                            action->string);
            return NULL;
        }
        if (given) {
            action = given;
            *found = kind;
        }
    }
    if (!action)
        (void)json_fail(file, node, "this step has no action%s", suggest_advice(&actions));
    return action;
}

Step *step_read(const StepReader *reader, const cJSON *node)
{
    Step *step = step_hold(xcalloc(1, sizeof *step));
    step->lasts = step->repeat = NEVER;
    const cJSON *action = find_action(reader->file, node, &step->kind);
    step->source = cJSON_Duplicate(node, true);
    step->value = action ? json_get(step->source, action->string) : NULL;
    if (action && (STEP_ACTIONS[step->kind].act || check_clock_step(reader, node, action)) &&
        read_targets(reader, json_get(node, "device"), step) && read_timing(reader, node, step) &&
        STEP_ACTIONS[step->kind].read(reader, action, step))
        return step;
    step_release(step);
    return NULL;
}

void step_release(Step *step)
{
    if (--step->holders > 0)
        return;
    patch_release(step->patch);
    cJSON_Delete(step->source);
    free(step->targets);
    free(step);
}
