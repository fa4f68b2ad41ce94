/* What stands between the cells of a file. */
#pragma once

#include "csv/records.h"

/* Moves past Excel's line "sep=;" and gives its delimiter, or 0 if there is no such line. */
char delimiter_declared(Place *start);

/* The one that splits the first rows into the most times and numbers. */
char delimiter_detect(Place start);
