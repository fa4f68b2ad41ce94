/* The table in a file: where it is, which of its columns are read, and messages about it. */
#pragma once

#include "csv/heading.h"
#include "csv/records.h"
#include "csv/settings.h"
#include "csv/stamp.h"

#define NO_COLUMN SIZE_MAX

typedef struct {
    const char *name;
    Settings settings;
    Error *error;

    char delimiter;
    Records header, units; /* without cells if the file has no such row */
    Records first;         /* the first row of data */
    Place body;            /* what follows the header */

    size_t value, time;
    size_t clock; /* the time of day, if the dates are apart from it; else NO_COLUMN */
} Table;

/* Rows of one kind that are counted for a warning. */
typedef struct {
    size_t count;
    size_t line;   /* of the first */
    char cell[64]; /* of the first */
} Tally;

void table_close(Table *table);

/* A reader of the body, for the caller to close. */
Records table_rows(const Table *table);

/* False if the row's time is a number, or nothing that can be read. */
bool table_stamp(const Table *table, const Records *row, Stamp *stamp);

/* From the row of units if it has them, else from the heading. */
Heading table_heading(const Table *table, size_t column);

void table_locate(const Table *table, size_t line);
#define table_fail(table, line, ...)                                                               \
    (error_set((table)->error, __VA_ARGS__), table_locate(table, line), false)

void tally_add(Tally *tally, size_t line, const char *cell);
