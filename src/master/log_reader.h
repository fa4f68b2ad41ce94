/* Shared by the models' readers of logs. */
#pragma once

#include "master/master.h"

/* One attempt at one log. */
typedef struct {
    Master *master;
    const LogKind *kind;
    int position; /* among the behaviour's logs */
    cJSON *records;
    Answer answer; /* the last one */
    bool moved;    /* a new record has shifted the others meanwhile */
    bool hidden;   /* no master can read this log */
} LogFetch;

typedef void LogReader(LogFetch *fetch);

LogReader logs_fetch_imu_m8;
LogReader logs_fetch_kpm73;
LogReader logs_fetch_mtm5m;
LogReader logs_fetch_wm3;

/* These three give false or NULL once the attempt has failed. */
bool fetch_ask(LogFetch *fetch, const Query *query);
const Register *fetch_find(LogFetch *fetch, const char *name);
/* From `offset` words after the register's start, in as many requests as it takes. */
bool fetch_words(LogFetch *fetch, const Register *reg, int offset, int count, uint16_t *words);

/* Reads the same words again, at most one request's worth, and sets `moved` if they differ. */
void fetch_confirm(LogFetch *fetch, const Register *reg, int count, const uint16_t *words);

/* Appends an object for a record's fields. */
cJSON *fetch_new_record(LogFetch *fetch);
void fetch_describe(LogFetch *fetch, const uint16_t *record);

bool words_are_zero(const uint16_t *words, int count);
