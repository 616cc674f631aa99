#include "dissect/tls/keylog.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/memory.h"

struct keylog_file {
    struct keylog_file *next;
    const char *path;
    int fd;
    size_t lines, bad_lines, first_bad_line;
    size_t line_size;    /* of the line not yet ended */
    bool follows_return; /* CR, LF and both together each end one line */
    uint8_t line[512];
};

static void wipe(void *context, void *entry)
{
    (void)context;
    explicit_bzero(entry, sizeof(struct tls_secrets));
}

void keylog_init(struct keylog *keylog, struct counters *counters)
{
    *keylog = (struct keylog){0};
    table_init(&keylog->sessions, (struct table_spec){TABLE_OF(struct tls_secrets),
                                                      BOUNDED_BY(counters, TLS_SECRETS), .on_drop = wipe});
}

static struct bytes next_word(struct bytes *line)
{
    *line = bytes_trim(*line);
    struct bytes word = bytes_before(bytes_before(*line, ' '), '\t');
    *line = bytes_after(*line, word.size);
    return word;
}

static bool decode_hex(struct bytes hex, uint8_t *out)
{
    for (size_t i = 0; i + 1 < hex.size; i += 2) {
        int high = ascii_hex_value(hex.data[i]), low = ascii_hex_value(hex.data[i + 1]);
        if (high < 0 || low < 0)
            return false;
        out[i / 2] = (uint8_t)(high << 4 | low);
    }
    return true;
}

/* False if the line is not in the format. Secrets of other kinds are in it, but of no use here. */
static bool add_line(struct keylog *keylog, struct bytes line)
{
    static const char *const labels[SECRET_KINDS] = {
        "CLIENT_RANDOM",           "CLIENT_HANDSHAKE_TRAFFIC_SECRET", "SERVER_HANDSHAKE_TRAFFIC_SECRET",
        "CLIENT_TRAFFIC_SECRET_0", "SERVER_TRAFFIC_SECRET_0",         "CLIENT_EARLY_TRAFFIC_SECRET",
        "EXPORTER_SECRET"};
    struct bytes label = next_word(&line), random_hex = next_word(&line), secret_hex = next_word(&line);
    if (label.size == 0 || bytes_starts(label, "#") || bytes_is(label, "RSA"))
        return true;
    size_t kind = 0;
    while (kind < SECRET_KINDS && !bytes_is_nocase(label, labels[kind]))
        kind++;
    uint8_t random[TLS_RANDOM_SIZE], secret[TLS_MOST_SECRET];
    if (random_hex.size != 2 * sizeof random || !decode_hex(random_hex, random))
        return false;
    if (kind == SECRET_KINDS)
        return true;
    if ((secret_hex.size != 2 * sizeof secret && secret_hex.size != 64) || !decode_hex(secret_hex, secret))
        return false;
    struct tls_secrets *secrets = table_obtain(&keylog->sessions, random, 0);
    if (secrets) {
        secrets->sizes[kind] = (uint8_t)(secret_hex.size / 2);
        memcpy(secrets->values[kind], secret, secrets->sizes[kind]);
        secrets->version = ++keylog->version;
    }
    return true;
}

void keylog_add_text(struct keylog *keylog, struct bytes text)
{
    while (text.size)
        add_line(keylog, bytes_cut(&text, '\n'));
}

static void end_line(struct keylog *keylog, struct keylog_file *file, bool by_return)
{
    file->follows_return = by_return;
    file->lines++;
    if (!add_line(keylog, (struct bytes){file->line, file->line_size}) && file->bad_lines++ == 0)
        file->first_bad_line = file->lines;
    file->line_size = 0;
}

/* False, with errno set, if reading failed. */
static bool read_more(struct keylog *keylog, struct keylog_file *file)
{
    uint8_t chunk[16384];
    bool gained = false;
    ssize_t got;
    while ((got = read(file->fd, chunk, sizeof chunk)) > 0) {
        gained = true;
        /* The format is ASCII, so leaving other bytes out also reads UTF-16 and byte-order marks. */
        for (ssize_t i = 0; i < got; i++) {
            if (chunk[i] == '\n' && file->follows_return && !file->line_size)
                file->follows_return = false;
            else if (chunk[i] == '\n' || chunk[i] == '\r')
                end_line(keylog, file, chunk[i] == '\r');
            else if (chunk[i] && chunk[i] < 0x80 && file->line_size < sizeof file->line)
                file->line[file->line_size++] = chunk[i];
        }
    }
    /* The last line may lack its end, or be half written; it is read again once it has one. */
    if (gained)
        add_line(keylog, (struct bytes){file->line, file->line_size});
    return got == 0 || errno == EAGAIN;
}

bool keylog_open(struct keylog *keylog, const char *path, struct error *note)
{
    struct keylog_file *file = memory_zeroed(sizeof *file);
    if (!file)
        return error_set(note, "%s: %s", path, strerror(ENOMEM));
    file->next = keylog->files;
    keylog->files = file;
    uint64_t version = keylog->version;
    file->path = path;
    file->fd = open(path, O_RDONLY | O_CLOEXEC | (keylog->never_waits ? O_NONBLOCK : 0));
    if (file->fd < 0 || !read_more(keylog, file))
        return error_set(note, "%s: %s", path, strerror(errno));
    note->message[0] = '\0';
    if (file->bad_lines)
        error_set(note,
                  "%s:%zu: not a line of an SSLKEYLOGFILE key log (a label, the client random and the "
                  "secret, in hex); %zu like it",
                  path, file->first_bad_line, file->bad_lines);
    return !file->bad_lines || keylog->version > version;
}

void keylog_refresh(struct keylog *keylog)
{
    for (struct keylog_file *file = keylog->files; file; file = file->next)
        read_more(keylog, file);
}

void keylog_follow_rotation(struct keylog *keylog)
{
    for (struct keylog_file *file = keylog->files; file; file = file->next) {
        struct stat held, named;
        read_more(keylog, file);
        if (fstat(file->fd, &held) != 0 || stat(file->path, &named) != 0 || !S_ISREG(named.st_mode) ||
            (held.st_ino == named.st_ino && named.st_size >= lseek(file->fd, 0, SEEK_CUR)))
            continue;
        int fd = open(file->path, O_RDONLY | O_CLOEXEC);
        if (fd < 0)
            continue;
        close(file->fd);
        file->fd = fd;
        file->line_size = 0;
        read_more(keylog, file);
    }
}

const struct tls_secrets *keylog_find(struct keylog *keylog, const uint8_t *client_random, bool insist)
{
    if (insist)
        keylog_refresh(keylog);
    if (insist && keylog->on_miss && !table_find(&keylog->sessions, client_random))
        keylog->on_miss(keylog->context);
    return table_find(&keylog->sessions, client_random);
}

const struct tls_secrets *keylog_next(const struct keylog *keylog, struct keylog_cursor *cursor)
{
    if (cursor->version == keylog->version)
        return NULL;
    const struct tls_secrets *next = table_find(&keylog->sessions, cursor->client_random);
    if (!next || next->version != cursor->version)
        next = table_oldest(&keylog->sessions);
    while (next && next->version <= cursor->version)
        next = table_newer(next);
    cursor->version = next ? next->version : keylog->version;
    if (next)
        memcpy(cursor->client_random, next->key, TLS_RANDOM_SIZE);
    return next;
}

void keylog_free(struct keylog *keylog)
{
    table_clear(&keylog->sessions);
    while (keylog->files) {
        struct keylog_file *file = keylog->files;
        keylog->files = file->next;
        if (file->fd >= 0)
            close(file->fd);
        explicit_bzero(file, sizeof *file);
        free(file);
    }
}
