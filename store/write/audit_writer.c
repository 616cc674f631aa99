#include "store/write/audit_writer.h"

#include "base/memory.h"
#include "store/db/statement.h"
#include "store/write/capture_log.h"
#include "store/write/row_queue.h"
#include "store/write/writer.h"

enum { ROWS_A_TRANSACTION = 20000 };

static const char *const begin_audit[] = {
#include "begin_audit.sql.inc"
};
static const char *const replace_findings[] = {
#include "replace_findings.sql.inc"
};
static const char *const replace_rows[] = {
#include "replace_rows.sql.inc"
};

struct audit_writer {
    struct store *store;
    struct audit_style style;
    struct capture_log captures;
    struct row_queue *queue; /* NULL without a thread */
    struct recorder recorder;
};

/* Findings come last. They share a transaction with the replacing, so that no reader sees two versions. */
static void put_and_commit(void *context, enum row_kind kind, const struct row *row)
{
    struct store *store = context;
    if (store->unsaved_rows >= ROWS_A_TRANSACTION && kind == ROW_MESSAGE)
        store_commit(store);
    store_put(store, kind, row);
}

struct audit_writer *audit_writer_start(struct store *store, struct audit_style style)
{
    struct audit_writer *writer = memory_zeroed(sizeof *writer);
    if (!writer) {
        store_check(store, SQLITE_NOMEM);
        return NULL;
    }
    writer->store = store;
    writer->style = style;
    if (!style.only_findings) {
        store_begin(store);
        store_run(store, *begin_audit);
        store->audit = statement_number(store, statement_new(store, "SELECT id FROM this_audit"));
        capture_log_init(&writer->captures, store);
        store_commit(store);
        writer->queue = style.has_thread ? row_queue_start(put_and_commit, store) : NULL;
    }
    writer->recorder.put = writer->queue ? row_queue_put : put_and_commit;
    writer->recorder.context = writer->queue ? (void *)writer->queue : store;
    return writer;
}

struct engine_sink audit_writer_as_sink(struct audit_writer *writer)
{
    return recorder_as_sink(&writer->recorder, writer->style.only_findings);
}

void audit_writer_note_frame(struct audit_writer *writer, const struct frame *frame)
{
    if (!writer->style.only_findings)
        capture_log_note(&writer->captures, frame);
}

void audit_writer_finish(struct audit_writer *writer)
{
    if (!writer)
        return;
    struct store *store = writer->store;
    if (writer->queue)
        row_queue_finish(writer->queue);
    if (!writer->style.only_findings) {
        store_flush(store);
        capture_log_write(&writer->captures, store);
        store_run(store, *replace_findings);
        store_run(store, *replace_rows);
        capture_log_free(&writer->captures);
    }
    recorder_free(&writer->recorder);
    free(writer);
}

static void take_withdrawal(void *context, const struct row *row)
{
    *(struct withdrawal *)context =
        (struct withdrawal){(uint64_t)row_integer(row, "findings"), (uint64_t)row_integer(row, "triaged")};
}

struct withdrawal audit_withdrawal(struct store *store)
{
    struct withdrawal withdrawal = {0};
    if (store->audit)
        statement_visit(store, statement_new(store, "SELECT * FROM withdrawal"),
                        VISITOR(take_withdrawal, &withdrawal));
    return withdrawal;
}
