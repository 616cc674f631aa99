#include "ui/ladder/packets.h"

#include <inttypes.h>

#include "store/query/packets.h"
#include "store/query/query.h"
#include "ui/text/out_file.h"

struct packet_job {
    struct pcapng_writer *writer;
    struct buffer comment;
};

static void add_if_given(struct buffer *comment, const char *label, const char *text)
{
    if (*text)
        buffer_printf(comment, "%s: %s\n", label, text);
}

static void describe_finding(void *context, const struct row *finding)
{
    struct buffer *comment = context;
    buffer_printf(comment, "Finding %" PRId64 ", %s (%s): %s\n", row_integer(finding, "id"),
                  row_text(finding, "rule"), row_text(finding, "severity"), row_text(finding, "summary"));
    add_if_given(comment, "Seen", row_text(finding, "observed"));
    add_if_given(comment, "Expected", row_text(finding, "expected"));
    add_if_given(comment, "Subscriber", row_text(finding, "subscriber"));
    add_if_given(comment, "Carrier", row_text(finding, "carrier"));
    add_if_given(comment, "Outcome", row_text(finding, "outcome"));
    add_if_given(comment, "Reference", row_text(finding, "reference"));
}

static void write_row(void *context, const struct row *row)
{
    struct packet_job *job = context;
    bool is_message = row_cell(row, "protocol");
    buffer_printf(&job->comment, "%s, captured as frame %" PRId64,
                  is_message ? row_text(row, "name") : "A packet", row_integer(row, "frame"));
    if (bytes_contains(row_bytes(row, "detail"), "PRINS"))
        buffer_printf(&job->comment, ", %s", row_text(row, "detail"));
    (is_message ? packets_write_message : packets_write_evidence)(job->writer, row,
                                                                  buffer_text(&job->comment));
}

/* The step's faults follow it, before `end`. */
static void write_step(struct store *store, struct pcapng_writer *writer, const struct step *step,
                       const struct step *end)
{
    struct packet_job job = {writer, {0}};
    for (const struct step *fault = step + 1; fault < end && fault->kind == STEP_FAULT; fault++)
        if (fault->position == 1)
            store_list(store, LIST_FINDINGS, &(struct filter){.id = fault->finding}, 1,
                       VISITOR(describe_finding, &job.comment));
        else
            buffer_printf(&job.comment, "More evidence of finding %" PRId64 "\n", fault->finding);
    step_visit(step, store, VISITOR(write_row, &job));
    buffer_free(&job.comment);
}

uint64_t ladder_write_all(const struct ladder *ladder, struct store *store, struct pcapng_writer *writer,
                          uint64_t *frames)
{
    uint64_t frame = 0, left_out = 0;
    for (size_t i = 0; i < ladder->steps.count; i++) {
        uint64_t before = writer->frames;
        if (ladder->steps.items[i].kind != STEP_FAULT) {
            write_step(store, writer, &ladder->steps.items[i], ladder->steps.items + ladder->steps.count);
            frame = writer->frames > before ? writer->frames : 0;
            left_out += !frame;
        }
        if (frames)
            frames[i] = frame;
    }
    return left_out;
}

struct text left_out_text(struct saved_packets saved)
{
    if (!saved.written || !saved.left_out)
        return (struct text){""};
    return text_printf(saved.left_out == 1 ? "%" PRIu64 " packet was left out, because it may hold keys"
                                           : "%" PRIu64 " packets were left out, because they may hold keys",
                       saved.left_out);
}

struct saved_packets ladder_save(const struct ladder *ladder, struct store *store, const char *path,
                                 struct error *error)
{
    struct pcapng_writer writer = {0};
    uint64_t left_out = ladder_write_all(ladder, store, &writer, NULL);
    bool ok =
        store_error(store) ? error_set(error, "%s", store_error(store))
        : writer.frames
            ? out_file_write(path, &writer.out, error)
            : error_set(
                  error,
                  left_out
                      ? "nothing was written: these packets may hold keys, so the store did not keep them"
                      : "nothing was written: the store has no packets for this");
    buffer_free(&writer.out);
    return (struct saved_packets){ok ? writer.frames : 0, left_out};
}

/* Each cited packet is followed by a mark for its finding, from which its comment is made. */
static void add_evidence(void *evidence, const struct row *row)
{
    struct step step = {.time = row_integer(row, "at"),
                        .frame = row_integer(row, "frame"),
                        .message = row_integer(row, "message"),
                        .finding = row_integer(row, "finding"),
                        .position = row_integer(row, "position")};
    step.kind = step.message ? STEP_MESSAGE : STEP_PACKET;
    ladder_add_step(evidence, &step);
    step.kind = STEP_FAULT;
    if (step.finding)
        ladder_add_step(evidence, &step);
}

struct saved_packets evidence_save(const struct traced *findings, size_t count, struct store *store,
                                   const char *path, struct error *error)
{
    struct ladder evidence = {0};
    store_list_evidence(store, findings, count, VISITOR(add_evidence, &evidence));
    if (count > 1)
        ladder_sort_steps(&evidence);
    store_check(store, evidence.memory.failed ? SQLITE_NOMEM : SQLITE_OK);
    struct saved_packets packets = ladder_save(&evidence, store, path, error);
    ladder_free(&evidence);
    return packets;
}
