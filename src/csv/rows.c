#include "csv/rows.h"

#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "csv/scan.h"

/* In a comma-separated file, 1,5 without quotes moves every cell after it. */
static bool check_width(const Table *table, const Records *row)
{
    const Records *top = table->header.count ? &table->header : &table->first;
    bool has_extra = records_filled_from(row, top->count) < row->count;
    bool has_split_value = table->delimiter == ',' && row->count > top->count &&
                           row->count > table->first.count &&
                           is_digit(*records_cell(row, table->value + 1)) &&
                           !is_digit(*records_cell(&table->first, table->value + 1));
    if (!has_extra && !has_split_value)
        return true;
    return table_fail(table, row->start.line,
                      "this row has %zu cells, but line %zu has %zu; put quotes around a cell "
                      "that contains the delimiter, or check \"delimiter\" and \"header\"",
                      row->count, top->start.line, top->count);
}

static bool repeats(const Table *table, const Records *row, const Records *top)
{
    return top->count &&
           strcmp(records_cell(row, table->time), records_cell(top, table->time)) == 0 &&
           strcmp(records_cell(row, table->value), records_cell(top, table->value)) == 0;
}

static bool is_summary(const char *text)
{
    return heading_has_word(text, "total totals subtotal sum average mean min max minimum maximum "
                                  "summe gesamt mittelwert totale totaal");
}

static bool refuse_time(const Table *table, const Tally *stray)
{
    return table_fail(table, stray->line,
                      "\"%s\" is not a time; write it as 2026-01-31 08:30 or as seconds, or check "
                      "\"time\" and \"header\"",
                      stray->cell);
}

/* A row with a value and no time is a stray: harmless in a footer, but not among the data. */
static bool pass_over(const Table *table, const Records *row, Rows *rows, Tally *stray)
{
    const char *time = records_cell(row, table->time);
    const char *value = records_cell(row, table->value);
    const char *label = records_cell(row, records_filled_from(row, 0));
    /* Exports that were joined have their header more than once. */
    if (repeats(table, row, &table->header) || repeats(table, row, &table->units))
        return true;
    if (!rows->count && is_gap(value) && !is_digit(*time))
        return true;
    tally_add(&rows->skipped, row->start.line, label);
    if (!*value || is_summary(label))
        return true;

    char shown[64];
    const char *clock = records_cell(row, table->clock);
    snprintf(shown, sizeof shown, *clock ? "%.30s %.30s" : "%.60s%.0s", time, clock);
    tally_add(stray, row->start.line, shown);
    return (!is_digit(*time) && !is_digit(*clock)) || refuse_time(table, stray);
}

static bool read_row(const Table *table, const Records *row, Rows *rows, Tally *stray)
{
    Stamp stamp;
    bool has_stamp = table_stamp(table, row, &stamp);
    if (!has_stamp && (table->clock != NO_COLUMN || !is_number(records_cell(row, table->time))))
        return pass_over(table, row, rows, stray);
    if (stray->count)
        return refuse_time(table, stray);
    Sample *sample = APPEND(rows->samples, rows->count);
    sample->line = row->start.line;
    return check_width(table, row) &&
           times_read(&rows->times, row, has_stamp ? &stamp : NULL, &sample->time) &&
           values_read(&rows->values, row, &sample->value);
}

bool rows_read(const Table *table, Rows *rows)
{
    *rows = (Rows){.times = times_for(table), .values = values_for(table)};
    Tally stray = {0};
    Records row = table_rows(table);
    bool read = true;
    while (read && records_next(&row))
        read = row.is_comment || read_row(table, &row, rows, &stray);
    if (row.problem)
        read = table_fail(table, row.start.line, "%s", row.problem);
    records_close(&row);
    if (!read)
        return false;
    if (!rows->count) {
        tally_add(&stray, table->first.start.line, records_cell(&table->first, table->time));
        return refuse_time(table, &stray);
    }
    const Tally *gaps = &rows->values.gaps;
    return gaps->count < rows->count ||
           table_fail(table, gaps->line,
                      "column %zu has \"%s\" here, and no number in any row; check \"column\"",
                      table->value + 1, gaps->cell);
}
