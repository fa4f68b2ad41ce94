/* The numbers of one column, and whether their decimal mark is a point or a comma. */
#pragma once

#include "csv/number.h"
#include "csv/table.h"

typedef struct {
    const Table *table;
    size_t column;
    char mark;   /* 0 until a cell needs it */
    size_t line; /* of the cell that settled it, if one did */
} Decimal;

Decimal decimal_for(const Table *table, size_t column);
bool decimal_read(Decimal *decimal, const Records *row, Number *number);
