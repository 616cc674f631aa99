#include <inttypes.h>
#include <unistd.h>

#include "store/write/triage.h"
#include "ui/ladder/packets.h"
#include "ui/tui/view.h"

enum { TRIAGE_WAIT_MILLISECONDS = 2000 };

static bool triage(struct tui *tui, const char *state, const char *comment, struct error *error)
{
    struct view *view = view_on_top(tui);
    const struct traced *targets;
    size_t count = view_targets(view, &targets);
    sqlite3_busy_timeout(tui->store->db, TRIAGE_WAIT_MILLISECONDS);
    for (size_t i = 0; i < count; i++)
        if (!store_triage(tui->store, targets[i].finding, state, comment)) {
            error_set(error, "Finding %" PRId64 " was not saved: %s", targets[i].finding,
                      store_error(tui->store));
            store_recover(tui->store);
            return false;
        }
    error_set(&tui->notice, "%s %s",
              count > 1 ? text_printf("%zu findings are", count).s
                        : text_printf("Finding %" PRId64 " is", targets->finding).s,
              state ? state : "commented on");
    if (view->kind->on_store_change)
        view->kind->on_store_change(tui, view);
    return true;
}

static bool accept_comment(struct tui *tui, const char *text, struct error *error)
{
    return !*text || triage(tui, NULL, text, error);
}

static bool save(struct tui *tui, const char *path, bool only_evidence, struct error *error)
{
    if (!*path || strcmp(path, "-") == 0 || access(path, F_OK) == 0)
        return error_set(error, "Give the name of a file that does not exist yet");
    const struct traced *targets;
    size_t count = view_targets(view_on_top(tui), &targets);
    struct saved_packets packets;
    if (only_evidence) {
        packets = evidence_save(targets, count, tui->store, path, error);
    } else {
        struct ladder ladder;
        ladder_load(&ladder, tui->store, targets, count);
        packets = ladder_save(&ladder, tui->store, path, error);
        ladder_free(&ladder);
    }
    struct text left_out = left_out_text(packets);
    if (packets.written)
        error_set(&tui->notice, "Wrote %" PRIu64 " packet%s to %s%s%s", packets.written,
                  packets.written == 1 ? "" : "s", path, left_out.s[0] ? "; " : "", left_out.s);
    return packets.written;
}

static bool accept_evidence_path(struct tui *tui, const char *path, struct error *error)
{
    return save(tui, path, true, error);
}

static bool accept_ladder_path(struct tui *tui, const char *path, struct error *error)
{
    return save(tui, path, false, error);
}

static bool accept_identity(struct tui *tui, const char *identity, struct error *error)
{
    struct traced matches[2];
    size_t count = store_identify(tui->store, identity, &(struct filter){0}, matches, COUNT_OF(matches));
    if (count)
        ladder_open(tui, &matches[0], 1);
    if (count > 1)
        error_set(&tui->notice, "Several subscribers have used this identity; this is the most recent one");
    return count || error_set(error, "'%s' was not found; give the full identity", identity);
}

static void ask_for_path(struct tui *tui, const struct traced *focus, size_t count, bool only_evidence)
{
    /* The name of any other subscriber than an IMSI is text from the wire, and could be a path. */
    struct text name = count > 1       ? text_of(bytes_of(only_evidence ? "findings" : "ladders"))
                       : only_evidence ? text_printf("finding-%" PRId64, focus->finding)
                       : subscriber_imsi(&focus->subscriber).size ? traced_text(focus)
                                                                  : (struct text){"ladder"};
    tui->prompt = (struct prompt){only_evidence ? accept_evidence_path : accept_ladder_path,
                                  "File: ", only_evidence ? "Export the evidence" : "Export the whole ladder",
                                  .typed = text_printf("%s.pcapng", name.s)};
}

bool actions_take_key(struct tui *tui, int key)
{
    const struct traced *focus;
    size_t count = view_targets(view_on_top(tui), &focus);
    const char *state = key == 'a' ? "acknowledged" : key == 'x' ? "closed" : key == 'o' ? "open" : NULL;
    if (key == 't')
        tui->prompt = (struct prompt){accept_identity,
                                      "Trace: ", .hint = "An IMSI, SUCI, MSISDN, IMEI, UE address or TEID"};
    else if (state && focus->finding)
        triage(tui, state, NULL, &tui->notice);
    else if (key == 'c' && focus->finding)
        tui->prompt = (struct prompt){accept_comment,
                                      "Comment: ", .hint = "It stays in the store, and goes into no report"};
    else if ((key == 'e' || key == 'E') && (focus->finding || traced_has_user(focus)))
        ask_for_path(tui, focus, count, key == 'e' && focus->finding);
    else
        return false;
    return true;
}
