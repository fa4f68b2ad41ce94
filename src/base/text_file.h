/* The one place that turns a user's file into UTF-8 with plain line ends. */
#pragma once

#include <stddef.h>

#include "base/error.h"

/* Both give a string for the caller to free, or NULL. `name` is for messages. */
char *text_file_read(const char *path, size_t limit_mb, Error *error);
char *text_file_decode(const char *name, const char *bytes, size_t size, Error *error);
