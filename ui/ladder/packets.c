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

/* With `only`, the comment tells of no other finding. */
static void write_step(const struct ladder *ladder, struct store *store, struct pcapng_writer *writer,
                       size_t place, int64_t only)
{
    const struct step *steps = ladder->steps.items;
    struct packet_job job = {writer, {0}};
    for (size_t i = place + 1; i < ladder->steps.count && steps[i].kind == STEP_FAULT; i++)
        if (!only || steps[i].finding == only)
            store_list(store, LIST_FINDINGS, &(struct filter){.id = steps[i].finding}, 1,
                       VISITOR(describe_finding, &job.comment));
    if (steps[place].cited_as > 1)
        buffer_printf(&job.comment, "More evidence of finding %" PRId64 "\n", ladder->traced.finding);
    step_visit(&steps[place], store, VISITOR(write_row, &job));
    buffer_free(&job.comment);
}

void ladder_write_all(const struct ladder *ladder, struct store *store, struct pcapng_writer *writer,
                      uint64_t *frames)
{
    uint64_t frame = 0;
    for (size_t i = 0; i < ladder->steps.count; i++) {
        uint64_t before = writer->frames;
        if (ladder->steps.items[i].kind != STEP_FAULT) {
            write_step(ladder, store, writer, i, 0);
            frame = writer->frames > before ? writer->frames : 0;
        }
        if (frames)
            frames[i] = frame;
    }
}

/* The traced finding's evidence, beginning with the fault, and then the other halves of those exchanges. */
static void ladder_write_evidence(const struct ladder *ladder, struct store *store,
                                  struct pcapng_writer *writer)
{
    const struct step *steps = ladder->steps.items;
    int64_t exchanges[MOST_EVIDENCE] = {0}, finding = ladder->traced.finding;
    for (int64_t position = 1; position <= MOST_EVIDENCE; position++)
        for (size_t i = 0; i < ladder->steps.count; i++)
            if (steps[i].cited_as == position) {
                write_step(ladder, store, writer, i, finding);
                exchanges[position - 1] = steps[i].exchange;
            }
    for (size_t i = 0; i < ladder->steps.count; i++) {
        bool is_other_half = false;
        for (size_t j = 0; j < MOST_EVIDENCE; j++)
            is_other_half |= steps[i].exchange && steps[i].exchange == exchanges[j];
        if (is_other_half && !steps[i].cited_as)
            write_step(ladder, store, writer, i, finding);
    }
}

uint64_t ladder_save(const struct ladder *ladder, struct store *store, bool only_evidence, const char *path,
                     struct error *error)
{
    struct pcapng_writer writer = {0};
    if (only_evidence)
        ladder_write_evidence(ladder, store, &writer);
    else
        ladder_write_all(ladder, store, &writer, NULL);
    bool ok = store_error(store) ? error_set(error, "%s", store_error(store))
              : writer.frames
                  ? out_file_write(path, &writer.out, error)
                  : error_set(error, "the store has no packets of that: it is a count, or they hold keys");
    buffer_free(&writer.out);
    return ok ? writer.frames : 0;
}
