#include <inttypes.h>

#include "store/fleet/ship.h"
#include "ui/cli/signals.h"
#include "ui/command/commands.h"
#include "ui/text/terminal.h"

#define PERIOD (2 * SECOND) /* ClickHouse prefers few large inserts */

static void pause_unless_stopped(void)
{
    for (nanos until = time_running() + PERIOD; !signals_ask_to_stop() && time_running() < until;)
        time_sleep(50 * MILLISECOND);
}

/* Told to stop, it still sends what the store has by then. */
static bool follow(struct shipment *shipment, struct error *error)
{
    signals_listen();
    for (bool was_ok = true;;) {
        bool must_stop = signals_ask_to_stop(), has_more = false, ok = ship_step(shipment, &has_more, error);
        if (must_stop)
            return ok;
        if (ok != was_ok)
            complain("%s%s", ok ? "shipping again" : error->message, ok ? "" : "; trying again");
        was_ok = ok;
        if (!ok || !has_more)
            pause_unless_stopped();
    }
}

static bool send_all(struct shipment *shipment, struct error *error)
{
    bool ok = true;
    for (bool has_more = true; ok && has_more;)
        ok = ship_step(shipment, &has_more, error);
    return ok;
}

static enum exit_status run(const struct options *options)
{
    if (!options->db || !options->fleet) {
        complain("usage: roamtap ship --db FILE --to URL");
        return EXIT_UNUSABLE;
    }
    struct store store;
    struct clickhouse server = {0};
    struct error error = {""};
    struct text probe = options_probe_name(options);
    struct shipment shipment = {.store = &store, .server = &server, .probe = probe.s};
    bool ok = store_open(&store, options->db, STORE_READ) &&
              clickhouse_open(&server, options->fleet, options->credentials, &error) &&
              (options->follows ? follow : send_all)(&shipment, &error);
    if (ok)
        printf("Shipped as %s: %" PRIu64 " findings, %" PRIu64 " sessions, %" PRIu64 " attempts, %" PRIu64
               " rows of traffic\n",
               probe.s, shipment.rows[FLEET_FINDINGS], shipment.rows[FLEET_SESSIONS],
               shipment.rows[FLEET_ATTEMPTS], shipment.rows[FLEET_TRAFFIC]);
    else
        complain("%s", store_error(&store) ? store_error(&store) : error.message);
    http_client_close(&server.client);
    store_close(&store);
    return ok ? EXIT_DONE : EXIT_UNUSABLE;
}

const struct command command_ship = {
    .name = "ship",
    .operands = "--db FILE --to URL",
    .purpose = "Send a store's new findings, sessions and KPIs to ClickHouse.",
    .groups = TAKES_STORE | TAKES_SHIPPING,
    .example = "roamtap ship --db roaming.db --to http://127.0.0.1:8123 --probe border-1 --follow",
    .run = run,
};
