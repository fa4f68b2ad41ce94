/* JSON text to a tree: allows comments and trailing commas, and says where a mistake is. */
#pragma once

#include <cJSON.h>

#include "base/error.h"

/* NULL with "NAME:LINE:COLUMN: cause" if the text is not JSON. */
cJSON *json_syntax_parse(const char *name, const char *text, Error *error);
