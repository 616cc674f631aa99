#include "store/write/writer.h"

#include "base/memory.h"
#include "store/write/attempt_tally.h"
#include "store/write/insertion.h"

#define NAMES(...) ((const char *const[]){__VA_ARGS__, NULL})

/* Of two versions of a session or a peer, the one from the capture that saw more is kept. */
static const struct target targets[ROW_KINDS] = {
    [ROW_FINDING] = {"finding_row", "time_ns, fingerprint, audit",
                     "excluded.count >= count OR excluded.cleared_ns IS NOT NULL",
                     "state = iif(state = 'closed' AND excluded.count > count, 'open', state)",
                     .has_revision = true, .has_audit = true, .left_out = "subscribers"},
    [ROW_EVIDENCE] = {"evidence_row", "finding, position", .replaces_if = "excluded.time_ns != time_ns"},
    [ROW_MESSAGE] = {"message_data", "time_ns, fingerprint", "1",
                     "subscriber = coalesce(excluded.subscriber, subscriber), "
                     "session = coalesce(excluded.session, session)",
                     .shared = {{DICTIONARY_MESSAGE_KIND, "kind",
                                 NAMES("protocol", "interface", "name", "role", "procedure", "method",
                                       "status", "cause", "src_function", "dst_function", "dissector")},
                                {DICTIONARY_MESSAGE_ROUTE, "route",
                                 NAMES("src", "dst", "partner", "plmn", "carrier", "src_network",
                                       "dst_network")},
                                {DICTIONARY_CAPTURE, "capture", NAMES("file")}},
                     .is_idempotent = true, .is_batched = true,
                     .patterned = NAMES("path", "headers", "body")},
    [ROW_SUBSCRIBER] = {"subscriber_row", "subscriber", "1", .is_idempotent = true,
                        .also = "time_ns = min(time_ns, excluded.time_ns), "
                                "last_time_ns = max(last_time_ns, excluded.last_time_ns), "
                                "partner = iif(excluded.plmn IS NULL, partner, excluded.partner), "
                                "carrier = iif(excluded.plmn IS NULL, carrier, excluded.carrier), "
                                "plmn = coalesce(excluded.plmn, plmn)"},
    [ROW_IDENTITY] = {"identity_row", "identity, subscriber", .replaces_if = "excluded.time_ns > time_ns"},
    [ROW_SESSION] =
        {"session_row", "id",
         "excluded.last_time_ns >= last_time_ns OR resume IS NOT NULL OR excluded.state = 'ended'",
         .has_revision = true, .has_audit = true},
    [ROW_PEER] = {"peer_row", "time_ns, fingerprint", "excluded.last_time_ns >= last_time_ns",
                  .has_audit = true},
    [ROW_ATTEMPT] = {"attempt_data", "time_ns, fingerprint", "1", .is_batched = true, .has_revision = true,
                     .has_audit = true,
                     .shared = {{DICTIONARY_ATTEMPT_KIND, "kind",
                                 NAMES("procedure", "partner", "plmn", "carrier", "succeeded", "cause")}}},
    [ROW_TRAFFIC] = {"traffic_row", "time_ns, fingerprint, audit",
                     "excluded.uplink_bytes + excluded.downlink_bytes >= uplink_bytes + downlink_bytes",
                     .has_revision = true, .has_audit = true},
    [ROW_NETWORK] = {"network_row", "plmn", .replaces_if = "1"},
};

struct writer {
    struct packer packer;
    struct insertion insertions[ROW_KINDS];
    struct attempt_tally attempts;
    struct row evidence;
    int64_t revision, data_version; /* as they were at the last row */
};

static void free_writer(struct writer *writer)
{
    dictionaries_free(&writer->packer.dictionaries);
    patterns_free(&writer->packer.patterns);
    for (size_t i = 0; i < ROW_KINDS; i++)
        insertion_free(&writer->insertions[i]);
    attempt_tally_discard(&writer->attempts);
    row_free(&writer->evidence);
    free(writer);
}

/* Begins a transaction if need be. NULL on failure. */
static struct writer *ready_writer(struct store *store)
{
    if (!store_begin(store))
        return NULL;
    if (!store->writer) {
        if (!store_check(store,
                         (store->writer = memory_zeroed(sizeof *store->writer)) ? SQLITE_OK : SQLITE_NOMEM))
            return NULL;
        store->free_writer = free_writer;
        dictionaries_init(&store->writer->packer.dictionaries, store);
        store->writer->packer.patterns.seed = ~store->writer->packer.dictionaries.seed;
        attempt_tally_init(&store->writer->attempts, store);
    }
    struct writer *writer = store->writer;
    if (writer->revision != store->revision) {
        /* Between two transactions, another process may have deleted entries of the dictionaries. */
        int64_t version = store_data_version(store);
        if (version != writer->data_version)
            dictionaries_forget(&writer->packer.dictionaries);
        writer->data_version = version;
        writer->revision = store->revision;
    }
    return writer;
}

static void run_for_finding(struct store *store, const char *sql, const struct row *finding)
{
    sqlite3_stmt *statement = statement_kept(store, sql);
    bind_number(statement, ":id", store->last_finding);
    bind_text(statement, ":subscribers", row_text(finding, "subscribers"));
    statement_step(store, statement);
}

static void complete_finding(struct store *store, const struct row *row)
{
    sqlite3_stmt *find = statement_kept(
        store, "SELECT id FROM finding_row WHERE time_ns = :time AND fingerprint = :key AND audit = :audit");
    bind_number(find, ":time", row_integer(row, "time_ns"));
    bind_number(find, ":key", row_integer(row, "fingerprint"));
    bind_number(find, ":audit", store->audit);
    store->last_finding = statement_step(store, find);
    if (!store->forgets_run)
        run_for_finding(store, "INSERT OR IGNORE INTO this_run VALUES (:id)", row);
    if (*row_text(row, "subscribers"))
        run_for_finding(
            store,
            "INSERT OR IGNORE INTO finding_subscriber_row SELECT :id, value FROM json_each(:subscribers)",
            row);
    if (row_integer(row, "cleared_ns")) {
        run_for_finding(store, "UPDATE setting SET value = value + 1 WHERE name = 'cleared_order'", row);
        run_for_finding(store,
                        "UPDATE finding_row SET cleared_order = (SELECT value FROM setting WHERE name = "
                        "'cleared_order') WHERE id = :id AND cleared_order IS NULL",
                        row);
    }
}

static int64_t run_for_join(struct store *store, const char *sql, const struct row *join)
{
    sqlite3_stmt *statement = statement_kept(store, sql);
    bind_number(statement, ":absorbed", row_integer(join, "absorbed"));
    bind_number(statement, ":kept", row_integer(join, "kept"));
    bind_number(statement, ":revision", store->revision);
    return statement_step(store, statement);
}

/* As a rule, all rows of the absorbed session still wait in memory. */
static void join_sessions(struct store *store, const struct row *row)
{
    insertion_amend(&store->writer->insertions[ROW_MESSAGE], "session", row_integer(row, "absorbed"),
                    row_integer(row, "kept"));
    if (!run_for_join(store,
                      "SELECT 1 FROM message_data WHERE session = :absorbed AND subscriber IS NULL UNION ALL "
                      "SELECT 1 FROM session_row WHERE id = :absorbed",
                      row))
        return;
    run_for_join(store,
                 "UPDATE message_data SET session = :kept WHERE session = :absorbed AND subscriber IS NULL",
                 row);
    run_for_join(store,
                 "INSERT INTO joined_row SELECT id, time_ns, :revision FROM session_row WHERE id = :absorbed",
                 row);
    run_for_join(store, "DELETE FROM session_row WHERE id = :absorbed", row);
}

/* The earlier version stays, but it must not go when this audit replaces the one that wrote it. */
static void confirm_earlier(struct store *store, enum row_kind kind, const struct row *row)
{
    sqlite3_stmt *confirm = statement_kept(
        store, kind == ROW_SESSION
                   ? "UPDATE session_row SET audit = :audit WHERE id = :key"
                   : "UPDATE peer_row SET audit = :audit WHERE time_ns = :time AND fingerprint = :key");
    bind_number(confirm, ":audit", store->audit);
    bind_number(confirm, ":time", row_integer(row, "time_ns"));
    bind_number(confirm, ":key", row_integer(row, kind == ROW_SESSION ? "id" : "fingerprint"));
    statement_step(store, confirm);
}

void store_put(struct store *store, enum row_kind kind, const struct row *row)
{
    struct writer *writer =
        store_check(store, row->bytes.failed ? SQLITE_NOMEM : SQLITE_OK) ? ready_writer(store) : NULL;
    if (!writer)
        return;
    store->unsaved_rows++;
    if (kind == ROW_JOIN) {
        join_sessions(store, row);
        return;
    }
    if (kind == ROW_EVIDENCE) {
        row_copy(&writer->evidence, row);
        row_add_integer(&writer->evidence, "finding", store->last_finding);
        row = &writer->evidence;
    }
    bool is_written = insertion_put(&writer->insertions[kind], &targets[kind], &writer->packer, row);
    if (kind == ROW_FINDING)
        complete_finding(store, row);
    else if (kind == ROW_ATTEMPT)
        attempt_tally_add(&writer->attempts, row);
    else if ((kind == ROW_SESSION || kind == ROW_PEER) && !is_written)
        confirm_earlier(store, kind, row);
}

static void flush(struct writer *writer, struct store *store)
{
    for (size_t kind = 0; kind < ROW_KINDS; kind++)
        insertion_flush(&writer->insertions[kind], &targets[kind], store);
    attempt_tally_flush(&writer->attempts);
}

void store_flush(struct store *store)
{
    struct writer *writer = ready_writer(store);
    if (writer)
        flush(writer, store);
}

int64_t store_capture_id(struct store *store, const char *file)
{
    struct writer *writer = ready_writer(store);
    struct row row = {0};
    row_add_text(&row, "file", file);
    int64_t id = writer ? dictionary_id(&writer->packer.dictionaries, DICTIONARY_CAPTURE, &row,
                                        &(struct entry_cells){.count = 1}, 0)
                        : 0;
    row_free(&row);
    return id;
}

bool store_commit(struct store *store)
{
    if (store->writer)
        flush(store->writer, store);
    store->unsaved_rows = 0;
    return !store_error(store) && (sqlite3_get_autocommit(store->db) || store_run(store, "COMMIT"));
}

uint64_t store_forget_unused(struct store *store, nanos before)
{
    store_flush(store);
    return store_error(store) ? 0 : dictionaries_delete_unused(&store->writer->packer.dictionaries, before);
}
