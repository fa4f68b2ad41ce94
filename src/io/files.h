/* Small jobs on the file system. */
#pragma once

#include "base/error.h"

/* Resolves the folder but not the last name, which may be a link. The caller frees it. */
char *files_absolute(const char *path);

/* ".NAME.SUFFIX" in the folder of the path. The caller frees it. */
char *files_hidden_sibling(const char *path, const char *suffix);

/* Writes a line so that a reader sees all of it or no file, if the path is a regular file's. */
bool files_write_atomically(const char *path, const char *line, Error *error);
