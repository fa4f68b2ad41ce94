#include "csv/values.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "csv/unit_names.h"

Values values_for(const Table *table)
{
    Values values = {decimal_for(table, table->value)};
    Heading heading = table_heading(table, table->value);
    if (unit_is_known(heading.units)) {
        snprintf(values.units, sizeof values.units, "%s", heading.units);
        values.units_line = table->header.start.line;
    }
    return values;
}

bool values_read(Values *values, const Records *row, double *value)
{
    const Table *table = values->decimal.table;
    const char *text = records_cell(row, table->value);
    size_t line = row->start.line;
    if (is_gap(text)) {
        tally_add(&values->gaps, line, text);
        *value = NAN;
        return true;
    }
    Number number;
    if (!decimal_read(&values->decimal, row, &number))
        return false;
    if (*number.units && !values->units_line) {
        snprintf(values->units, sizeof values->units, "%s", number.units);
        values->units_line = line;
    }
    if (*number.units && !unit_is_same(number.units, values->units))
        return table_fail(table, line,
                          "\"%.60s\" is not in %s, as line %zu is; write the column in one unit",
                          text, values->units, values->units_line);
    *value = strtod(number.plain, NULL);
    return isfinite(*value) ||
           table_fail(table, line, "\"%.60s\" is too large; mend or empty the cell", text);
}
