#include "io/files.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/memory.h"

static const char *last_name(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

char *files_absolute(const char *path)
{
    const char *name = last_name(path);
    char *folder = xformat("%.*s.", (int)(name - path), path);
    char *resolved = realpath(folder, NULL);
    char *absolute = resolved ? xformat("%s/%s", resolved[1] ? resolved : "", name) : xstrdup(path);
    free(resolved);
    free(folder);
    return absolute;
}

char *files_hidden_sibling(const char *path, const char *suffix)
{
    const char *name = last_name(path);
    return xformat("%.*s.%s.%s", (int)(name - path), path, name, suffix);
}

static bool write_line(const char *path, const char *mode, const char *line)
{
    FILE *file = fopen(path, mode);
    if (!file)
        return false;
    bool written = fprintf(file, "%s\n", line) >= 0;
    return fclose(file) == 0 && written;
}

bool files_write_atomically(const char *path, const char *line, Error *error)
{
    /* A pipe, a device or a link such as /dev/stdout is written to, never replaced. */
    struct stat status;
    if (lstat(path, &status) == 0 && !S_ISREG(status.st_mode))
        return write_line(path, "we", line) ||
               fail(error, "cannot write %s: %s", path, strerror(errno));

    char suffix[32];
    snprintf(suffix, sizeof suffix, "%d.new", getpid());
    char *draft = files_hidden_sibling(path, suffix);
    unlink(draft);
    bool written = write_line(draft, "wxe", line) && rename(draft, path) == 0;
    if (!written) {
        error_set(error, "cannot write %s: %s", path, strerror(errno));
        unlink(draft);
    }
    free(draft);
    return written;
}
