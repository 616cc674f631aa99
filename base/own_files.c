#include "base/own_files.h"

#include <limits.h>
#include <stdlib.h>
#include <unistd.h>

bool own_file_find(struct buffer *path, const char *name, const char *installed_folder)
{
    char program[PATH_MAX], plain[PATH_MAX];
    ssize_t size = readlink("/proc/self/exe", program, sizeof program);
    struct bytes folder = {(const uint8_t *)program, size > 0 ? (size_t)size : 0};
    bytes_cut_last(&folder, '/');
    for (int is_installed = 0; size > 0 && is_installed < 2; is_installed++) {
        buffer_clear(path);
        buffer_printf(path, "%.*s/%s/%s", BYTES_ARG(folder), is_installed ? installed_folder : ".", name);
        if (realpath(buffer_text(path), plain)) {
            buffer_clear(path);
            return buffer_append_text(path, plain);
        }
    }
    return false;
}
