#include "store/write/capture_log.h"

#include "base/hash.h"
#include "store/db/statement.h"
#include "store/write/writer.h"

/* The headers hold checksums of the rest, or a part of its ciphertext. */
enum { HASHED_BYTES = 96 };

/* Small enough for SQLite to add up the digests of all files of an audit. */
#define DIGEST_MASK ((UINT64_C(1) << 44) - 1)

struct logged_file {
    const char *key; /* its name */
    nanos first, last;
    uint64_t packets, digest;
};

/* It lasts until the next one starts. */
struct time_slice {
    nanos start;
    uint64_t digest;
};

static struct time_slice *slices_of(const struct capture_log *log)
{
    return (struct time_slice *)(void *)log->slices.data;
}

static size_t slice_count(const struct capture_log *log)
{
    return log->slices.size / sizeof(struct time_slice);
}

static void add_slice(struct capture_log *log, nanos start)
{
    struct time_slice slice = {start, 0};
    log->is_incomplete |= !buffer_append(&log->slices, (struct bytes){(const uint8_t *)&slice, sizeof slice});
}

static void add_cut(void *context, const struct row *row)
{
    add_slice(context, row_integer(row, "cut"));
}

void capture_log_init(struct capture_log *log, struct store *store)
{
    *log = (struct capture_log){0};
    table_init(&log->files, (struct table_spec){TABLE_OF(struct logged_file), .limit = SIZE_MAX});
    add_slice(log, INT64_MIN);
    statement_visit(
        store,
        statement_new(store, "SELECT time_ns AS cut FROM capture_row WHERE digest IS NOT NULL UNION "
                             "SELECT last_time_ns + 1 FROM capture_row WHERE digest IS NOT NULL ORDER BY 1"),
        VISITOR(add_cut, log));
    add_slice(log, INT64_MAX);
    log->slice = slices_of(log);
}

static struct time_slice *slice_at(const struct capture_log *log, nanos time)
{
    struct time_slice *slices = slices_of(log);
    size_t low = 0, high = slice_count(log) - 1;
    while (high - low > 1) {
        size_t middle = (low + high) / 2;
        *(slices[middle].start <= time ? &low : &high) = middle;
    }
    return &slices[low];
}

void capture_log_note(struct capture_log *log, const struct frame *frame)
{
    if (!log->file || log->file->key != frame->file)
        log->file = table_obtain(&log->files, (const void *)&frame->file, 0);
    if ((log->is_incomplete |= !log->file))
        return;
    struct logged_file *file = log->file;
    uint64_t hash = hash_bytes((uint64_t)frame->time + frame->length, bytes_first(frame->data, HASHED_BYTES));
    if (file->packets++ == 0 || frame->time < file->first)
        file->first = frame->time;
    if (frame->time > file->last)
        file->last = frame->time;
    file->digest += hash;
    if (frame->time < log->slice->start || frame->time >= log->slice[1].start)
        log->slice = slice_at(log, frame->time);
    log->slice->digest += hash;
}

static void write_file(const struct logged_file *file, struct store *store)
{
    int64_t id = store_capture_id(store, file->key);
    sqlite3_stmt *set =
        statement_kept(store, "UPDATE capture_row SET time_ns = :first, last_time_ns = :last, "
                              "packets = :packets, digest = :digest WHERE id = :id");
    bind_number(set, ":id", id);
    bind_number(set, ":first", file->first);
    bind_number(set, ":last", file->last);
    bind_number(set, ":packets", (int64_t)file->packets);
    bind_number(set, ":digest", (int64_t)(file->digest & DIGEST_MASK));
    statement_step(store, set);
}

/* digest_between(first, last) in SQL. By then each slice has the digest of all that came before it. */
static void digest_between(sqlite3_context *call, int count, sqlite3_value **values)
{
    const struct capture_log *log = sqlite3_user_data(call);
    (void)count;
    uint64_t before = slice_at(log, sqlite3_value_int64(values[0]))->digest,
             through = slice_at(log, sqlite3_value_int64(values[1]))[1].digest;
    sqlite3_result_int64(call, (int64_t)((through - before) & DIGEST_MASK));
}

void capture_log_write(struct capture_log *log, struct store *store)
{
    static const char *const recognise[] = {
#include "read_again.sql.inc"
    };
    if (!store_check(store, log->is_incomplete ? SQLITE_NOMEM : SQLITE_OK))
        return;
    const struct logged_file *file;
    TABLE_EACH(file, &log->files)
        write_file(file, store);
    uint64_t before = 0;
    for (struct time_slice *slice = slices_of(log); slice < slices_of(log) + slice_count(log); slice++) {
        uint64_t own = slice->digest;
        slice->digest = before;
        before += own;
    }
    int flags = SQLITE_UTF8 | SQLITE_DIRECTONLY;
    store_check(store, sqlite3_create_function(store->db, "digest_between", 2, flags, log, digest_between,
                                               NULL, NULL));
    store_run(store, recognise[0]);
}

void capture_log_free(struct capture_log *log)
{
    table_clear(&log->files);
    buffer_free(&log->slices);
}
