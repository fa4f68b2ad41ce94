/* The faults in force with their counts, and the steps that wait for a request. */
#include <stdio.h>
#include <string.h>

#include "state/sections.h"

static const SavedField FAULT_FIELDS[] = {
    SAVED(Fault, end, AS_MOMENT),
    SAVED(Fault, seed, AS_INTEGER(0, UINT64_MAX)),
    SAVED(Fault, matched, AS_INTEGER(0, INT64_MAX)),
    SAVED(Fault, hits, AS_INTEGER(0, INT64_MAX)),
    SAVED_APART(Fault, step),
    SAVED_APART(Fault, name),
    SAVED_APART(Fault, stale),
    DERIVED(Fault, stale_count),
    DERIVED(Fault, spec),
    {NULL},
};

static const SavedField FAULTS_FIELDS[] = {
    SAVED(Faults, added, AS_INTEGER(0, INT64_MAX)),
    SAVED_APART(Faults, items),
    SAVED_APART(Faults, count),
    SAVED_APART(Faults, names),
    SAVED_APART(Faults, name_count),
    DERIVED(Faults, hits),
    {NULL},
};

static cJSON *fault_save(const Saver *saver, const Fault *fault)
{
    const Simulation *simulation = saver->simulation;
    cJSON *object = fields_save(FAULT_FIELDS, fault);
    cJSON_AddStringToObject(object, "name", fault->name);
    cJSON_AddItemToObject(object, "step", exact_copy(fault->step->source));
    /* A step that repeats must know its fault again, to replace it. */
    for (size_t i = 0; i < saver->step_count; i++)
        if (saver->steps[i] == fault->step)
            cJSON_AddNumberToObject(object, "timeline", (double)i);
    cJSON *stale = fault->stale ? cJSON_AddObjectToObject(object, "stale") : NULL;
    for (size_t i = 0; i < fault->stale_count && fault->stale; i++) {
        const Device *device = simulation->devices[i];
        if (fault->stale[i])
            cJSON_AddItemToObject(
                stale, device->name,
                words_save(fault->stale[i], fault_snapshot_words(fault->spec, device->map)));
    }
    return object;
}

cJSON *faults_save(Saver *saver)
{
    const Simulation *simulation = saver->simulation;
    const Faults *faults = &simulation->faults;
    cJSON *object = fields_save(FAULTS_FIELDS, faults);
    cJSON *names = cJSON_AddArrayToObject(object, "names");
    for (size_t i = 0; i < faults->name_count; i++)
        cJSON_AddItemToArray(names, cJSON_CreateString(faults->names[i]));
    cJSON *active = cJSON_AddArrayToObject(object, "active");
    for (size_t i = 0; i < faults->count; i++)
        cJSON_AddItemToArray(active, fault_save(saver, faults->items[i]));
    cJSON *triggers = cJSON_AddArrayToObject(object, "triggers");
    for (size_t i = 0; i < simulation->trigger_count; i++)
        cJSON_AddItemToArray(triggers, exact_copy(simulation->triggers[i]->source));
    return object;
}

/* Where a map has changed its size, the snapshot that the fault has just taken stays. */
static bool stale_load(const Loader *loader, const cJSON *node, Fault *fault)
{
    const Simulation *simulation = loader->simulation;
    if (!json_object(loader->file, node, NULL))
        return false;
    JSON_EACH (member, node) {
        size_t position = 0;
        if (!fault->stale || !simulation_find_device(simulation, member->string, &position) ||
            !fault->stale[position])
            continue;
        size_t count = fault_snapshot_words(fault->spec, simulation->devices[position]->map);
        if ((!cJSON_IsString(member) || strlen(member->valuestring) == 4 * count) &&
            !words_load(loader, member, fault->stale[position], count))
            return false;
    }
    return true;
}

static bool fault_load(Loader *loader, const cJSON *node, size_t timeline_count)
{
    const JsonFile *file = loader->file;
    const char *name = "";
    int position = -1;
    if (!json_require(file, node, "step") || !json_require(file, node, "name") ||
        !json_name(file, json_get(node, "name"), &name) ||
        !json_int(file, json_get(node, "timeline"), 0, (int)timeline_count - 1, &position))
        return false;
    Step *step =
        position < 0 ? steps_read_saved(loader, json_get(node, "step")) : loader->steps[position];
    if (!step)
        return false;
    if (!step->fault || strlen(name) >= sizeof((Fault){0}).name)
        return json_fail(file, node, "this is no fault");
    Fault *fault = faults_add(loader->simulation, step, loader->now, NEVER);
    snprintf(fault->name, sizeof fault->name, "%s", name);
    return fields_load(loader, node, FAULT_FIELDS, fault) &&
           stale_load(loader, json_get(node, "stale"), fault);
}

bool faults_load(Loader *loader, const cJSON *node)
{
    const JsonFile *file = loader->file;
    Simulation *simulation = loader->simulation;
    size_t timeline_count = loader->step_count;
    if (!json_object(file, node, NULL) || !json_list(file, json_get(node, "names")) ||
        !json_list(file, json_get(node, "active")) || !json_list(file, json_get(node, "triggers")))
        return false;
    JSON_EACH (item, json_get(node, "names")) {
        const char *name = "";
        if (!json_name(file, item, &name))
            return false;
        faults_note_name(&simulation->faults, name);
    }
    JSON_EACH (item, json_get(node, "active"))
        if (!fault_load(loader, item, timeline_count))
            return false;
    JSON_EACH (item, json_get(node, "triggers")) {
        Step *step = steps_read_saved(loader, item);
        if (!step || (!step->trigger && !json_fail(file, item, "\"on\" is missing")))
            return false;
        simulation_schedule(simulation, step);
    }
    return fields_load(loader, node, FAULTS_FIELDS, &simulation->faults);
}
