#include "probe/capture_set.h"

#include <errno.h>
#include <fts.h>
#include <sys/stat.h>

#include "base/memory.h"

struct source {
    char *path;
    struct capture_file *file; /* NULL unless it is open */
    struct frame head;         /* its next frame; while it is closed, only the time is of use */
    uint64_t size;
    bool is_regular, may_hold_secrets;
};

struct capture_set {
    struct capture_set_hooks hooks;
    struct counters *counters;
    struct source *sources; /* by the time of their first frame */
    size_t count;
    size_t first_live, started; /* those before the one have ended, those from the other have not begun */
    struct source *current;     /* whose head was handed out */
    nanos horizon;              /* until then, no other source has a frame */
    size_t open_count;
    uint64_t total_bytes, ended_bytes;
    bool has_pipe, secrets_read;
    bool adds_decrypted; /* the files now being added, since their directory was named as a clear copy */
};

static void warn(const struct capture_set *set, const char *message)
{
    set->hooks.on_warning(set->hooks.capture.input.context, message);
}

static bool is_decrypted(const struct capture_set *set, const char *path)
{
    return set->hooks.is_decrypted && set->hooks.is_decrypted(set->hooks.capture.input.context, path);
}

static void close_source(struct source *source)
{
    if (source->file)
        capture_file_close(source->file);
    free(source->file);
    source->file = NULL;
}

static enum capture_status open_source(struct source *source, struct capture_hooks hooks, struct error *error)
{
    source->file = memory_take(sizeof *source->file);
    if (!source->file) {
        error_set(error, "%s: %s", source->path, strerror(ENOMEM));
        return CAPTURE_BROKEN;
    }
    enum capture_status status = capture_file_open(source->file, source->path, hooks);
    if (status == CAPTURE_FRAME)
        status = capture_file_next(source->file, &source->head);
    *error = source->file->error;
    return status;
}

static bool add_file(struct capture_set *set, const char *path, const struct stat *about, bool was_named,
                     struct error *error)
{
    struct source *sources = memory_resize(set->sources, (set->count + 1) * sizeof *sources);
    if (!sources)
        return error_set(error, "%s: %s", path, strerror(ENOMEM));
    set->sources = sources;
    struct source source = {.path = memory_copy_text(path), .is_regular = about && S_ISREG(about->st_mode)};
    source.head.is_decrypted = set->adds_decrypted || is_decrypted(set, path);
    if (source.is_regular)
        source.size = (uint64_t)about->st_size;
    if (!source.path)
        return error_set(error, "%s: %s", path, strerror(ENOMEM));

    enum capture_status status = open_source(&source, set->hooks.capture, error);
    source.may_hold_secrets = source.is_regular && source.file && source.file->is_pcapng &&
                              !source.file->input.decompressor && !source.file->input.converter.pid;
    if (source.is_regular || status != CAPTURE_FRAME)
        close_source(&source);
    if (status == CAPTURE_FRAME) {
        set->total_bytes += source.size;
        set->has_pipe |= !source.is_regular;
        sources[set->count++] = source;
        return true;
    }
    free(source.path);
    if (status == CAPTURE_BROKEN || (status == CAPTURE_FOREIGN && was_named))
        return false;
    struct error warning = *error;
    if (status == CAPTURE_END)
        error_set(&warning, "%s: holds no packets", path);
    if (status == CAPTURE_FOREIGN)
        error_set(&warning, "%s: not a capture; passed over", path);
    warn(set, warning.message);
    return true;
}

static int compare_names(const FTSENT **a, const FTSENT **b)
{
    return strcmp((*a)->fts_name, (*b)->fts_name);
}

static bool add_directory(struct capture_set *set, char *path, struct error *error)
{
    size_t count_before = set->count;
    FTS *walk = fts_open((char *[]){path, NULL}, FTS_LOGICAL | FTS_NOCHDIR, compare_names);
    bool ok = walk || error_set(error, "%s: %s", path, strerror(errno));
    for (FTSENT *entry; ok && (entry = fts_read(walk));) {
        if (entry->fts_level > 0 && entry->fts_name[0] == '.')
            fts_set(walk, entry, FTS_SKIP);
        else if (entry->fts_info == FTS_F)
            ok = add_file(set, entry->fts_path, entry->fts_statp, false, error);
        else if (entry->fts_info == FTS_DNR || entry->fts_info == FTS_ERR || entry->fts_info == FTS_NS)
            ok = error_set(error, "%s: %s", entry->fts_path, strerror(entry->fts_errno));
    }
    if (walk)
        fts_close(walk);
    return ok && (set->count > count_before ||
                  error_set(error, "%s: the directory holds no capture with packets", path));
}

static bool add_path(struct capture_set *set, char *path, struct error *error)
{
    struct stat about;
    set->adds_decrypted = is_decrypted(set, path);
    if (strcmp(path, "-") == 0)
        return add_file(set, path, NULL, true, error);
    if (stat(path, &about) != 0)
        return error_set(error, "%s: %s", path, strerror(errno));
    return S_ISDIR(about.st_mode) ? add_directory(set, path, error)
                                  : add_file(set, path, &about, true, error);
}

static int compare_starts(const void *first, const void *second)
{
    const struct source *a = first, *b = second;
    return a->head.time != b->head.time ? (a->head.time < b->head.time ? -1 : 1) : strcmp(a->path, b->path);
}

struct capture_set *capture_set_open(char *const *paths, size_t count, struct capture_set_hooks hooks,
                                     struct counters *counters, struct error *error)
{
    struct capture_set *set = memory_zeroed(sizeof *set);
    if (!set) {
        error_set(error, "%s", strerror(ENOMEM));
        return NULL;
    }
    set->hooks = hooks;
    set->counters = counters;
    for (size_t i = 0; i < count; i++)
        if (!add_path(set, paths[i], error)) {
            capture_set_close(set);
            return NULL;
        }
    if (set->count)
        qsort(set->sources, set->count, sizeof *set->sources, compare_starts);
    return set;
}

/* Closes a source that gave no frame; false if it was damaged. */
static bool retire(struct capture_set *set, struct source *source, enum capture_status status,
                   struct error *error)
{
    if (source->file) {
        *error = source->file->error;
        set->counters->dropped += source->file->dropped;
    }
    if (status == CAPTURE_CUT)
        warn(set, error->message);
    set->counters->files_cut += status != CAPTURE_END;
    set->ended_bytes += source->size;
    set->open_count--;
    close_source(source);
    while (set->first_live < set->started && !set->sources[set->first_live].file)
        set->first_live++;
    return status == CAPTURE_END || status == CAPTURE_CUT;
}

static struct source *earliest_open(const struct capture_set *set)
{
    struct source *earliest = NULL;
    for (size_t i = set->first_live; i < set->started; i++)
        if (set->sources[i].file && (!earliest || set->sources[i].head.time < earliest->head.time))
            earliest = &set->sources[i];
    return earliest;
}

static nanos horizon_of(const struct capture_set *set)
{
    nanos horizon = set->started < set->count ? set->sources[set->started].head.time : INT64_MAX;
    for (const struct source *other = set->sources + set->first_live; other < set->sources + set->started;
         other++)
        if (other->file && other != set->current && other->head.time < horizon)
            horizon = other->head.time;
    return horizon;
}

enum capture_status capture_set_next(struct capture_set *set, const struct frame **frame, struct error *error)
{
    struct source *source = set->current;
    set->current = NULL;
    enum capture_status status = source ? capture_file_next(source->file, &source->head) : CAPTURE_FRAME;
    for (;;) {
        if (status != CAPTURE_FRAME && !retire(set, source, status, error))
            return CAPTURE_BROKEN;
        set->current = earliest_open(set);
        if (set->started == set->count ||
            (set->current && set->current->head.time <= set->sources[set->started].head.time))
            break;
        set->current = NULL;
        source = &set->sources[set->started++];
        set->open_count++;
        status = source->file ? CAPTURE_FRAME : open_source(source, set->hooks.capture, error);
    }
    if (!set->current)
        return CAPTURE_END;
    set->horizon = horizon_of(set);
    *frame = &set->current->head;
    return CAPTURE_FRAME;
}

const struct frame *capture_set_step(struct capture_set *set)
{
    struct source *source = set->current;
    return source && capture_file_step(source->file, &source->head, set->horizon) ? &source->head : NULL;
}

struct capture_file *capture_set_sole_file(struct capture_set *set)
{
    return set->current && set->open_count == 1 ? set->current->file : NULL;
}

bool capture_set_is_decrypted(const struct capture_set *set)
{
    return set->current->head.is_decrypted;
}

nanos capture_set_horizon(const struct capture_set *set)
{
    return set->horizon;
}

void capture_set_read_secrets_ahead(struct capture_set *set)
{
    if (set->secrets_read)
        return;
    set->secrets_read = true;
    struct capture_hooks hooks = set->hooks.capture;
    hooks.input.before_refill = NULL;
    for (size_t i = set->first_live; i < set->count; i++) {
        if (!set->sources[i].may_hold_secrets)
            continue;
        struct capture_file file;
        struct frame frame;
        enum capture_status status = capture_file_open(&file, set->sources[i].path, hooks);
        while (status == CAPTURE_FRAME)
            status = capture_file_next(&file, &frame);
        capture_file_close(&file);
    }
}

double capture_set_progress(const struct capture_set *set)
{
    uint64_t done = set->ended_bytes;
    for (size_t i = set->first_live; i < set->started; i++)
        if (set->sources[i].file)
            done += set->sources[i].file->input.file_bytes;
    if (set->has_pipe)
        return -1;
    return done < set->total_bytes ? (double)done / (double)set->total_bytes : 1;
}

void capture_set_close(struct capture_set *set)
{
    if (!set)
        return;
    for (size_t i = 0; i < set->count; i++) {
        close_source(&set->sources[i]);
        free(set->sources[i].path);
    }
    free(set->sources);
    free(set);
}
