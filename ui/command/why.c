#include "ui/why/why.h"

#include "ui/command/commands.h"
#include "ui/command/identity.h"
#include "ui/input/source.h"
#include "ui/text/finding_text.h"
#include "ui/text/terminal.h"
#include "ui/why/text.h"

static void print_answer(const struct why_answer *answer, enum format format)
{
    if (format == FORMAT_TEXT) {
        print_line(stdout, "%s", answer->subscriber.s);
        why_print(answer);
        return;
    }
    json_t *json = why_json(answer);
    json_dumpf(json, stdout, JSON_ENSURE_ASCII);
    putchar('\n');
    json_decref(json);
}

static bool explain(const struct options *options, struct store *store, void *context, struct error *error)
{
    (void)context;
    struct traced matches[2] = {0};
    struct text identity = identity_of_operands(options);
    size_t count = store_identify(store, identity.s, &options->filter, matches, COUNT_OF(matches));
    if (count == 0 && !identity_name_stranger(identity.s, &matches[0].subscriber))
        return identity_fail(store, identity.s, error);
    if (count > 1)
        complain("several subscribers have used '%s'; this is the most recent one, and --at chooses an "
                 "earlier time",
                 identity.s);
    struct store_span covered = store_span(store);
    if (options->filter.until && options->filter.until < covered.first)
        return error_set(error, "give a later time with --at");
    if (options->filter.until > covered.last + MINUTE)
        complain("the store ends at %s, so the answer is about that time", moment_text(covered.last).s);
    struct why_answer answer;
    bool ok = why_explain(store, &matches[0], options->filter.until, &answer);
    if (ok)
        print_answer(&answer, options->format);
    why_answer_free(&answer);
    return ok;
}

static enum exit_status run(const struct options *options)
{
    return source_use(options, 0, explain, NULL);
}

const struct command command_why = {
    .name = "why",
    .operands = "--db FILE SUBSCRIBER",
    .purpose = "Say whether a roamer has data and, if not, why and what to do.",
    .groups = TAKES_STORE | TAKES_MOMENT,
    .least_operands = 1,
    .most_operands = MOST_IDENTITY_WORDS,
    .example = "roamtap why --db roaming.db '+44 7700 900205' --at 10:05",
    .run = run,
};
