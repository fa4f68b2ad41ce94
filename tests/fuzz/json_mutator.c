/* Changes JSON as a tree. Few changes to its bytes get past the parser. */
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/random.h"
#include "fuzz.h"

size_t LLVMFuzzerMutate(uint8_t *data, size_t size, size_t max_size);
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t max_size, unsigned seed);
size_t LLVMFuzzerCustomCrossOver(const uint8_t *data, size_t size, const uint8_t *other,
                                 size_t other_size, uint8_t *out, size_t max_size, unsigned seed);

enum {
    LONGEST_TEXT = 200
};

static const double NUMBERS[] = {
    0,      1,     -1,    2,     3,     0.5,   1e-3,  1e-6,  1e-9,       1e-30,      1e-300,
    5e-324, 60,    63,    100,   123,   125,   180,   247,   255,        256,        1000,
    9999,   32767, 32768, 65534, 65535, 65536, 1e5,   1e6,   2147483647, 4294967295, 1e9,
    3e10,   1e12,  1e15,  9e18,  3e38,  4e38,  1e150, 1e308, -1e308};

static const char *const VALUES[] = {
    "null",        "true",         "false",          "[]",
    "{}",          "\"\"",         "\"*\"",          "\"1ms\"",
    "\"365250d\"", "\"-365250d\"", "\"0001-01-01\"", "\"9999-12-31T23:59:59\"",
    "\"0xFFFF\""};

static size_t draw(uint64_t *seed, size_t bound)
{
    *seed = random_hash(*seed, 0);
    return *seed % bound;
}

typedef struct {
    cJSON *parent, *node;
} Place;

typedef struct {
    uint64_t *seed;
    const cJSON *like; /* if not NULL, only its namesakes will do, or failing that its kind */
    size_t weight;
    Place found;
} Search;

static size_t weigh(const cJSON *node, const cJSON *like)
{
    if (!like)
        return 1;
    if (like->string && node->string && strcmp(like->string, node->string) == 0)
        return 100;
    return like->type == node->type ? 5 : 1;
}

static void search_below(Search *search, cJSON *parent)
{
    for (cJSON *node = parent->child; node; node = node->next) {
        size_t weight = weigh(node, search->like);
        search->weight += weight;
        if (draw(search->seed, search->weight) < weight)
            search->found = (Place){parent, node};
        search_below(search, node);
    }
}

/* Any node below the root, most likely one that resembles `like`. NULL if there is none. */
static Place pick(cJSON *root, const cJSON *like, uint64_t *seed)
{
    Search search = {seed, like};
    if (root)
        search_below(&search, root);
    return search.found;
}

static void put(cJSON *parent, const char *key, cJSON *value)
{
    if (cJSON_IsArray(parent)) {
        cJSON_AddItemToArray(parent, value);
        return;
    }
    char *name = xstrdup(key ? key : "");
    cJSON_DeleteItemFromObjectCaseSensitive(parent, name);
    cJSON_AddItemToObject(parent, name, value);
    free(name);
}

static void replace(Place place, cJSON *value)
{
    if (place.node->string)
        put(place.parent, place.node->string, value);
    else
        cJSON_ReplaceItemViaPointer(place.parent, place.node, value);
}

/* Takes the donor's node for one of the tree's, or one of its members into that. */
static void graft(Place place, cJSON *donor, uint64_t *seed)
{
    cJSON *scion = pick(donor, place.node, seed).node;
    if (!scion)
        return;
    if (!place.node->child || !scion->child || draw(seed, 3) == 0) {
        replace(place, cJSON_Duplicate(scion, true));
        return;
    }
    const cJSON *member =
        cJSON_GetArrayItem(scion, (int)draw(seed, (size_t)cJSON_GetArraySize(scion)));
    put(place.node, member->string, cJSON_Duplicate(member, true));
}

static cJSON *mutate_text(const char *text)
{
    char changed[LONGEST_TEXT + 1] = "";
    size_t length = strnlen(text, LONGEST_TEXT);
    memcpy(changed, text, length);
    changed[LLVMFuzzerMutate((uint8_t *)changed, length, LONGEST_TEXT)] = '\0';
    return cJSON_CreateString(changed);
}

static void mutate(Place place, cJSON *root, uint64_t *seed)
{
    size_t choice = draw(seed, 10);
    if (choice == 0)
        cJSON_Delete(cJSON_DetachItemViaPointer(place.parent, place.node));
    else if (choice == 1)
        replace(place, cJSON_Parse(VALUES[draw(seed, COUNT_OF(VALUES))]));
    else if (choice == 2 || (choice > 4 && cJSON_IsNumber(place.node)))
        replace(place, cJSON_CreateNumber(NUMBERS[draw(seed, COUNT_OF(NUMBERS))]));
    else if (choice > 6 && cJSON_IsString(place.node))
        replace(place, mutate_text(place.node->valuestring));
    else
        graft(place, root, seed);
}

/* Deletes the tree. 0 if it does not fit. */
static size_t print(cJSON *root, uint8_t *out, size_t max_size)
{
    char *text = root ? cJSON_PrintUnformatted(root) : NULL;
    size_t size = text ? strnlen(text, max_size + 1) : 0;
    if (size > max_size)
        size = 0;
    if (size)
        memcpy(out, text, size);
    cJSON_free(text);
    cJSON_Delete(root);
    return size;
}

size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t max_size, unsigned seed)
{
    uint64_t state = seed;
    cJSON *root = draw(&state, 8) ? cJSON_ParseWithLength((const char *)data, size) : NULL;
    Place place = pick(root, NULL, &state);
    if (place.node)
        mutate(place, root, &state);
    size_t new_size = print(root, data, place.node ? max_size : 0);
    return new_size ? new_size : LLVMFuzzerMutate(data, size, max_size);
}

size_t LLVMFuzzerCustomCrossOver(const uint8_t *data, size_t size, const uint8_t *other,
                                 size_t other_size, uint8_t *out, size_t max_size, unsigned seed)
{
    uint64_t state = seed;
    cJSON *root = cJSON_ParseWithLength((const char *)data, size);
    cJSON *donor = cJSON_ParseWithLength((const char *)other, other_size);
    Place place = pick(root, NULL, &state);
    if (place.node)
        graft(place, donor, &state);
    cJSON_Delete(donor);
    return print(root, out, max_size);
}
