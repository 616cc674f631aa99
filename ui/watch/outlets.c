#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

#include "store/query/export.h"
#include "ui/text/finding_text.h"
#include "ui/text/terminal.h"
#include "ui/watch/watch.h"

enum { USUAL_REQUESTS_A_MINUTE = 60 };

static struct delivery print(void *context, const struct row *findings, size_t count, struct error *error)
{
    for (size_t i = 0; i < count; i++)
        output_row(context, &findings[i]);
    bool ok = fflush(stdout) == 0 || error_set(error, "%s", strerror(errno));
    return (struct delivery){count, ok ? 0 : count};
}

/* It is opened anew each time, so that it can be rotated by moving it away. */
static int open_file(const char *path)
{
    return open(path, O_WRONLY | O_APPEND | O_CREAT | O_CLOEXEC, OWNER_AND_GROUP);
}

static struct delivery append_to_file(void *context, const struct row *findings, size_t count,
                                      struct error *error)
{
    const char *path = ((const struct outlets *)context)->file;
    struct buffer lines = {0};
    for (size_t i = 0; i < count; i++)
        export_json_line(&lines, &findings[i]);
    int fd = lines.failed ? -1 : open_file(path);
    off_t end = fd >= 0 ? lseek(fd, 0, SEEK_END) : -1;
    errno = fd >= 0 ? ENOSPC : errno; /* the cause of a short write */
    bool ok = (fd >= 0 && write(fd, lines.data, lines.size) == (ssize_t)lines.size) ||
              error_set(error, "%s: %s", path, strerror(errno));
    if (!ok && end >= 0 && ftruncate(fd, end) != 0)
        error_set(error, "%s: its last line may be cut off: %s", path, strerror(errno));
    if (fd >= 0)
        close(fd);
    buffer_free(&lines);
    return (struct delivery){.taken = ok ? count : 0};
}

/* With a bookmark, it goes on after a restart from where it was. */
static struct outlet *add(struct watch *watch, const char *bookmark)
{
    struct outlets *outlets = &watch->outlets;
    struct outlet_thread *outlet_thread = &outlets->outlet_threads[outlets->count++];
    outlet_thread->complain = complain;
    outlet_thread->cursor =
        bookmark ? &live_writer_bookmark(&watch->live_writer, bookmark, outlets->printed)->value
                 : &outlets->printed;
    return &outlet_thread->outlet;
}

bool outlets_prepare(struct watch *watch, struct error *error)
{
    const struct live_options *options = &watch->options->live;
    struct outlets *outlets = &watch->outlets;
    outlets->printed = store_newest_finding(&watch->live_writer.store);
    outlets->standard = (struct output){.format = watch->options->format, .print_row = finding_print};
    outlets->file = options->jsonl;
    outlets->syslog =
        (struct syslog_outlet){options->syslog, watch->probe_name.s, options->syslog_as_cef, -1};
    outlets->webhook = (struct webhook_outlet){
        .url = options->webhook,
        .probe = watch->probe_name.s,
        .requests_a_minute = options->webhook_rate ? options->webhook_rate : USUAL_REQUESTS_A_MINUTE};
    *add(watch, NULL) = (struct outlet){.name = "stdout", .context = &outlets->standard, .deliver = print};
    if (options->jsonl) {
        int fd = open_file(options->jsonl);
        if (fd < 0)
            return error_set(error, "%s: %s", options->jsonl, strerror(errno));
        close(fd);
        *add(watch, "sent_to_jsonl") =
            (struct outlet){.name = "jsonl", .context = outlets, .deliver = append_to_file};
    }
    size_t first_alerting = outlets->count;
    if ((options->syslog && !syslog_outlet_init(&outlets->syslog, add(watch, "sent_to_syslog"), error)) ||
        (options->webhook && !webhook_outlet_init(&outlets->webhook, add(watch, "sent_to_webhook"), error)))
        return false;
    for (size_t i = first_alerting; i < outlets->count; i++) {
        outlets->outlet_threads[i].outlet.least = options->alert_on;
        outlets->outlet_threads[i].outlet.skips_waived = true;
    }
    return true;
}

bool outlets_start(struct watch *watch, struct error *error)
{
    for (size_t i = 0; i < watch->outlets.count; i++)
        if (!outlet_thread_start(&watch->outlets.outlet_threads[i], watch->live_writer.store.path)) {
            *error = watch->outlets.outlet_threads[i].store.error;
            return false;
        }
    return true;
}

void outlets_stop(struct watch *watch)
{
    struct outlets *outlets = &watch->outlets;
    if (!outlets->count)
        return;
    for (size_t i = 0; i < outlets->count; i++)
        outlets->outlet_threads[i].must_stop = true;
    for (size_t i = 0; i < outlets->count; i++)
        outlet_thread_stop(&outlets->outlet_threads[i]);
    output_finish(&outlets->standard);
    syslog_outlet_close(&outlets->syslog);
    http_client_close(&outlets->webhook.client);
}
