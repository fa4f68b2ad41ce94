/* CSV text as rows of cells. The text is left alone, so that it can be read more than once. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    const char *text;
    size_t line;
} Place;

typedef struct {
    Place start, next; /* of this row and of the next, which may be set to go elsewhere */
    char delimiter;
    bool is_comment;     /* the row began with a #, which is not in its first cell */
    const char *problem; /* why the row at `start` cannot be read */
    size_t count;
    char **cells;
    char *buffer;
} Records;

Records records_open(Place place, char delimiter);
void records_close(Records *records);

/* Moves to the next row that is not empty. False at the end, or with a problem. */
bool records_next(Records *records);

/* The same, but only near the top: in the 1000 lines and 2 MB that follow `top`. */
bool records_next_near(Records *records, Place top);

/* Without quotes and the spaces around it. Empty past the end of the row. */
const char *records_cell(const Records *records, size_t column);

/* The first column from this one on whose cell is not empty, or else one past the row. */
size_t records_filled_from(const Records *records, size_t column);
