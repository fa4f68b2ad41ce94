#include "csv/delimiter.h"

#include <string.h>
#include <sys/param.h>

#include "csv/scan.h"
#include "csv/stamp.h"

char delimiter_declared(Place *start)
{
    const char *text = start->text;
    scan_one_of(&text, "\"");
    if (!scan_word(&text, "sep") || !scan_one_of(&text, "=") || !*text || strchr("\n\"", *text))
        return 0;
    const char *end = strchrnul(text, '\n');
    *start = (Place){end + (*end == '\n'), start->line + 1};
    return *text;
}

static size_t score(Place start, char delimiter)
{
    Records row = records_open(start, delimiter);
    size_t total = 0;
    while (records_next_near(&row, start)) {
        size_t readable = 0;
        for (size_t i = 0; i < row.count && readable < 2; i++)
            readable += is_time(row.cells[i]);
        total += row.count > 1 && !row.is_comment ? readable : 0;
    }
    records_close(&row);
    return total;
}

char delimiter_detect(Place start)
{
    static const char RIVALS[] = "\t;|";
    char best = ',';
    /* A comma also splits 0,5;1,5 into numbers, so it has to win clearly. */
    size_t to_beat = score(start, ',') * 3 / 4;
    for (const char *rival = RIVALS; *rival; rival++) {
        size_t points = score(start, *rival);
        if (points > to_beat)
            best = *rival;
        to_beat = MAX(to_beat, points);
    }
    return best;
}
