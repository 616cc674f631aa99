/* The files under an open store: whether they are still its own, and their share of the disk. */
#pragma once

#include <sys/stat.h>

#include "store/db/store.h"

enum store_part { PART_DATABASE, PART_WAL, PART_WAL_INDEX, STORE_PARTS };

/* All zeros is one that is not open. */
struct store_file {
    bool is_open;
    int fds[STORE_PARTS];
    uint64_t page_size;
    int64_t mark_page;   /* where the store keeps its settings */
    int64_t newest_mark; /* that the database file has shown; 0 until a checkpoint has put one there */
    int64_t data_version, doubted_until;
    uint64_t most_usable;           /* of the disk, since it was opened */
    uint64_t wal_limit, page_limit; /* as SQLite was last told */
};

enum file_fate { FILE_IN_PLACE, FILE_DELETED, FILE_REPLACED, FILE_OVERWRITTEN };

/* What the store may take, by its size limit and by what the disk has now. */
struct disk_share {
    uint64_t row_bytes;
    uint64_t wal_bytes; /* while a reader keeps the WAL from being emptied, findings may take as much again */
    uint64_t file_bytes; /* a larger database file gives its free pages back */
};

/* The store has the error. */
bool store_file_open(struct store_file *file, struct store *store);

/* Only after every connection of this process to the store is closed, since it gives up their locks. */
void store_file_close(struct store_file *file);

/* Writes the revision into the store, within its transaction. A file whose mark goes back was overwritten. */
void store_file_mark(struct store *store);
enum file_fate store_file_check(struct store_file *file, struct store *store);

/* Before the store is closed: saves the WAL's rows where they belong, and removes a WAL that would damage the
 * next store at this path. */
void store_file_abandon(const struct store_file *file, struct store *store, enum file_fate fate);

uint64_t store_file_size(const struct store_file *file);
struct disk_share store_file_share(struct store_file *file, uint64_t most_bytes);

/* Before each transaction. Reserves disk blocks for it; on a full disk the store grows only into those. So
 * the WAL can still be emptied, and old rows can be removed on a disk that another program has filled. */
void store_file_reserve(struct store_file *file, struct store *store, struct disk_share share);
