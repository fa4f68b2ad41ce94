/* Finds the header and the first row of data among titles, comments and units. */
#pragma once

#include "csv/table.h"

/* Sets the delimiter, the header, the units, the first row and the body. */
bool layout_find(Table *table, const char *text);
