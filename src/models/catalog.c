#include "models/catalog.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/embedded.h"
#include "models/models.h"

struct CatalogFile {
    CatalogFile *next;
    char *key; /* the path, or the embedded file's name */
    JsonFile json;
    Map **maps;
    size_t map_count;
};

bool catalog_is_path(const char *model)
{
    const char *extension = strrchr(model, '.');
    return strchr(model, '/') || (extension && strcasecmp(extension, ".json") == 0);
}

static void catalog_file_free(CatalogFile *file)
{
    for (size_t i = 0; i < file->map_count; i++)
        map_free(file->maps[i]);
    free(file->maps);
    json_close(&file->json);
    free(file->key);
    free(file);
}

/* Without `text`, the key is a path to read. */
static CatalogFile *catalog_open(Catalog *catalog, const char *key, const char *text, Error *error)
{
    CatalogFile *file = catalog->files;
    while (file && strcmp(file->key, key) != 0)
        file = file->next;
    if (file) {
        file->json.error = error;
        return file;
    }
    file = xcalloc(1, sizeof *file);
    file->key = xstrdup(key);
    if (!(text ? json_parse_trusted(&file->json, key, text, error)
               : json_load(&file->json, key, error)) ||
        !map_check_header(&file->json)) {
        catalog_file_free(file);
        return NULL;
    }
    file->next = catalog->files;
    catalog->files = file;
    return file;
}

/* The model's own name, and then its variants. */
static const cJSON *nth_variant(const JsonFile *file, size_t index)
{
    return index ? cJSON_GetArrayItem(json_get(file->root, "variants"), (int)index - 1)
                 : json_get(file->root, "model");
}

static const cJSON *catalog_nth_builtin(Catalog *catalog, size_t index, CatalogFile **file,
                                        Error *error)
{
    for (const EmbeddedFile *embedded = EMBEDDED_DEVICES; embedded->name; embedded++) {
        *file = catalog_open(catalog, embedded->name, embedded->text, error);
        for (size_t i = 0; *file && nth_variant(&(*file)->json, i); i++)
            if (index-- == 0)
                return nth_variant(&(*file)->json, i);
    }
    return NULL;
}

static const cJSON *catalog_find(Catalog *catalog, const char *model, CatalogFile **file,
                                 Error *error)
{
    if (catalog_is_path(model)) {
        *file = catalog_open(catalog, model, NULL, error);
        return *file ? nth_variant(&(*file)->json, 0) : NULL;
    }
    const cJSON *variant = NULL;
    for (size_t i = 0; (variant = catalog_nth_builtin(catalog, i, file, error)); i++)
        if (strcasecmp(variant->valuestring, model) == 0)
            return variant;

    Suggestion suggestion = suggest_for(model);
    for (size_t i = 0; (variant = catalog_nth_builtin(catalog, i, file, error)); i++)
        suggest_offer(&suggestion, variant->valuestring);
    error_set(error, "unknown model \"%s\"%s", model, suggest_advice(&suggestion));
    return NULL;
}

static const Map *catalog_compile(CatalogFile *file, const Options *options)
{
    for (size_t i = 0; i < file->map_count; i++)
        if (options_equal(&file->maps[i]->options, options))
            return file->maps[i];
    Map *map = map_compile(&file->json, options, models_find_behaviour);
    if (map) {
        file->maps = array_grow(file->maps, file->map_count, sizeof(Map *));
        file->maps[file->map_count++] = map;
    }
    return map;
}

const Map *catalog_get(Catalog *catalog, const char *model, const JsonFile *file,
                       const cJSON *options, bool *located)
{
    CatalogFile *found = NULL;
    Options chosen;
    *located = false;
    const cJSON *variant = catalog_find(catalog, model, &found, file->error);
    if (!variant || !options_declare(&found->json, variant, &chosen))
        return NULL;
    *located = !options_choose(&found->json, file, options, &chosen);
    return *located ? NULL : catalog_compile(found, &chosen);
}

const Map *catalog_builtin(Catalog *catalog, size_t index, Error *error)
{
    CatalogFile *file = NULL;
    Options defaults;
    const cJSON *variant = catalog_nth_builtin(catalog, index, &file, error);
    return variant && options_declare(&file->json, variant, &defaults)
               ? catalog_compile(file, &defaults)
               : NULL;
}

static bool compiles(const JsonFile *file, const Options *options, size_t *register_count)
{
    Map *map = map_compile(file, options, models_find_behaviour);
    if (!map)
        return false;
    *register_count = map->register_count;
    map_free(map);
    return true;
}

static bool compiles_with_each_value(const JsonFile *file, const Options *defaults, size_t option)
{
    const cJSON *declared = json_get(json_get(file->root, "options"), defaults->items[option].name);
    size_t register_count = 0;
    JSON_EACH (value, json_get(declared, "values")) {
        Options options = *defaults;
        if (!selector_set(file, value, &options.items[option]) ||
            !compiles(file, &options, &register_count))
            return false;
    }
    return true;
}

bool catalog_check(const JsonFile *map_file, size_t *register_count)
{
    if (!map_check_header(map_file))
        return false;
    for (size_t i = 0; nth_variant(map_file, i); i++) {
        Options defaults;
        if (!options_declare(map_file, nth_variant(map_file, i), &defaults) ||
            !compiles(map_file, &defaults, register_count))
            return false;
        for (size_t option = 0; option < defaults.count; option++)
            if (!compiles_with_each_value(map_file, &defaults, option))
                return false;
    }
    return true;
}

void catalog_free(Catalog *catalog)
{
    while (catalog->files) {
        CatalogFile *file = catalog->files;
        catalog->files = file->next;
        catalog_file_free(file);
    }
}
