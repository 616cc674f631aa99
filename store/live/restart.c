#include "store/live/restart.h"

#include "store/db/statement.h"
#include "store/write/writer.h"

void restart_record_state(struct row *row, const struct saved_state *item)
{
    row_clear(row);
    row_add_text(row, "kind", item->kind);
    row_add_integer(row, "key", (int64_t)item->key);
    row_add_integer(row, "time_ns", item->time);
    row_add_bytes(row, "value", CELL_BLOB, item->value);
}

void restart_write_state(void *store, enum row_kind kind, const struct row *row)
{
    (void)kind;
    struct bytes value = row_bytes(row, "value");
    sqlite3_stmt *write =
        statement_new(store, value.size ? "INSERT OR REPLACE INTO state_row (value, kind, key, time_ns) "
                                          "VALUES (:value, :kind, :key, :time)"
                                        : "DELETE FROM state_row WHERE kind = :kind AND key = :key");
    if (write && value.size)
        sqlite3_bind_blob(write, 1, value.data, (int)value.size, NULL);
    bind_text(write, ":kind", row_text(row, "kind"));
    bind_number(write, ":key", row_integer(row, "key"));
    bind_number(write, ":time", row_integer(row, "time_ns"));
    statement_number(store, write);
}

static void restore_row(void *context, const struct row *row)
{
    const struct state_sink *restore = context;
    restore->save(restore->context,
                  &(struct saved_state){row_text(row, "kind"), (uint64_t)row_integer(row, "key"),
                                        row_integer(row, "time_ns"), row_bytes(row, "value")});
}

void restart_read_states(struct store *store, struct state_sink restore)
{
    statement_visit(store,
                    statement_new(store, "SELECT kind, key, time_ns, value FROM state_row ORDER BY time_ns"),
                    (struct row_visitor){.context = &restore, .on_row = restore_row, .is_raw = true});
    store_recover(store);
}

struct resumption {
    struct engine *engine;
    struct buffer refused; /* the rowids, as a JSON array */
};

static void resume_row(void *context, const struct row *row)
{
    struct resumption *resumption = context;
    if (!engine_resume_session(resumption->engine, row_bytes(row, "resume")))
        buffer_printf(&resumption->refused, ",%lld", (long long)row_integer(row, "place"));
}

/* Reading comes first, since that works also while the store cannot be written. */
void restart_resume_sessions(struct store *store, struct engine *engine)
{
    struct resumption resumption = {.engine = engine};
    buffer_append_text(&resumption.refused, "[null");
    statement_visit(store,
                    statement_new(store, "SELECT rowid AS place, resume FROM session_row "
                                         "WHERE (resume IS NULL) = 0 ORDER BY last_time_ns DESC"),
                    VISITOR(resume_row, &resumption));
    buffer_append_text(&resumption.refused, "]");
    store_begin(store);
    sqlite3_stmt *end =
        statement_new(store, "UPDATE session_row SET resume = NULL, state = 'ended', revision = :revision, "
                             "end_cause = 'no longer tracked after a restart' WHERE rowid IN (SELECT value "
                             "FROM json_each(:refused))");
    bind_number(end, ":revision", store->revision);
    bind_text(end, ":refused", buffer_text(&resumption.refused));
    statement_number(store, end);
    store_commit(store);
    store_recover(store);
    buffer_free(&resumption.refused);
}
