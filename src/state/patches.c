/*
 * The `signals` and `set` objects that are still at work, each once.
 *
 * A step that repeats knows its last turn by its patch, so such a patch is saved as that step's.
 */
#include <limits.h>

#include "state/sections.h"

cJSON *patches_save(Saver *saver)
{
    return saver->patch_list = cJSON_CreateArray();
}

static void patches_add(Saver *saver, Patch *patch)
{
    cJSON *entry = cJSON_CreateObject();
    size_t step = 0;
    while (step < saver->step_count && saver->steps[step]->patch != patch)
        step++;
    if (step < saver->step_count)
        cJSON_AddNumberToObject(entry, "of_step", (double)step);
    else if (patch->source)
        cJSON_AddItemToObject(entry, "set", exact_copy(patch->source));
    cJSON_AddItemToArray(saver->patch_list, entry);
    saver->patches = array_grow(saver->patches, saver->patch_count, sizeof(Patch *));
    saver->patches[saver->patch_count++] = patch;
}

void patches_refer(Saver *saver, Patch *patch, cJSON *object)
{
    size_t position = 0;
    while (position < saver->patch_count && saver->patches[position] != patch)
        position++;
    if (position == saver->patch_count)
        patches_add(saver, patch);
    cJSON_AddNumberToObject(object, "patch", (double)position);
}

/* NULL on a mistake. The caller releases it. */
static Patch *patch_load(const Loader *loader, const cJSON *entry)
{
    const cJSON *of_step = json_get(entry, "of_step");
    int step = 0;
    if (!json_object(loader->file, entry, NULL) ||
        !json_int(loader->file, of_step, 0, INT_MAX, &step))
        return NULL;
    if (!of_step)
        return patch_read(loader->file, json_get(entry, "set"), loader->recordings);
    if ((size_t)step < loader->step_count && loader->steps[step]->patch)
        return patch_hold(loader->steps[step]->patch);
    (void)json_fail(loader->file, of_step, "the timeline has no such step that sets signals");
    return NULL;
}

bool patches_load(Loader *loader, const cJSON *node)
{
    if (!json_list(loader->file, node))
        return false;
    JSON_EACH (entry, node) {
        Patch *patch = patch_load(loader, entry);
        if (!patch)
            return false;
        loader->patches = array_grow(loader->patches, loader->patch_count, sizeof(Patch *));
        loader->patches[loader->patch_count++] = patch;
    }
    return true;
}

Patch *patches_find(const Loader *loader, const cJSON *object)
{
    const cJSON *node = json_get(object, "patch");
    int position = 0;
    if (!json_require(loader->file, object, "patch") ||
        !json_int(loader->file, node, 0, INT_MAX, &position))
        return NULL;
    if ((size_t)position < loader->patch_count)
        return loader->patches[position];
    (void)json_fail(loader->file, node, "there is no such patch");
    return NULL;
}
