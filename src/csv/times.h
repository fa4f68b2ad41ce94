/* The cells of the time column, as microseconds. */
#pragma once

#include "csv/elapsed.h"

/* All rows have the form of the first. */
typedef enum {
    FORM_NONE,
    FORM_NUMBER,
    FORM_CLOCK,
    FORM_LOCAL_DATE,
    FORM_ZONED_DATE,
} TimeForm;

typedef struct {
    const Table *table;
    TimeForm form;
    size_t form_line;
    bool is_compact;       /* digits such as 20260131 are dates */
    bool short_is_seconds; /* 01:30 is a minute and a half */
    bool short_is_known;
    int order; /* a DateOrder, or UNSET until a date needs it */
    Elapsed elapsed;
} Times;

Times times_for(const Table *table);

/* `stamp` is the row's, or NULL if its time is a number. */
bool times_read(Times *times, const Records *row, const Stamp *stamp, Duration *time);
