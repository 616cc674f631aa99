#include "ui/text/output.h"

#include "store/query/export.h"

static void flush_line(struct output *output)
{
    if (output->line.size)
        fwrite(output->line.data, 1, output->line.size, stdout);
    buffer_clear(&output->line);
}

void output_columns(struct output *output, const struct row *row)
{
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
        output_columns(output, row);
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

static void on_columns(void *context, const struct row *row)
{
    output_columns(context, row);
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
