/* The body of a table as samples, in the order of the file. */
#pragma once

#include "csv/times.h"
#include "csv/values.h"

typedef struct {
    Duration time;
    double value; /* NAN where the cell has no number */
    size_t line;
} Sample;

typedef struct {
    Sample *samples; /* for the caller to free, also after a failure */
    size_t count;
    Times times;
    Values values;
    Tally skipped; /* rows without a time, such as totals */
} Rows;

/* Gives at least one sample with a number. */
bool rows_read(const Table *table, Rows *rows);
