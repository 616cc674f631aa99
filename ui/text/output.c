#include "ui/text/output.h"

#include "store/query/export.h"
#include "ui/input/source.h"
#include "ui/text/pseudonym.h"
#include "ui/text/terminal.h"

static void flush_line(struct output *output)
{
    if (output->line.size)
        fwrite(output->line.data, 1, output->line.size, stdout);
    buffer_clear(&output->line);
}

static void on_columns(void *context, const struct row *row)
{
    struct output *output = context;
    if (output->format == FORMAT_CSV && !output->has_header)
        export_csv_header(&output->line, row);
    output->has_header = true;
    output->table.out = stdout;
    output->table.columns = output->columns;
    flush_line(output);
}

void output_row(struct output *output, const struct row *row)
{
    if (!output->has_header)
        on_columns(output, row);
    output->rows++;
    if (output->format == FORMAT_JSONL)
        export_json_line(&output->line, row);
    else if (output->format == FORMAT_CSV)
        export_csv_line(&output->line, row);
    else if (output->print_row)
        output->print_row(row);
    else
        text_table_add(&output->table, row);
    flush_line(output);
}

static void on_row(void *context, const struct row *row)
{
    output_row(context, row);
}

struct row_visitor output_as_visitor(struct output *output)
{
    return (struct row_visitor){.context = output, .on_row = on_row, .on_columns = on_columns};
}

void output_finish(struct output *output)
{
    text_table_finish(&output->table);
    buffer_free(&output->line);
}

struct listing_job {
    enum listing listing;
    struct output output;
    const char *noun;
    struct pseudonyms pseudonyms;
    struct row hidden;
};

static void on_row_to_hide(void *context, const struct row *row)
{
    struct listing_job *job = context;
    pseudonyms_copy_row(&job->hidden, &job->pseudonyms, row);
    output_row(&job->output, &job->hidden);
}

static void on_columns_to_hide(void *context, const struct row *row)
{
    on_columns(&((struct listing_job *)context)->output, row);
}

static bool list(const struct options *options, struct store *store, void *context, struct error *error)
{
    struct listing_job *job = context;
    bool hides = options->pseudonymises || options->pseudonym_key;
    bool ok = (!hides || pseudonyms_init(&job->pseudonyms, store, options->pseudonym_key, error)) &&
              store_list(store, job->listing, &options->filter, 0,
                         hides ? (struct row_visitor){.context = job,
                                                      .on_row = on_row_to_hide,
                                                      .on_columns = on_columns_to_hide}
                               : output_as_visitor(&job->output));
    output_finish(&job->output);
    row_free(&job->hidden);
    if (ok && job->output.rows == 0 && options->format == FORMAT_TEXT)
        complain("no %s", job->noun);
    return ok;
}

enum exit_status output_listing(const struct options *options, enum listing listing, struct output output,
                                const char *noun)
{
    output.format = options->format;
    unsigned of_fleet = listing == LIST_KPIS
                            ? FLEET_KPIS
                            : 1U << (listing == LIST_SESSIONS ? FLEET_SESSIONS : FLEET_FINDINGS);
    return source_use(options, of_fleet, list,
                      &(struct listing_job){.listing = listing, .output = output, .noun = noun});
}
