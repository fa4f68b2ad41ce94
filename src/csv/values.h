/* The cells of the column that is played. */
#pragma once

#include "csv/decimal.h"

typedef struct {
    Decimal decimal;
    char units[32];
    size_t units_line; /* where known units were first given, or 0 */
    Tally gaps;
} Values;

Values values_for(const Table *table);

/* Gives NAN for an empty cell or a word. */
bool values_read(Values *values, const Records *row, double *value);
