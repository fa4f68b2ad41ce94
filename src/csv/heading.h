/* The name of a column: its units, and how well it matches what the user wrote. */
#pragma once

#include <stdbool.h>

typedef struct {
    char whole[256]; /* in lower case, without spacing and punctuation */
    char stem[256];  /* the same without the units */
    char units[32];  /* what is in brackets at the end, or a known unit there */
} Heading;

typedef enum {
    MATCH_NONE,
    MATCH_STEM,
    MATCH_WHOLE,
    MATCH_EXACT,
} Match;

Heading heading_read(const char *text);
Match heading_match(const char *text, const char *wanted);

/* Whether one of its words is in a list with a space between the words. */
bool heading_has_word(const char *text, const char *words);
bool heading_names_time(const char *text);
