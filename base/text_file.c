#include "base/text_file.h"

#include <errno.h>
#include <fcntl.h>
#include <iconv.h>
#include <stdio.h>
#include <sys/sendfile.h>
#include <sys/stat.h>
#include <unistd.h>

enum { CHUNK = 64 * 1024 };

static bool read_all(const char *path, size_t limit, struct buffer *raw, struct error *error)
{
    FILE *file = fopen(path, "rbe");
    if (!file)
        return error_set(error, "%s: %s", path, strerror(errno));
    for (size_t got = CHUNK; got == CHUNK && raw->size <= limit; raw->size += got) {
        uint8_t *room = buffer_reserve(raw, CHUNK);
        got = room ? fread(room, 1, CHUNK, file) : 0;
    }
    int cause = ferror(file) ? errno : raw->failed ? ENOMEM : 0;
    fclose(file);
    if (cause)
        return error_set(error, "%s: %s", path, strerror(cause));
    return raw->size <= limit || error_set(error, "%s: larger than the limit of %zu MB", path, limit >> 20);
}

/* The files read here begin with an ASCII character, so a zero byte beside it shows UTF-16 without a mark. */
static const char *utf16_form(struct bytes raw)
{
    if (raw.size < 2)
        return NULL;
    if (bytes_starts(raw, "\xff\xfe") || bytes_starts(raw, "\xfe\xff"))
        return "UTF-16";
    if (!raw.data[0] == !raw.data[1])
        return NULL;
    return raw.data[0] ? "UTF-16LE" : "UTF-16BE";
}

/* Windows saves "ANSI" so. Control characters show that it is no text at all, such as a DER certificate. */
static bool is_windows_1252(struct bytes raw)
{
    bool is_utf8 = true;
    while (raw.size) {
        int32_t point = utf8_next(&raw);
        if (point >= 0 && point < '\t')
            return false;
        is_utf8 &= point >= 0;
    }
    return !is_utf8;
}

static bool convert(struct buffer *raw, const char *form, struct buffer *out)
{
    size_t in_left = raw->size, room = 3 * raw->size, out_left = room;
    char *from = (char *)raw->data, *to = (char *)buffer_reserve(out, room);
    iconv_t converter = iconv_open("UTF-8", form);
    if ((intptr_t)converter == -1)
        return false;
    bool whole = to && iconv(converter, &from, &in_left, &to, &out_left) != (size_t)-1;
    iconv_close(converter);
    out->size += room - out_left;
    return whole;
}

bool text_file_read(const char *path, size_t limit, struct buffer *out, struct error *error)
{
    struct buffer raw = {0};
    bool ok = read_all(path, limit, &raw, error);
    struct bytes text = buffer_bytes(&raw);
    const char *form = utf16_form(text);
    if (!form && !bytes_skip(&text, "\xef\xbb\xbf") && is_windows_1252(text))
        form = "WINDOWS-1252";
    if (ok && form)
        ok = convert(&raw, form, out) ||
             error_set(error, "%s: %s", path,
                       out->failed ? strerror(ENOMEM)
                                   : text_printf("not valid UTF-8 or %s; save the file as UTF-8", form).s);
    else if (ok)
        ok = buffer_append(out, text) || error_set(error, "%s: %s", path, strerror(ENOMEM));
    buffer_free(&raw);
    return ok;
}

bool text_file_copy(const char *from, const char *to)
{
    struct stat status;
    int source = open(from, O_RDONLY | O_CLOEXEC), copy = -1;
    if (source >= 0 && fstat(source, &status) == 0)
        copy = open(to, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, status.st_mode & ACCESSPERMS);
    ssize_t sent = copy >= 0 ? 1 : -1;
    while (sent > 0)
        sent = sendfile(copy, source, NULL, CHUNK);
    bool ok = sent == 0 && fsync(copy) == 0;
    int cause = errno;
    if (copy >= 0 && !ok)
        unlink(to);
    if (copy >= 0)
        close(copy);
    if (source >= 0)
        close(source);
    errno = cause;
    return ok;
}

void text_make_blanks_plain(struct buffer *text)
{
    size_t size = 0;
    for (struct bytes rest = buffer_bytes(text); rest.size; size++) {
        bool is_blank = bytes_skip(&rest, "\xc2\xa0") || bytes_skip(&rest, "\xe2\x80\xaf");
        text->data[size] = is_blank ? ' ' : rest.data[0];
        rest = bytes_after(rest, !is_blank);
    }
    text->size = size;
}

bool text_is_placeholder(struct bytes text)
{
    static const char *const words[] = {
        "",     "-",   "--", "---",  "\xe2\x80\x93",   "\xe2\x80\x94",  "n/a",
        "n.a.", "n.a", "na", "#n/a", "not applicable", "not available", "null",
        "?",    "tbd", "tbc"};
    for (size_t i = 0; i < COUNT_OF(words); i++)
        if (bytes_is_nocase(text, words[i]))
            return true;
    return false;
}
