#include "ui/source.h"

#include "ui/terminal.h"

enum exit_status source_use(const struct options *options, store_job *job, void *context)
{
    if (!options->db) {
        complain("name the store with --db FILE; `roamtap audit --db FILE CAPTURE` makes one");
        return EXIT_UNUSABLE;
    }
    struct store store;
    struct error error = {""};
    bool ok = store_open(&store, options->db, STORE_READ) && job(options, &store, context, &error) &&
              !store_error(&store);
    if (!ok)
        complain("%s", store_error(&store) ? store_error(&store) : error.message);
    store_close(&store);
    return ok ? EXIT_DONE : EXIT_UNUSABLE;
}
