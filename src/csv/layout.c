#include "csv/layout.h"

#include <string.h>
#include <sys/param.h>

#include "csv/columns.h"
#include "csv/delimiter.h"
#include "csv/number.h"
#include "csv/scan.h"
#include "csv/unit_names.h"

typedef enum {
    ROW_TITLE,    /* one cell */
    ROW_WORDS,    /* no time and no number: a header, units or a title */
    ROW_MIXED,    /* "Serial,1234", or a header such as "Date,1234" */
    ROW_DOUBTFUL, /* data, unless a header and more data follow */
    ROW_DATA,
} RowKind;

/* A row that may be the header. */
typedef struct {
    Place place; /* without text if there is none */
    size_t width;
    size_t time;        /* the column that `time` names */
    size_t likely_time; /* the first whose heading is one of time */
    bool is_words, has_column, has_data;
} Candidate;

typedef struct {
    Place header, first;
} Layout;

static RowKind classify(const Records *row, size_t time)
{
    size_t filled = 0;
    size_t numbers = 0;
    size_t stamps = 0;
    for (size_t i = 0; i < row->count; i++) {
        Stamp stamp;
        filled += *row->cells[i] != '\0';
        if (is_number(row->cells[i]))
            numbers++;
        else
            stamps += stamp_read(row->cells[i], &stamp);
    }
    if (row->count < 2)
        return ROW_TITLE;
    /* pandas leaves the heading of its times empty. */
    if (numbers + stamps == 0)
        return filled > 1 || !*row->cells[0] ? ROW_WORDS : ROW_TITLE;
    const char *cell = records_cell(row, time == NO_COLUMN ? records_filled_from(row, 0) : time);
    if (is_time(cell))
        return numbers > is_number(cell) ? ROW_DATA : ROW_DOUBTFUL;
    if (stamps ? numbers + stamps > 1 : is_digit(*cell))
        return ROW_DOUBTFUL;
    return filled > 1 ? ROW_MIXED : ROW_TITLE;
}

static bool has_units(const Records *row)
{
    for (size_t i = 0; i < row->count; i++)
        if (unit_is_known(row->cells[i]) || *row->cells[i] == '[' || *row->cells[i] == '(')
            return true;
    return false;
}

static size_t find_likely_time(const Records *row)
{
    for (size_t i = 0; i < row->count; i++)
        if (heading_names_time(row->cells[i]))
            return i;
    return NO_COLUMN;
}

static Candidate consider(const Settings *settings, const Records *row, RowKind kind)
{
    const char *column = settings->column.name;
    const char *time = settings->time.name;
    return (Candidate){.place = row->start,
                       .width = row->count,
                       .time = time ? columns_find(row, time, NULL) : NO_COLUMN,
                       .likely_time = find_likely_time(row),
                       .is_words = kind == ROW_WORDS,
                       .has_column = column && columns_find(row, column, NULL) != NO_COLUMN};
}

/* The header is the last row above the data, unless that row only adds to the one before. */
static bool replaces(const Candidate *next, const Candidate *header, const Records *row)
{
    if (!header->place.text || header->has_data || next->width > header->width)
        return true;
    if (next->has_column != header->has_column)
        return next->has_column;
    if (header->time != NO_COLUMN && next->time == NO_COLUMN)
        return false;
    bool is_units = has_units(row) && !is_word_of(row->cells[0], "time date timestamp");
    return !header->is_words || (next->is_words && !is_units);
}

typedef struct {
    const Settings *settings;
    Candidate header;
    Candidate comment; /* some programs write their header as one */
    Layout latest;     /* the last run of rows that may be data */
    Layout certain;    /* the first run with real data */
} Search;

/* True when there is no need to look further. */
static bool see_data(Search *search, const Records *row, RowKind kind)
{
    Candidate *header = &search->header;
    if (!header->has_data)
        search->latest = (Layout){header->place, row->start};
    header->has_data = true;
    if (kind != ROW_DATA)
        return false;
    /* A table of details about the meter may come before the one with the column. */
    bool is_wanted = header->has_column || !search->settings->column.name;
    if (is_wanted || !search->certain.first.text)
        search->certain = search->latest;
    return is_wanted;
}

static size_t time_column(const Search *search, const Records *row)
{
    const Candidate *header = &search->header;
    if (search->settings->time.number)
        return (size_t)search->settings->time.number - 1;
    if (header->time != NO_COLUMN)
        return header->time;
    return is_time(records_cell(row, header->likely_time)) ? header->likely_time : NO_COLUMN;
}

static bool see_row(Search *search, const Records *row)
{
    const Settings *settings = search->settings;
    Candidate *header = &search->header;
    bool is_free = settings->header == UNSET;
    if (is_free && !header->place.text && !header->has_data && !row->is_comment &&
        search->comment.width == row->count)
        *header = search->comment;

    RowKind kind = classify(row, time_column(search, row));
    if (row->is_comment) {
        if (kind == ROW_WORDS && (!search->comment.place.text || !has_units(row)))
            search->comment = consider(settings, row, kind);
        return false;
    }
    if (kind >= ROW_DOUBTFUL)
        return see_data(search, row, kind);
    if (is_free && kind != ROW_TITLE) {
        Candidate next = consider(settings, row, kind);
        if (header->place.text == search->comment.place.text || replaces(&next, header, row))
            *header = next;
    }
    return false;
}

static bool go_to_header(const Table *table, Records *row, Candidate *header)
{
    size_t line = (size_t)table->settings.header;
    while (records_next(row) && row->start.line < line) {
    }
    if (row->count && row->start.line == line)
        *header = consider(&table->settings, row, ROW_WORDS);
    return header->place.text || row->problem ||
           table_fail(table, line, "\"header\" names this line, but no row starts on it");
}

static bool search_rows(const Table *table, Records *row, Layout *layout)
{
    Search search = {&table->settings, .header = {.time = NO_COLUMN, .likely_time = NO_COLUMN}};
    if (table->settings.header > 0 && !go_to_header(table, row, &search.header))
        return false;
    Place top = row->next;
    while (records_next_near(row, top) && !see_row(&search, row)) {
    }
    if (row->problem)
        return table_fail(table, row->start.line, "%s", row->problem);
    *layout = search.certain.first.text ? search.certain : search.latest;
    return true;
}

/* Quotes the first line that looks as if it was meant as data. */
static bool refuse_file(const Table *table, Place start)
{
    size_t line = start.line;
    for (const char *text = start.text; *text; line++) {
        size_t length = strcspn(text, "\n");
        size_t digits = 0;
        for (size_t i = 0; i < length; i++)
            digits += is_digit(text[i]);
        if (digits && (digits * 4 >= length || line > start.line))
            return table_fail(table, line,
                              "no row has a time and a number; if \"%.*s\" is one, set "
                              "\"delimiter\" or \"time\", or write times as 2026-01-31 08:30",
                              (int)MIN(length, 60), text);
        text += length + (text[length] == '\n');
    }
    return fail(table->error, "%s: this file has no rows of data", table->name);
}

static Records read_row_at(const Table *table, Place place)
{
    Records row = records_open(place, table->delimiter);
    records_next(&row);
    return row;
}

/* "Power" above 1,5 and 2,5 may as well be one column with decimal commas. */
static bool may_be_one_column(const Table *table, const char *text)
{
    const char *row = table->first.start.text;
    return table->settings.header == UNSET && !table->settings.delimiter && !table->header.count &&
           table->first.count == 2 && row != text && row[-1] == '\n' && text[0] != '#' &&
           table->delimiter == ',' && strspn(row, "-0123456789,") == strcspn(row, "\n");
}

bool layout_find(Table *table, const char *text)
{
    Place start = {text, 1};
    char declared = delimiter_declared(&start);
    table->delimiter = table->settings.delimiter;
    if (!table->delimiter)
        table->delimiter = (char)(declared ? declared : delimiter_detect(start));

    Layout layout = {0};
    Records row = records_open(start, table->delimiter);
    bool searched = search_rows(table, &row, &layout);
    records_close(&row);
    if (!searched)
        return false;
    if (!layout.first.text)
        return refuse_file(table, start);

    table->first = read_row_at(table, layout.first);
    table->body = layout.first;
    if (layout.header.text) {
        table->header = read_row_at(table, layout.header);
        table->body = table->header.next;
        table->units = read_row_at(table, table->body);
        if (classify(&table->units, NO_COLUMN) != ROW_WORDS)
            records_close(&table->units);
    }
    if (may_be_one_column(table, start.text))
        return table_fail(table, layout.first.line,
                          "\"%.30s,%.30s\" may be one number without a time; if it is a time and "
                          "a value, set \"header\": 0",
                          table->first.cells[0], table->first.cells[1]);
    return true;
}
