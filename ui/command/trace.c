#include "ui/command/commands.h"
#include "ui/command/identity.h"
#include "ui/input/source.h"
#include "ui/ladder/packets.h"
#include "ui/ladder/text.h"
#include "ui/text/terminal.h"
#include "ui/why/text.h"
#include "ui/why/why.h"

enum { MOST_MATCHES = 8 };

static void print_session(void *context, const struct row *session)
{
    struct buffer *line = context;
    buffer_clear(line);
    session_append_text(line, session);
    print_wrapped(stdout, 0, buffer_text(line));
}

static void print_step(const struct ladder *ladder, const struct ladder_layout *layout,
                       const struct step *step)
{
    struct buffer lines = {0};
    struct text time = time_text(step->time);
    const char *clock = step->kind == STEP_FAULT ? "" : time.s + sizeof "2026-06-01";
    if (step == ladder->steps.items || step[-1].time / DAY != step->time / DAY)
        printf("%.10s UTC\n", time.s);
    ladder_append_step(&lines, ladder, layout, step);
    for (struct bytes rest = buffer_bytes(&lines); rest.size; clock = "") {
        struct bytes line = bytes_cut(&rest, '\n');
        printf("%12.12s %.*s\n", clock, BYTES_ARG(line));
    }
    buffer_free(&lines);
}

static void print_why(const struct traced *traced, struct store *store)
{
    struct why_answer answer = {0};
    if (traced_has_user(traced) && why_explain(store, traced, traced->until, &answer)) {
        why_print(&answer);
        putchar('\n');
    }
    why_answer_free(&answer);
}

static void print_ladder(const struct ladder *ladder, struct store *store)
{
    struct buffer line = {0};
    struct ladder_layout layout;
    size_t width = terminal_width(stdout);
    ladder_lay_out(&layout, ladder, width ? width - LADDER_TIME_WIDTH : 0, FOLD_IF_NEEDED, false);
    print_line(stdout, "%s%s", traced_text(&ladder->traced).s,
               ladder->is_cut ? ", its newest messages; --until shows older ones" : "");
    print_why(&ladder->traced, store);
    store_list_traced_sessions(store, &ladder->traced, VISITOR(print_session, &line));
    for (const struct ladder_node *node = ladder->nodes; node < ladder->nodes + ladder->node_count; node++)
        print_line(stdout, "Node: %s",
                   text_pair(node->address.s, text_pair(node->network.s, node->function.s).s).s);
    putchar('\n');
    for (enum ladder_heading heading = HEADING_FUNCTIONS; heading <= HEADING_NETWORKS; heading++) {
        buffer_clear(&line);
        ladder_append_heading(&line, &layout, heading);
        printf("%*s%s\n", LADDER_TIME_WIDTH, "", buffer_text(&line));
    }
    LIST_EACH(step, ladder->steps)
        print_step(ladder, &layout, step);
    buffer_free(&line);
}

static bool save_packets(const struct ladder *ladder, struct store *store, const char *path,
                         struct error *error)
{
    struct saved_packets packets = ladder_save(ladder, store, path, error);
    if (left_out_text(packets).s[0])
        complain("%s", left_out_text(packets).s);
    return packets.written;
}

static bool trace(const struct options *options, struct store *store, void *context, struct error *error)
{
    (void)context;
    struct traced matches[MOST_MATCHES];
    struct text typed = identity_of_operands(options);
    const char *identity = typed.s;
    size_t count = store_identify(store, identity, &options->filter, matches, MOST_MATCHES);
    if (count == 0)
        return identity_fail(store, identity, error);
    if (count > 1 && options->pcap)
        return error_set(error, "'%s' fits %s, %s%s; name one, or a time with --since and --until", identity,
                         traced_text(&matches[0]).s, traced_text(&matches[1]).s,
                         count > 2 ? " and more" : "");
    if (count == MOST_MATCHES)
        complain("'%s' fits many subscribers; these are the newest %d", identity, MOST_MATCHES);
    bool ok = true;
    for (size_t i = 0; ok && i < count; i++) {
        struct ladder ladder;
        ok = ladder_load(&ladder, store, &matches[i], 1) &&
             (!options->pcap || save_packets(&ladder, store, options->pcap, error));
        if (ok && i)
            putchar('\n');
        if (ok && !bytes_is(bytes_of(options->pcap), "-"))
            print_ladder(&ladder, store);
        ladder_free(&ladder);
    }
    return ok;
}

static enum exit_status run(const struct options *options)
{
    return source_use(options, 0, trace, NULL);
}

const struct command command_trace = {
    .name = "trace",
    .operands = "--db FILE SUBSCRIBER",
    .purpose = "Show one subscriber as a ladder; by IMSI, SUCI, MSISDN, IMEI, UE address or TEID.",
    .groups = TAKES_STORE | TAKES_TIMES | TAKES_PCAP,
    .least_operands = 1,
    .most_operands = MOST_IDENTITY_WORDS,
    .example = "roamtap trace --db roaming.db 999700000000123 --pcap ticket.pcapng",
    .run = run,
};
