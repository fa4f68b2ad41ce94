#include "cli/ctl_step.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "base/json.h"
#include "base/memory.h"
#include "base/suggest.h"
#include "base/text.h"

typedef struct {
    const char *name;
    bool takes_pairs; /* KEY=VALUE..., in place of one word */
    bool takes_device;
    const char *example;
} Verb;

static const Verb VERBS[] = {
    {"set", true, true, "[DEVICE] voltage.a=280"},
    {"registers", true, true, "[DEVICE] demand_window=30"},
    {"energy", true, true, "[DEVICE] active_import=1234.5"},
    {"supply", false, true, "[DEVICE] off"},
    {"rtc", true, true, "[DEVICE] offset=-5m"},
    {"operate", false, true, "[DEVICE] manual_open"},
    {"fault", false, true, "[DEVICE] bad_crc every=3"},
    {"clear", false, false, "NAME|all"},
    {"advance", false, false, "1d"},
    {"speed", false, false, "60"},
};

static const char *const TIMING_KEYS[] = {"at", "after", "for", "repeat", "on", NULL};
static const char *const TEXT_KEYS[] = {"name", "hex", "register", NULL};

static cJSON *parse_json(const char *text, Error *error)
{
    JsonFile file;
    cJSON *value = json_parse(&file, text, text, error) ? cJSON_Duplicate(file.root, true) : NULL;
    json_close(&file);
    return value;
}

static cJSON *parse_word(const char *text, Error *error)
{
    bool is_hex = text[0] == '0' && isxdigit((unsigned char)text[1]); /* such as 00 or 0102 */
    cJSON *value = is_hex ? NULL : parse_json(text, error);
    return value ? value : cJSON_CreateString(text);
}

/* JSON as it stands, words with commas as a list, and any other word as text. */
static cJSON *parse_value(const char *text, Error *error)
{
    bool must_be_json = *text && strchr("[{\"", *text);
    if (!must_be_json && strchr(text, ',')) {
        cJSON *list = cJSON_CreateArray();
        char *copy = xstrdup(text);
        for (char *rest = copy; rest;)
            cJSON_AddItemToArray(list, parse_word(strsep(&rest, ","), error));
        free(copy);
        return list;
    }
    return must_be_json ? parse_json(text, error) : parse_word(text, error);
}

static bool add_pair(cJSON *step, cJSON *action, const char *word, Error *error)
{
    size_t key_length = strcspn(word, "=");
    char *key = xformat("%.*s", (int)key_length, word);
    const char *text = word + key_length + 1;
    const char *type = cJSON_GetStringValue(json_get(action, "type"));
    cJSON *value = type && text_index(TEXT_KEYS, key) >= 0 ? cJSON_CreateString(text)
                                                           : parse_value(text, error);
    /* Noise has an `after` of its own, and leaves the step's to the option. */
    bool is_noise = type && strcmp(type, "noise") == 0 && strcmp(key, "after") == 0;
    cJSON_AddItemToObject(text_index(TIMING_KEYS, key) >= 0 && !is_noise ? step : action, key,
                          value);
    free(key);
    return value;
}

static bool verb_misused(const Verb *verb, Error *error)
{
    return fail(error, "usage: metersim ctl %s %s", verb->name, verb->example);
}

static bool verb_fill(const Verb *verb, cJSON *step, const char *const *words, size_t count,
                      Error *error)
{
    size_t bare = 0;
    while (bare < count && !strchr(words[bare], '='))
        bare++;
    size_t devices = verb->takes_pairs ? bare : bare - 1;
    if ((verb->takes_pairs ? bare == count : bare == 0) || (devices && !verb->takes_device))
        return verb_misused(verb, error);
    if (devices)
        cJSON_AddItemToObject(step, "device",
                              devices > 1 ? cJSON_CreateStringArray(words, (int)devices)
                                          : cJSON_CreateString(words[0]));

    bool is_fault = strcmp(verb->name, "fault") == 0;
    cJSON *action =
        verb->takes_pairs || is_fault ? cJSON_CreateObject() : cJSON_CreateString(words[devices]);
    if (is_fault)
        cJSON_AddStringToObject(action, "type", words[devices]);
    cJSON_AddItemToObject(step, verb->name, action);
    for (size_t i = bare; i < count; i++) {
        if (!strchr(words[i], '='))
            return verb_misused(verb, error);
        if (!add_pair(step, cJSON_IsObject(action) ? action : step, words[i], error))
            return false;
    }
    return true;
}

bool ctl_step_fill(cJSON *step, const char *verb, const char *const *words, size_t count,
                   Error *error)
{
    static const char *const OTHER_VERBS[] = {"step", "state", "requests", "expect", "reset", NULL};
    Suggestion suggestion = suggest_for(verb);
    for (size_t i = 0; i < COUNT_OF(VERBS); i++) {
        if (strcmp(VERBS[i].name, verb) == 0)
            return verb_fill(&VERBS[i], step, words, count, error);
        suggest_offer(&suggestion, VERBS[i].name);
    }
    suggest_offer_all(&suggestion, OTHER_VERBS);
    return fail(error, "unknown verb \"%s\"%s", verb, suggest_advice(&suggestion));
}
