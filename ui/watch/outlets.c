#include <errno.h>
#include <fcntl.h>
#include <stdio_ext.h>
#include <unistd.h>

#include "store/query/export.h"
#include "ui/cli/signals.h"
#include "ui/text/finding_text.h"
#include "ui/text/terminal.h"
#include "ui/watch/watch.h"

enum { USUAL_REQUESTS_A_MINUTE = 60 };

#define PATIENCE (4 * SECOND)

/* Each finding is written alone, so that a pipe holds only whole ones when its reader stalls. */
static struct delivery print(void *context, const struct row *findings, size_t count, struct error *error)
{
    for (size_t i = 0; i < count; i++) {
        output_row(context, &findings[i]);
        if (fflush(stdout) == 0 && !ferror(stdout))
            continue;
        int cause = errno;
        error_set(error, "%s", strerror(cause));
        __fpurge(stdout);
        if (cause != EINTR)
            return (struct delivery){count, count - i};
        clearerr(stdout);
        return (struct delivery){.taken = i};
    }
    return (struct delivery){.taken = count};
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

/* With a name for its place in the store, it goes on from there after a restart. */
static struct outlet_thread *add(struct watch *watch, const char *place)
{
    struct alert_feed *feed = &watch->live_writer.feed;
    struct outlet_thread *outlet_thread = &watch->outlets.outlet_threads[watch->outlets.count++];
    *outlet_thread = (struct outlet_thread){
        .complain = complain, .feed = feed, .subscription = alert_feed_subscribe(feed, place)};
    return outlet_thread;
}

static struct outlet *add_alerting(struct watch *watch, const char *place)
{
    struct outlet_thread *outlet_thread = add(watch, place);
    outlet_thread->subscription->least = watch->options->live.alert_on;
    outlet_thread->subscription->skips_waived = true;
    return &outlet_thread->outlet;
}

static bool add_file(struct watch *watch, const char *path, struct error *error)
{
    int fd = open_file(path);
    if (fd < 0)
        return error_set(error, "%s: %s", path, strerror(errno));
    close(fd);
    watch->outlets.file = path;
    add(watch, "jsonl")->outlet =
        (struct outlet){.name = "jsonl", .context = &watch->outlets, .deliver = append_to_file};
    return true;
}

bool outlets_prepare(struct watch *watch, struct error *error)
{
    const struct live_options *options = &watch->options->live;
    struct outlets *outlets = &watch->outlets;
    outlets->standard = (struct output){.format = watch->options->format, .print_row = finding_print};
    outlets->syslog = (struct syslog_outlet){
        .target = options->syslog,
        .host = watch->probe_name.s,
        .as_cef = options->syslog_as_cef,
        .tls_files = {options->syslog_ca, options->syslog_certificate, options->syslog_key}};
    outlets->webhook = (struct webhook_outlet){
        .url = options->webhook,
        .probe = watch->probe_name.s,
        .requests_a_minute = options->webhook_rate ? options->webhook_rate : USUAL_REQUESTS_A_MINUTE};
    add(watch, NULL)->outlet =
        (struct outlet){.name = "stdout", .context = &outlets->standard, .deliver = print};
    return (!options->jsonl || add_file(watch, options->jsonl, error)) &&
           (!options->syslog || syslog_outlet_init(&outlets->syslog, add_alerting(watch, "syslog"), error)) &&
           (!options->webhook ||
            webhook_outlet_init(&outlets->webhook, add_alerting(watch, "webhook"), error));
}

bool outlets_start(struct watch *watch)
{
    bool ok = true;
    for (size_t i = 0; ok && i < watch->outlets.count; i++)
        ok = outlet_thread_start(&watch->outlets.outlet_threads[i]);
    return ok;
}

/* At the end of a replay, a slow reader may take its time. After a signal it may not. */
void outlets_stop(struct watch *watch)
{
    struct outlets *outlets = &watch->outlets;
    nanos give_up_at = time_running() + PATIENCE;
    for (size_t i = 0; i < outlets->count; i++)
        outlets->outlet_threads[i].must_stop = true;
    for (size_t i = 0; i < outlets->count; i++)
        while (!outlet_thread_join(&outlets->outlet_threads[i],
                                   signals_ask_to_stop() && time_running() > give_up_at))
            continue;
    output_finish(&outlets->standard);
    syslog_outlet_close(&outlets->syslog);
    http_client_close(&outlets->webhook.client);
}
