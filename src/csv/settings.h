/* The keys that say how a file is read. */
#pragma once

#include "base/json.h"

enum {
    UNSET = -1
};

/* Neither is set if the key was left out. */
typedef struct {
    const char *name;
    int number; /* from 1 */
} ColumnKey;

typedef enum {
    KEEP_FIRST,
    KEEP_LAST,
} Duplicates;

typedef struct {
    ColumnKey column, time;
    ColumnKey clock;       /* the second of a list in `time` */
    bool time_is_list;     /* so no other column is joined to it */
    int header;            /* a line, 0 for none, or UNSET */
    char delimiter;        /* or 0 */
    char decimal;          /* or 0 */
    int date_order;        /* a DateOrder, or UNSET */
    int duplicates;        /* a Duplicates, or UNSET */
    long double time_unit; /* in microseconds, or 0 */
    bool sort, summer_time;
} Settings;

bool settings_read(const JsonFile *file, const cJSON *spec, Settings *settings);

static inline bool column_is_given(ColumnKey key)
{
    return key.name || key.number;
}
