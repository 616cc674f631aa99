#include "ui/input/source.h"

#include "store/query/resolve.h"
#include "ui/text/finding_text.h"
#include "ui/text/terminal.h"

static bool open_fleet(const struct options *options, unsigned wanted, struct store *store,
                       struct error *error)
{
    struct clickhouse server = {0};
    bool ok = store_open(store, NULL, STORE_WRITE) &&
              clickhouse_open(&server, options->fleet, options->credentials, error) &&
              fleet_fetch(store, &server, wanted, &options->filter, error);
    http_client_close(&server.client);
    return ok;
}

static void warn(void *context, const char *sentence)
{
    (void)context;
    complain("%s", sentence);
}

/* Without the warning, an empty answer about a time that was not captured would read as an all-clear. */
static void resolve_times(struct options *options, struct store *store)
{
    struct store_span covered = store_span(store);
    options_resolve_times(options, covered);
    const struct filter *filter = &options->filter;
    if (covered.last && (filter->since > covered.last || (filter->until && filter->until < covered.first)))
        complain("the store has nothing about that time; it covers %s to %s", moment_text(covered.first).s,
                 moment_text(covered.last).s);
}

enum exit_status source_use(const struct options *options, unsigned of_fleet, store_job *job, void *context)
{
    if (!options->db == !options->fleet) {
        complain("%s", options->db
                           ? "give --db or --from, not both"
                           : "name the store with --db FILE; `roamtap audit --db FILE CAPTURE` makes one");
        return EXIT_UNUSABLE;
    }
    struct store store;
    struct error error = {""};
    struct options resolved = *options;
    options_resolve_times(&resolved, (struct store_span){0});
    bool ok = options->db ? store_open(&store, options->db, STORE_READ)
                          : open_fleet(&resolved, of_fleet, &store, &error);
    /* Of a fleet, only the rows that pass the filter have been fetched, so they show nothing about its names.
     */
    if (ok && options->db) {
        if (options->since || options->until)
            resolve_times(&resolved, &store);
        filter_resolve(&store, &resolved.filter, warn, NULL);
    }
    if (resolved.filter.until && resolved.filter.since > resolved.filter.until)
        complain("--since is later than --until");
    ok = ok && job(&resolved, &store, context, &error) && !store_error(&store);
    if (!ok)
        complain("%s", store_error(&store) ? store_error(&store) : error.message);
    store_close(&store);
    return ok ? EXIT_DONE : EXIT_UNUSABLE;
}
