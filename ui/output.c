#include "ui/output.h"

#include "store/export.h"
#include "ui/terminal.h"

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
    return (struct row_visitor){output, on_row, on_columns};
}

void output_finish(struct output *output)
{
    text_table_finish(&output->table);
    buffer_free(&output->line);
}

enum exit_status output_listing(const struct options *options, enum listing listing, struct output output,
                                const char *noun)
{
    if (!options->db) {
        complain("name the store with --db FILE; `roamtap audit --db FILE CAPTURE` makes one");
        return EXIT_UNUSABLE;
    }
    struct store store;
    output.format = options->format;
    bool ok = store_open(&store, options->db, STORE_READ) &&
              store_list(&store, listing, &options->filter, (struct page){0}, output_as_visitor(&output));
    output_finish(&output);
    if (!ok)
        complain("%s", store_error(&store));
    else if (output.rows == 0 && output.format == FORMAT_TEXT)
        complain("no %s", noun);
    store_close(&store);
    return ok ? EXIT_DONE : EXIT_UNUSABLE;
}
