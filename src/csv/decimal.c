#include "csv/decimal.h"

#include <string.h>

Decimal decimal_for(const Table *table, size_t column)
{
    return (Decimal){table, column, table->settings.decimal};
}

/* The one mark with which this is a number, or 0. */
static char telling_mark(const char *text)
{
    Number number;
    if (!strpbrk(text, ".,"))
        return 0;
    bool point = number_read(text, '.', &number);
    bool comma = number_read(text, ',', &number);
    return (char)(point == comma ? 0 : point ? '.' : ',');
}

typedef struct {
    size_t point_line, comma_line; /* of a cell that allows only that mark, or 0 */
} Evidence;

static void note(Evidence *evidence, const Records *row, size_t column)
{
    char mark = telling_mark(row->cells[column]);
    size_t *line = mark == '.' ? &evidence->point_line : &evidence->comma_line;
    if (mark && !*line)
        *line = row->start.line;
}

/* The column's own cells count first. Then the others, if they all agree. */
static Evidence gather(const Decimal *decimal)
{
    const Table *table = decimal->table;
    Evidence own = {0};
    Evidence others = {0};
    Records row = table_rows(table);
    while (!own.point_line && !own.comma_line && records_next(&row)) {
        if (row.is_comment || !*records_cell(&row, table->time))
            continue;
        for (size_t i = 0; i < row.count; i++)
            if (i != table->clock)
                note(i == decimal->column ? &own : &others, &row, i);
    }
    records_close(&row);
    return own.point_line || own.comma_line ? own : others;
}

static bool settle(Decimal *decimal, const char *text, size_t line)
{
    Evidence evidence = gather(decimal);
    if (!evidence.point_line != !evidence.comma_line) {
        decimal->mark = evidence.point_line ? '.' : ',';
        decimal->line = evidence.point_line + evidence.comma_line;
    } else if (decimal->table->delimiter == ',' && !strchr(text, ',')) {
        decimal->mark = '.';
    } else {
        return table_fail(decimal->table, line,
                          "\"%.60s\" may have decimals or thousands, and nothing in the file "
                          "settles it; set \"decimal\" to \".\" or \",\"",
                          text);
    }
    return true;
}

bool decimal_read(Decimal *decimal, const Records *row, Number *number)
{
    const Table *table = decimal->table;
    const char *text = records_cell(row, decimal->column);
    size_t line = row->start.line;
    if (!decimal->mark && strpbrk(text, ".,") && is_number(text) && !settle(decimal, text, line))
        return false;
    if (number_read(text, decimal->mark == ',' ? ',' : '.', number))
        return true;
    if (!is_number(text))
        return table_fail(table, line,
                          "\"%.60s\" is not a number; mend or empty the cell, or check \"column\"",
                          text);
    if (decimal->line)
        return table_fail(table, line,
                          "\"%.60s\" does not have the decimal mark \"%c\" of line %zu; write "
                          "them alike, or set \"decimal\"",
                          text, decimal->mark, decimal->line);
    return table_fail(table, line, "\"%.60s\" is not a number with \"decimal\": \"%c\"", text,
                      decimal->mark);
}
