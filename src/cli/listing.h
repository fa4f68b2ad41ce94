/* Prints a JSON list of flat objects as an aligned table or as CSV. */
#pragma once

#include <cJSON.h>

/* `columns` are the keys to show, ending with NULL. A missing key leaves its cell empty. */
void listing_print_table(const cJSON *rows, const char *const *columns);
void listing_print_csv(const cJSON *rows, const char *const *columns);
