/* Files, directories and standard input as one run of frames, merged by time. A file is open only while the
 * run is within its time, so a directory may hold any number of them. */
#pragma once

#include "base/counters.h"
#include "probe/capture_file.h"

struct capture_set_hooks {
    struct capture_hooks capture;
    void (*on_warning)(void *context, const char *message);
    bool (*is_decrypted)(void *context, const char *path); /* of a file or a directory; may be NULL */
};

struct capture_set;

/* NULL with `error` set if a named input cannot be used. Other files in a directory are skipped with a
 * warning. The frames' file names live as long as the set. */
struct capture_set *capture_set_open(char *const *paths, size_t count, struct capture_set_hooks hooks,
                                     struct counters *counters, struct error *error);

/* CAPTURE_FRAME, CAPTURE_END, or CAPTURE_BROKEN with `error` set; after that the other files can still be
 * read. */
enum capture_status capture_set_next(struct capture_set *set, const struct frame **frame,
                                     struct error *error);

/* A quick way to most frames; NULL where capture_set_next() must be asked. */
const struct frame *capture_set_step(struct capture_set *set);

/* The file that gave the last frame; the caller may take records from it. NULL while several files are being
 * merged. */
struct capture_file *capture_set_sole_file(struct capture_set *set);

/* After a frame: whether it is from a clear copy, and the time before which no other file has one. */
bool capture_set_is_decrypted(const struct capture_set *set);
nanos capture_set_horizon(const struct capture_set *set);

/* Gives `on_secrets` what the uncompressed pcapng files hold further on. Only the first call does anything.
 */
void capture_set_read_secrets_ahead(struct capture_set *set);

/* How much has been read, from 0 to 1; negative if the size is not known. */
double capture_set_progress(const struct capture_set *set);
void capture_set_close(struct capture_set *set);
