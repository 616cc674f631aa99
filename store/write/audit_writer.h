/* Writes one audit into a store. When it ends, it replaces what earlier audits made of the same captures. */
#pragma once

#include "store/db/store.h"
#include "store/write/recorder.h"

struct audit_style {
    bool only_findings; /* for a temporary store */
    bool has_thread;    /* the store is written on a thread of its own */
};

/* A store takes one audit while it is open. Do not use it until the audit has finished. NULL, with the
 * store's error set, on failure. */
struct audit_writer *audit_writer_start(struct store *store, struct audit_style style);
struct engine_sink audit_writer_as_sink(struct audit_writer *writer);

/* For each frame of the captures. */
void audit_writer_note_frame(struct audit_writer *writer, const struct frame *frame);

/* After the engine has finished. It frees the writer, which may be NULL. The caller commits. */
void audit_writer_finish(struct audit_writer *writer);

/* The findings of earlier audits that the finished one did not raise again. */
struct withdrawal {
    uint64_t findings, triaged;
};
struct withdrawal audit_withdrawal(struct store *store);
