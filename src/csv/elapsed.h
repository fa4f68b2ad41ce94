/* Times that are plain numbers: seconds or other units, epochs, and a spreadsheet's days. */
#pragma once

#include "csv/decimal.h"

typedef struct {
    Decimal decimal;
    long double unit; /* in microseconds; 0 until it is known */
} Elapsed;

/* Takes the unit from the key or the heading, if they give it. */
Elapsed elapsed_for(const Table *table);
bool elapsed_read(Elapsed *elapsed, const Records *row, Duration *time);
