/* Which columns hold the times and the values. */
#pragma once

#include "csv/table.h"

/* The column that matches best, or NO_COLUMN. *rival, if asked for, is one that matches as well. */
size_t columns_find(const Records *header, const char *name, size_t *rival);

/* Sets the table's time, clock and value. */
bool columns_choose(Table *table);
