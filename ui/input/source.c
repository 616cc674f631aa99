#include "ui/input/source.h"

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
    bool ok = (options->db ? store_open(&store, options->db, STORE_READ)
                           : open_fleet(options, of_fleet, &store, &error)) &&
              job(options, &store, context, &error) && !store_error(&store);
    if (!ok)
        complain("%s", store_error(&store) ? store_error(&store) : error.message);
    store_close(&store);
    return ok ? EXIT_DONE : EXIT_UNUSABLE;
}
