#include <string.h>
#include <time.h>

#include "base/calendar.h"
#include "support.h"

static const struct {
    const char *text;
    int64_t microseconds;
} DURATIONS[] = {
    {"0", 0},          {"90", 90000000},      {"0.1", 100000},           {"250ms", 250000},
    {"90s", 90000000}, {"1h30m", 5400000000}, {"1 h 5 min", 3900000000}, {"1.5d", 129600000000},
};

START_TEST(durations_are_read)
{
    Duration duration = -1;
    Error error;
    ck_assert(duration_parse(DURATIONS[_i].text, &duration, &error));
    ck_assert_int_eq(duration, DURATIONS[_i].microseconds);
}
END_TEST

static const char *const NOT_DURATIONS[] = {"",    "s",   "-1s",   "1h30",  "1,5s",
                                            "1e3", "nan", "0x10s", "1.2.3", "400000d"};

START_TEST(other_text_is_no_duration)
{
    Duration duration = 0;
    Error error;
    ck_assert(!duration_parse(NOT_DURATIONS[_i], &duration, &error));
}
END_TEST

static const char *const TIMES[][2] = {
    {"2026-01-31", "2026-01-31T00:00:00.000"},
    {"2028-02-29 08:30", "2028-02-29T08:30:00.000"},
    {"1969-12-31T23:59:59.25", "1969-12-31T23:59:59.250"},
    {"2100-02-29", NULL},
    {"2026-01-01T24:00:00", NULL},
    {"2026-01-01T00:00:00+01:00", NULL},
    {"01/02/2026", NULL},
};

START_TEST(times_are_read_or_refused)
{
    LocalTime time = 0;
    Error error;
    char text[CALENDAR_TEXT_SIZE];
    bool valid = calendar_parse(TIMES[_i][0], &time, &error);
    calendar_format(time, text);
    ck_assert_pstr_eq(valid ? text : NULL, TIMES[_i][1]);
}
END_TEST

START_TEST(the_calendar_agrees_with_the_c_library)
{
    uint64_t seed = 1;
    for (int round = 0; round < 2000; round++) {
        time_t seconds = ((time_t)draw(&seed, 200000) - 30000) * 86400 + draw(&seed, 86400);
        struct tm fields;
        gmtime_r(&seconds, &fields);
        Date expected = {fields.tm_year + 1900,
                         fields.tm_mon + 1,
                         fields.tm_mday,
                         fields.tm_hour,
                         fields.tm_min,
                         fields.tm_sec,
                         7};
        LocalTime time = seconds * SECOND + 7;
        Date date = calendar_split(time);
        ck_assert(memcmp(&date, &expected, sizeof date) == 0);
        ck_assert_int_eq(calendar_join(expected), time);

        struct tm next = {.tm_year = fields.tm_year, .tm_mon = fields.tm_mon + 1, .tm_mday = 1};
        ck_assert_int_eq(calendar_next_month(time), timegm(&next) * SECOND);
    }
}
END_TEST

void add_time_tests(TCase *tests)
{
    add_table_test(tests, durations_are_read, DURATIONS);
    add_table_test(tests, other_text_is_no_duration, NOT_DURATIONS);
    add_table_test(tests, times_are_read_or_refused, TIMES);
    tcase_add_test(tests, the_calendar_agrees_with_the_c_library);
}
