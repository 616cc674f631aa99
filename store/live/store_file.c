#include "store/live/store_file.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "store/db/statement.h"

enum {
    MOST_SPARE = 64 << 20,
    MOST_RESERVED = 8 << 20,
    LEAST_WAL = 256 << 10,
    MOST_WAL = 256 << 20,
    LEAST_KEPT = 1 << 20,
    MOST_KEPT = 16 << 20,
    BOOKKEEPING = 16 << 10, /* what a file system may count besides a file's content */
    MOST_PAGE = 65536,
    MOST_PAGES = 1073741823, /* SQLite's own limit */
};

#define MARK "written at "

static struct buffer part_path(const struct store *store, enum store_part part)
{
    static const char *const suffixes[STORE_PARTS] = {"", "-wal", "-shm"};
    struct buffer path = {0};
    buffer_printf(&path, "%s%s", part == PART_DATABASE ? store->path : sqlite3_db_filename(store->db, "main"),
                  suffixes[part]);
    return path;
}

static int64_t number_of(struct store *store, const char *sql)
{
    return statement_number(store, statement_new(store, sql));
}

bool store_file_open(struct store_file *file, struct store *store)
{
    *file = (struct store_file){
        .is_open = true, .page_size = (uint64_t)number_of(store, "PRAGMA page_size"), .data_version = -1};
    for (enum store_part part = 0; part < STORE_PARTS; part++) {
        struct buffer path = part_path(store, part);
        file->fds[part] = open(buffer_text(&path), O_RDWR | O_CLOEXEC);
        if (file->fds[part] < 0 && !store_error(store))
            error_set(&store->error, "%s: %s", buffer_text(&path), strerror(errno));
        buffer_free(&path);
    }
    return !store_error(store);
}

void store_file_close(struct store_file *file)
{
    for (enum store_part part = 0; file->is_open && part < STORE_PARTS; part++)
        if (file->fds[part] >= 0)
            close(file->fds[part]);
    file->is_open = false;
}

void store_file_mark(struct store *store)
{
    sqlite3_stmt *mark = statement_new(store, "INSERT OR REPLACE INTO setting VALUES ('file_mark', :mark)");
    bind_text(mark, ":mark", text_printf(MARK "%019" PRId64, store->revision).s);
    statement_number(store, mark);
}

/* It is read past SQLite, whose cache and WAL would hide a change of the file. 0 if there is none. */
static int64_t read_mark(const struct store_file *file)
{
    uint8_t page[MOST_PAGE];
    uint64_t newest = 0, mark = 0;
    ssize_t size = pread(file->fds[PART_DATABASE], page, size_min(file->page_size, sizeof page),
                         (file->mark_page - 1) * (off_t)file->page_size);
    struct bytes rest = {page, size > 0 ? (size_t)size : 0};
    for (size_t at; (at = bytes_find(rest, bytes_of(MARK))) != SIZE_MAX;) {
        rest = bytes_after(rest, at + strlen(MARK));
        if (bytes_to_number(bytes_first(rest, 19), 10, INT64_MAX, &mark) && mark > newest)
            newest = mark;
    }
    return (int64_t)newest;
}

static enum file_fate check_part(const struct store_file *file, const struct store *store,
                                 enum store_part part)
{
    struct stat named, held;
    struct buffer path = part_path(store, part);
    int cause = path.failed ? ENOMEM : stat(buffer_text(&path), &named) == 0 ? 0 : errno;
    buffer_free(&path);
    if (cause || fstat(file->fds[part], &held) != 0)
        return cause == ENOENT ? FILE_DELETED : FILE_IN_PLACE;
    return named.st_dev == held.st_dev && named.st_ino == held.st_ino ? FILE_IN_PLACE : FILE_REPLACED;
}

/* Another process may have rewritten the whole store in the proper way, as VACUUM does. So after any write of
 * another, only later marks count. */
static bool was_overwritten(struct store_file *file, struct store *store)
{
    int64_t version = number_of(store, "PRAGMA data_version");
    if (!store_error(store) && version != file->data_version) {
        file->data_version = version;
        file->mark_page = number_of(store, "SELECT rootpage FROM sqlite_schema WHERE name = 'setting'");
        file->doubted_until = time_now() / MICROSECOND;
        file->newest_mark = 0;
    }
    store_recover(store);
    int64_t mark = read_mark(file);
    if (mark < file->newest_mark) {
        time_sleep(10 * MILLISECOND); /* another process may be writing that page */
        mark = read_mark(file);
    }
    if (mark > file->doubted_until && mark > file->newest_mark)
        file->newest_mark = mark;
    return mark < file->newest_mark && number_of(store, "PRAGMA data_version") <= version;
}

enum file_fate store_file_check(struct store_file *file, struct store *store)
{
    enum file_fate fate = FILE_IN_PLACE;
    for (enum store_part part = 0; fate == FILE_IN_PLACE && part < STORE_PARTS; part++)
        fate = check_part(file, store, part);
    return fate == FILE_IN_PLACE && was_overwritten(file, store) ? FILE_OVERWRITTEN : fate;
}

void store_file_abandon(const struct store_file *file, struct store *store, enum file_fate fate)
{
    sqlite3_db_config(store->db, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, NULL);
    if (fate != FILE_OVERWRITTEN)
        sqlite3_wal_checkpoint_v2(store->db, "main", SQLITE_CHECKPOINT_FULL, NULL, NULL);
    for (enum store_part part = PART_WAL; part < STORE_PARTS; part++) {
        struct buffer path = part_path(store, part);
        if (!path.failed && check_part(file, store, part) == FILE_IN_PLACE)
            unlink(buffer_text(&path));
        buffer_free(&path);
    }
}

static struct stat about_part(const struct store_file *file, enum store_part part)
{
    struct stat about;
    return file->is_open && fstat(file->fds[part], &about) == 0 ? about : (struct stat){0};
}

uint64_t store_file_size(const struct store_file *file)
{
    return (uint64_t)(about_part(file, PART_DATABASE).st_size + about_part(file, PART_WAL).st_size);
}

/* With the blocks that are reserved past its end. */
static uint64_t held_bytes(const struct store_file *file, enum store_part part)
{
    struct stat about = about_part(file, part);
    off_t in_blocks = about.st_blocks * 512 - BOOKKEEPING;
    return (uint64_t)(about.st_size > in_blocks ? about.st_size : in_blocks);
}

static uint64_t clamp(uint64_t value, uint64_t least, uint64_t most)
{
    return value < least ? least : size_min(value, most);
}

/* The store leaves the last of the disk free. When another program takes that, the store keeps what it holds
 * and reuses it. A very small store waits for room instead, since it would lose all its rows. */
struct disk_share store_file_share(struct store_file *file, uint64_t most_bytes)
{
    struct statvfs disk;
    uint64_t available = fstatvfs(file->fds[PART_DATABASE], &disk) == 0 && disk.f_blocks
                             ? disk.f_bavail * disk.f_frsize
                             : UINT64_MAX / 4,
             database = held_bytes(file, PART_DATABASE), wal = held_bytes(file, PART_WAL),
             usable = database + wal + available;
    if (usable > file->most_usable)
        file->most_usable = usable;
    uint64_t wal_by_limit = size_min(most_bytes / 8, MOST_WAL),
             wal_bytes = clamp(size_min(usable / 16, 2 * wal + available / 2), LEAST_WAL, wal_by_limit),
             left_alone = size_min(usable / 8, MOST_SPARE) + 2 * wal_bytes, kept = database - database / 8,
             by_disk = usable > left_alone + kept ? usable - left_alone : kept;
    return (struct disk_share){
        .row_bytes =
            size_min(most_bytes - 2 * wal_by_limit,
                     clamp(by_disk, clamp(file->most_usable / 4, LEAST_KEPT, MOST_KEPT), UINT64_MAX)),
        .wal_bytes = wal_bytes,
        .file_bytes = most_bytes - wal_by_limit};
}

/* False only if the disk lacks the room. */
static bool reserve_part(const struct store_file *file, enum store_part part, uint64_t until)
{
    off_t size = about_part(file, part).st_size;
    return (off_t)until <= size ||
           fallocate(file->fds[part], FALLOC_FL_KEEP_SIZE, size, (off_t)until - size) == 0 ||
           (errno != ENOSPC && errno != EDQUOT);
}

static void set_pragma(struct store *store, const char *name, uint64_t *known, uint64_t value)
{
    if (*known != value && store_run(store, text_printf("PRAGMA %s = %" PRIu64, name, value).s))
        *known = value;
}

void store_file_reserve(struct store_file *file, struct store *store, struct disk_share share)
{
    uint64_t step = size_min(share.wal_bytes / 2, MOST_RESERVED),
             size = (uint64_t)number_of(store, "PRAGMA page_count") * file->page_size;
    reserve_part(file, PART_WAL, step);
    set_pragma(store, "journal_size_limit", &file->wal_limit, share.wal_bytes / 2);
    uint64_t most_pages = reserve_part(file, PART_DATABASE, size + step)
                              ? MOST_PAGES
                              : size_min(held_bytes(file, PART_DATABASE), size + step) / file->page_size;
    set_pragma(store, "max_page_count", &file->page_limit, most_pages);
}
