#include "ui/text/out_file.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

#include "store/db/store.h"

bool out_file_write(const char *path, const struct buffer *content, struct error *error)
{
    if (content->failed)
        return error_set(error, "%s", strerror(ENOMEM));
    if (!path || strcmp(path, "-") == 0) {
        if (isatty(STDOUT_FILENO) && bytes_starts(buffer_bytes(content), "\n\r\r\n"))
            return error_set(error, "a capture is not written to a terminal; name a file with -o");
        fwrite(content->data, 1, content->size, stdout); /* main tests the stream */
        return true;
    }
    if (is_sqlite_file(path))
        return error_set(error, "%s: this is a database, so it was not written over", path);
    int fd = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, OWNER_AND_GROUP);
    FILE *file = fd >= 0 ? fdopen(fd, "w") : NULL;
    bool ok = file && fwrite(content->data, 1, content->size, file) == content->size;
    ok = file && fclose(file) == 0 && ok;
    return ok || error_set(error, "%s: %s", path, strerror(errno));
}
