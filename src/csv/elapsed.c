#include "csv/elapsed.h"

#include <math.h>
#include <stdlib.h>
#include <sys/param.h>

#include "csv/scan.h"
#include "csv/unit_names.h"

/* The first word that is a unit, as in "Minutes since start". One letter is too easily met. */
static long double unit_named_in(const char *heading)
{
    while (*heading) {
        char word[16] = "";
        size_t length = scan_word_length(heading);
        for (size_t i = 0; i < length && length < sizeof word; i++)
            word[i] = heading[i];
        /* "Time of day" does not count days. */
        if (is_word_of(word, "of"))
            break;
        if (length > 1 && unit_time_worth(word) > 0)
            return unit_time_worth(word);
        heading += length ? length : 1;
    }
    return 0;
}

Elapsed elapsed_for(const Table *table)
{
    Elapsed elapsed = {decimal_for(table, table->time), table->settings.time_unit};
    const char *heading = records_cell(&table->header, table->time);
    if (elapsed.unit == 0)
        elapsed.unit = unit_named_in(heading);
    if (elapsed.unit == 0 && !heading_has_word(heading, "of"))
        elapsed.unit = unit_time_worth(table_heading(table, table->time).units);
    return elapsed;
}

typedef struct {
    long double lowest, highest;
    int most_decimals;
    bool has_whole_seconds; /* in every row, if the numbers are days */
} Survey;

static Survey survey_rows(Decimal decimal)
{
    Survey survey = {INFINITY, -INFINITY, 0, true};
    Records row = table_rows(decimal.table);
    while (survey.highest <= LAST_SERIAL_DAY && records_next(&row)) {
        Number number;
        if (row.is_comment || !is_number(records_cell(&row, decimal.column)))
            continue;
        if (!decimal_read(&decimal, &row, &number))
            break;
        long double amount = strtold(number.plain, NULL);
        survey.lowest = fminl(survey.lowest, amount);
        survey.highest = fmaxl(survey.highest, amount);
        survey.most_decimals = MAX(survey.most_decimals, number.decimals);
        survey.has_whole_seconds &= fabsl(remainderl(amount * 86400, 1)) < 0.05L;
    }
    records_close(&row);
    return survey;
}

static bool ask_for_unit(const Table *table, const Records *row, const char *doubt)
{
    return table_fail(table, row->start.line, "\"%.60s\" may be seconds or %s",
                      records_cell(row, table->time), doubt);
}

static bool settle_unit(Elapsed *elapsed, const Records *row, long double first)
{
    const Table *table = elapsed->decimal.table;
    const char *text = records_cell(row, table->time);
    const char *heading = records_cell(&table->header, table->time);
    if ((text[0] == '0' && is_digit(text[1])) || heading_has_word(heading, "hhmm hhmmss"))
        return ask_for_unit(table, row, "a time of day; set \"time_unit\", or write it as 08:30");
    if (heading_has_word(heading, "month months year years monat jahr"))
        return ask_for_unit(table, row, "a month or a year; set \"time_unit\", or write 2026-01");

    /* As seconds, these would be thousands of years. */
    elapsed->unit = first >= 1e17L ? 0.001L : first >= 1e14L ? 1 : first >= 1e11L ? 1000 : SECOND;
    Survey survey = survey_rows(elapsed->decimal);
    bool are_dates = survey.lowest >= FIRST_SERIAL_DAY && survey.highest <= LAST_SERIAL_DAY;
    bool are_day_parts = survey.has_whole_seconds && survey.most_decimals >= 6;
    if (are_dates && (are_day_parts || heading_has_word(heading, "date datetime datum")))
        elapsed->unit = DAY;
    else if (are_dates || (are_day_parts && survey.most_decimals > 6 && survey.highest <= 1))
        return ask_for_unit(table, row,
                            "a spreadsheet's days; set \"time_unit\" to \"s\" or \"d\"");
    return true;
}

/* 46023.010417 days stands for 00:15:00, which its digits cannot hit. */
static long double round_days(long double micros, int decimals)
{
    long double doubt = fmaxl(DAY / 2.0L / powl(10, MAX(decimals, 4)), MILLISECOND);
    if (fabsl(remainderl(micros, MINUTE)) <= doubt)
        return micros - remainderl(micros, MINUTE);
    return micros - remainderl(micros, fabsl(remainderl(micros, SECOND)) <= doubt ? SECOND : 1);
}

bool elapsed_read(Elapsed *elapsed, const Records *row, Duration *time)
{
    const Table *table = elapsed->decimal.table;
    const char *text = records_cell(row, table->time);
    Number number;
    if (!decimal_read(&elapsed->decimal, row, &number))
        return false;
    long double amount = strtold(number.plain, NULL);
    if (!*number.units && elapsed->unit == 0 && !settle_unit(elapsed, row, amount))
        return false;
    long double unit = *number.units ? unit_time_worth(number.units) : elapsed->unit;
    if (unit == 0)
        return table_fail(table, row->start.line, "\"%.60s\" is not a time; check \"time\"", text);
    if (!(fabsl(amount * unit) <= LONGEST_DURATION))
        return table_fail(table, row->start.line,
                          "\"%.60s\" is more than 1000 years; check \"time_unit\"", text);
    *time = llroundl(unit == DAY ? round_days(amount * unit, number.decimals) : amount * unit);
    return true;
}
