/* A date, a clock time or both in a cell, before the order of day and month is known. */
#pragma once

#include "base/calendar.h"
#include "csv/clock.h"

/* A spreadsheet's numbers for the years 1990 to 2099. */
enum {
    FIRST_SERIAL_DAY = 32874,
    LAST_SERIAL_DAY = 73050,
};

typedef enum {
    ORDER_DMY,
    ORDER_MDY,
    ORDER_YMD,
    ORDER_COUNT,
} DateOrder;

typedef struct {
    int fields[3];   /* of the date, as written */
    unsigned orders; /* a bit for each order that its form allows; none without a date */
    bool is_day_first_by_custom; /* 03.04.2026 and 03-Apr-26 */
    bool has_clock;
    Clock clock;
} Stamp;

/* Of an interval such as "08:00 - 08:15", this gives the start. */
bool stamp_read(const char *text, Stamp *stamp);

/* Digits only: 20260131, and on to 20260131083000. */
bool stamp_read_compact(const char *text, Stamp *stamp);

/* A spreadsheet's whole number for a day. */
bool stamp_read_serial(const char *text, Stamp *stamp);

/* The start of its day. False if the calendar has no such day. */
bool stamp_midnight(const Stamp *stamp, DateOrder order, LocalTime *midnight);

/* A stamp or a number. */
bool is_time(const char *text);
