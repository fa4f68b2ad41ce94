#include "master/logs.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "master/log_reader.h"

enum {
    ATTEMPTS = 3
};

static const struct {
    const char *behaviour;
    LogReader *read;
} READERS[] = {
    {"imu-m8", logs_fetch_imu_m8},
    {"kpm73", logs_fetch_kpm73},
    {"mtm5m", logs_fetch_mtm5m},
    {"wm3-6", logs_fetch_wm3},
};

bool fetch_ask(LogFetch *fetch, const Query *query)
{
    fetch->answer = master_ask(fetch->master, query);
    return fetch->answer == ANSWER_GIVEN;
}

const Register *fetch_find(LogFetch *fetch, const char *name)
{
    const Register *reg = map_find(fetch->master->map, name);
    if (!reg) {
        error_set(&fetch->master->error, "the map has no register \"%s\"", name);
        fetch->answer = ANSWER_REFUSED;
    }
    return reg;
}

bool fetch_words(LogFetch *fetch, const Register *reg, int offset, int count, uint16_t *words)
{
    for (int done = 0; done < count; done += MODBUS_MAX_READ_REGISTERS)
        if (!fetch_ask(fetch, &(Query){ACTION_READ, reg->table, reg->address + offset + done,
                                       MIN(count - done, MODBUS_MAX_READ_REGISTERS), words + done}))
            return false;
    return true;
}

void fetch_confirm(LogFetch *fetch, const Register *reg, int count, const uint16_t *words)
{
    uint16_t again[MODBUS_MAX_READ_REGISTERS];
    if (fetch_words(fetch, reg, 0, count, again))
        fetch->moved |= memcmp(again, words, (size_t)count * sizeof *words) != 0;
}

cJSON *fetch_new_record(LogFetch *fetch)
{
    cJSON *fields = cJSON_CreateObject();
    cJSON_AddItemToArray(fetch->records, fields);
    return fields;
}

void fetch_describe(LogFetch *fetch, const uint16_t *record)
{
    fetch->kind->describe(fetch->master->map, record, fetch_new_record(fetch));
}

bool words_are_zero(const uint16_t *words, int count)
{
    while (count && !words[count - 1])
        count--;
    return !count;
}

static LogFetch fetch_steady(Master *master, LogReader *reader, int position)
{
    const LogKind *kind = &master->map->behaviour->logs[position];
    for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
        LogFetch fetch = {master, kind, position, cJSON_CreateArray()};
        reader(&fetch);
        if (!fetch.moved || fetch.answer != ANSWER_GIVEN)
            return fetch;
        cJSON_Delete(fetch.records);
    }
    error_set(&master->error, "it changed each time that it was being read");
    return (LogFetch){.kind = kind, .answer = ANSWER_REFUSED};
}

bool logs_read(Master *master, cJSON *logs, cJSON *refused)
{
    const Behaviour *behaviour = master->map->behaviour;
    LogReader *reader = NULL;
    for (size_t i = 0; behaviour->logs && i < COUNT_OF(READERS); i++)
        if (strcmp(READERS[i].behaviour, behaviour->name) == 0)
            reader = READERS[i].read;

    for (int position = 0; reader && behaviour->logs[position].name; position++) {
        LogFetch fetch = fetch_steady(master, reader, position);
        if (fetch.answer == ANSWER_GIVEN && !fetch.hidden) {
            cJSON_AddItemToObject(logs, fetch.kind->name, fetch.records);
            continue;
        }
        cJSON_Delete(fetch.records);
        if (fetch.answer == ANSWER_NONE)
            return false;
        if (!fetch.hidden) {
            char *name = xformat("logs.%s", fetch.kind->name);
            cJSON_AddStringToObject(refused, name, master->error.message);
            free(name);
        }
    }
    return true;
}
