/* Rows as JSON lines and CSV. Text stays text in both. */
#pragma once

#include "store/db/row.h"

/* Each appends one line. */
void export_json_line(struct buffer *out, const struct row *row);
void export_csv_header(struct buffer *out, const struct row *row);
void export_csv_line(struct buffer *out, const struct row *row);

/* A new object. */
json_t *export_json_value(const struct row *row);
