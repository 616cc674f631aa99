#include "ui/command/listing.h"

#include "ui/input/source.h"
#include "ui/text/pseudonym.h"
#include "ui/text/terminal.h"

struct listing_job {
    enum listing listing;
    struct output output;
    const char *noun;
    struct pseudonyms pseudonyms;
    struct row hidden;
};

static void on_row_to_hide(void *context, const struct row *row)
{
    struct listing_job *job = context;
    pseudonyms_copy_row(&job->hidden, &job->pseudonyms, row);
    output_row(&job->output, &job->hidden);
}

static void on_columns_to_hide(void *context, const struct row *row)
{
    output_columns(&((struct listing_job *)context)->output, row);
}

static bool list(const struct options *options, struct store *store, void *context, struct error *error)
{
    struct listing_job *job = context;
    bool hides = options->pseudonymises || options->pseudonym_key;
    bool ok = (!hides || pseudonyms_init(&job->pseudonyms, store, options->pseudonym_key, error)) &&
              store_list(store, job->listing, &options->filter, 0,
                         hides ? (struct row_visitor){.context = job,
                                                      .on_row = on_row_to_hide,
                                                      .on_columns = on_columns_to_hide}
                               : output_as_visitor(&job->output));
    output_finish(&job->output);
    row_free(&job->hidden);
    pseudonyms_free(&job->pseudonyms);
    if (ok && job->output.rows == 0 && options->format == FORMAT_TEXT)
        complain("no %s", job->noun);
    if (ok && job->output.rows == 0 && store->is_fleet &&
        (options->filter.partner.s[0] || options->filter.subscriber.s[0]))
        complain(
            "with --from, a wrong name is not noticed; check the partner's spelling, and give a subscriber "
            "as an IMSI");
    return ok;
}

enum exit_status listing_print(const struct options *options, enum listing listing, struct output output,
                               const char *noun)
{
    output.format = options->format;
    unsigned of_fleet = listing == LIST_KPIS
                            ? FLEET_KPIS
                            : 1U << (listing == LIST_SESSIONS ? FLEET_SESSIONS : FLEET_FINDINGS);
    if (options->pseudonymises || options->pseudonym_key)
        of_fleet |= 1U << FLEET_SESSIONS; /* they have the UE addresses */
    return source_use(options, of_fleet, list,
                      &(struct listing_job){.listing = listing, .output = output, .noun = noun});
}
