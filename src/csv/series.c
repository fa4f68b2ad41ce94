#include "csv/series.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/memory.h"
#include "csv/columns.h"
#include "csv/layout.h"
#include "csv/sequence.h"

static void fill(Series *series, const Rows *rows)
{
    /* Rows before the first number have nothing to hold, so they take that one. */
    const Sample *held = rows->samples;
    while (isnan(held->value))
        held++;
    const Sample *lowest = held;
    const Sample *highest = held;
    *series = (Series){xcalloc(rows->count, sizeof(Point)), rows->count};
    for (size_t i = 0; i < rows->count; i++) {
        const Sample *sample = &rows->samples[i];
        held = isnan(sample->value) ? held : sample;
        lowest = held->value < lowest->value ? held : lowest;
        highest = held->value > highest->value ? held : highest;
        series->points[i] = (Point){sample->time - rows->samples[0].time, held->value};
    }
    series->lowest_line = lowest->line;
    series->highest_line = highest->line;
    snprintf(series->units, sizeof series->units, "%.15s", rows->values.units);
}

static void warn(const char *name, const Rows *rows, const Tally *changes)
{
    const Tally *gaps = &rows->values.gaps;
    const Tally *skipped = &rows->skipped;
    if (gaps->count)
        report("%s:%zu: warning: \"%s\" is not a number, so the last value holds (%zu such cell%s)",
               name, gaps->line, gaps->cell, gaps->count, gaps->count == 1 ? "" : "s");
    if (skipped->count)
        report("%s:%zu: warning: the row \"%s\" has no time and is left out (%zu such row%s)", name,
               skipped->line, skipped->cell, skipped->count, skipped->count == 1 ? "" : "s");
    if (changes->count)
        report("%s:%zu: warning: the %s hour is read as a change of the clocks (%zu such "
               "change%s); if it is none, set \"summer_time\": false",
               name, changes->line, changes->cell, changes->count, changes->count == 1 ? "" : "s");
}

bool series_read(const JsonFile *file, const cJSON *spec, const char *name, const char *text,
                 Series *series)
{
    Table table = {.name = name, .error = file->error};
    if (!settings_read(file, spec, &table.settings))
        return false;
    Rows rows = {0};
    Tally changes = {0};
    bool read = layout_find(&table, text) && columns_choose(&table) && rows_read(&table, &rows) &&
                sequence_arrange(&table, &rows, &changes);
    if (read) {
        fill(series, &rows);
        warn(name, &rows, &changes);
    }
    free(rows.samples);
    table_close(&table);
    return read || json_blame(file, spec);
}
