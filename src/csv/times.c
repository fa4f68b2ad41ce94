#include "csv/times.h"

#include <string.h>

#include "csv/date_order.h"

static bool heading_has(const Table *table, const char *pattern)
{
    return strcasestr(records_cell(&table->header, table->time), pattern) ||
           strcasestr(records_cell(&table->units, table->time), pattern);
}

Times times_for(const Table *table)
{
    Times times = {table, .order = table->settings.date_order, .elapsed = elapsed_for(table)};
    Stamp stamp;
    LocalTime midnight = 0;
    /* "Day" heads dates as well as counts of days, and no count gets this high. */
    bool has_unit =
        table->settings.time_unit > 0 || (times.elapsed.unit > 0 && times.elapsed.unit <= SECOND);
    times.is_compact = !has_unit &&
                       stamp_read_compact(records_cell(&table->first, table->time), &stamp) &&
                       stamp_midnight(&stamp, ORDER_YMD, &midnight);

    long double unit = table->settings.time_unit;
    bool has_hours = unit > 0 ? unit > SECOND : heading_has(table, "h:m");
    times.short_is_seconds = !has_hours && (unit > 0 || heading_has(table, "m:s"));
    times.short_is_known = has_hours || times.short_is_seconds;
    return times;
}

static bool check_form(Times *times, const Records *row, TimeForm form)
{
    static const char *const NAMES[] = {"", "a number", "a time without a date",
                                        "a date without a zone", "a date with a zone"};
    if (times->form == FORM_NONE) {
        times->form = form;
        times->form_line = row->start.line;
    }
    return form == times->form ||
           table_fail(times->table, row->start.line,
                      "\"%.60s\" is %s, but line %zu has %s; write all of \"time\" alike",
                      records_cell(row, times->table->time), NAMES[form], times->form_line,
                      NAMES[times->form]);
}

static bool read_clock(const Times *times, const Records *row, Clock clock, Duration *time)
{
    if (clock.is_short && clock.time > DAY && !times->short_is_known)
        return table_fail(times->table, row->start.line,
                          "\"%.60s\" may end in minutes or in seconds; set \"time_unit\" to "
                          "\"min\" or \"s\"",
                          records_cell(row, times->table->time));
    *time = clock.is_short && times->short_is_seconds ? clock.time / 60 : clock.time - clock.offset;
    return true;
}

static bool read_date(Times *times, const Records *row, const Stamp *stamp, Duration *time)
{
    static const char *const FIRSTS[] = {"day", "month", "year"};
    DateOrder order = ORDER_DMY;
    while (!(stamp->orders & 1U << order))
        order++;
    bool is_open = stamp->orders != 1U << order;
    if (is_open && times->order == UNSET) {
        if (!date_order_settle(times->table, row, &order))
            return false;
        times->order = (int)order;
    }
    if (is_open)
        order = (DateOrder)times->order;

    LocalTime midnight = 0;
    const char *text = records_cell(row, times->table->time);
    if (stamp_midnight(stamp, order, &midnight)) {
        *time = midnight + stamp->clock.time - stamp->clock.offset;
        return true;
    }
    if (!is_open)
        return table_fail(times->table, row->start.line, "\"%.60s\" is not in the calendar", text);
    return table_fail(times->table, row->start.line,
                      "\"%.60s\" is not in the calendar with the %s first; mend it, or check "
                      "\"date_order\"",
                      text, FIRSTS[order]);
}

bool times_read(Times *times, const Records *row, const Stamp *stamp, Duration *time)
{
    Stamp compact;
    if (!stamp && times->is_compact &&
        stamp_read_compact(records_cell(row, times->table->time), &compact))
        stamp = &compact;
    if (!stamp)
        return check_form(times, row, FORM_NUMBER) && elapsed_read(&times->elapsed, row, time);
    if (!stamp->orders)
        return check_form(times, row, FORM_CLOCK) && read_clock(times, row, stamp->clock, time);
    return check_form(times, row, stamp->clock.has_zone ? FORM_ZONED_DATE : FORM_LOCAL_DATE) &&
           read_date(times, row, stamp, time);
}
