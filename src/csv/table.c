#include "csv/table.h"

#include <stdio.h>
#include <string.h>

#include "csv/scan.h"
#include "csv/unit_names.h"

void table_close(Table *table)
{
    records_close(&table->header);
    records_close(&table->units);
    records_close(&table->first);
}

Records table_rows(const Table *table)
{
    return records_open(table->body, table->delimiter);
}

bool table_stamp(const Table *table, const Records *row, Stamp *stamp)
{
    const char *text = records_cell(row, table->time);
    if (table->clock == NO_COLUMN)
        return stamp_read(text, stamp);
    bool is_read = stamp_read(text, stamp) || stamp_read_compact(text, stamp) ||
                   stamp_read_serial(text, stamp);
    /* A spreadsheet may write a date as its midnight. */
    if (!is_read || !stamp->orders || stamp->clock.time != 0)
        return false;
    const char *rest = records_cell(row, table->clock);
    Stamp of_day = {0};
    if (!stamp_read(rest, &of_day) && (!clock_scan(&rest, true, &of_day.clock) || *rest))
        return false;
    stamp->has_clock = true;
    stamp->clock = of_day.clock;
    return !of_day.orders && of_day.clock.time <= DAY;
}

Heading table_heading(const Table *table, size_t column)
{
    Heading heading = heading_read(records_cell(&table->header, column));
    const char *cell = records_cell(&table->units, column);
    Heading below = heading_read(cell);
    if (unit_is_known(cell))
        snprintf(heading.units, sizeof heading.units, "%s", cell);
    else if (unit_is_known(below.units))
        memcpy(heading.units, below.units, sizeof heading.units);
    return heading;
}

void table_locate(const Table *table, size_t line)
{
    error_locate(table->error, "%s:%zu", table->name, line);
}

void tally_add(Tally *tally, size_t line, const char *cell)
{
    if (tally->count++ == 0) {
        tally->line = line;
        snprintf(tally->cell, sizeof tally->cell, "%.60s", cell);
    }
}
