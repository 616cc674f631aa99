/* A record as named cells: what goes into the store, comes out of it, and is written as JSON or CSV. */
#pragma once

#include <jansson.h>

#include "base/clock.h"

enum cell_type {
    CELL_NULL,
    CELL_ABSENT, /* null, and left out where the format allows */
    CELL_INTEGER,
    CELL_REAL,
    CELL_TEXT,
    CELL_JSON,
    CELL_BLOB,
};

struct cell {
    const char *name;
    enum cell_type type;
    union {
        int64_t integer;
        double real;
    };
    uint32_t offset, size; /* in the row's bytes */
};

enum { MOST_CELLS = 48 };

/* All zeros is an empty row. */
struct row {
    struct cell cells[MOST_CELLS];
    size_t count;
    struct buffer bytes;
};

void row_clear(struct row *row);
void row_free(struct row *row);

/* `to` loses what it held. */
void row_copy(struct row *to, const struct row *from);

/* Empty text is null. Invalid UTF-8 is replaced, so every output and the store hold valid text. */
void row_add_bytes(struct row *row, const char *name, enum cell_type type, struct bytes bytes);
void row_add_text(struct row *row, const char *name, const char *text);
void row_add_integer(struct row *row, const char *name, int64_t value);
void row_add_real(struct row *row, const char *name, double value);
void row_add_null(struct row *row, const char *name);

/* A copy of another row's. */
void row_add_cell(struct row *row, const struct row *from, const struct cell *cell);

/* For a cell whose bytes the caller appends. */
struct buffer *row_begin_cell(struct row *row, const char *name, enum cell_type type);
void row_end_cell(struct row *row);

/* 0 is null. */
void row_add_nonzero(struct row *row, const char *name, uint64_t value);
void row_add_json(struct row *row, const char *name, const json_t *json);

/* Marks the null cells from `first` on as absent. */
void row_leave_out_nulls(struct row *row, size_t first);

/* Valid until the row changes. */
struct bytes cell_bytes(const struct row *row, const struct cell *cell);

/* "" and 0 for a cell that is null or not there. */
const char *row_text(const struct row *row, const char *name);
int64_t row_integer(const struct row *row, const char *name);

struct bytes row_bytes(const struct row *row, const char *name);

/* A new value; NULL for a cell that is null. */
json_t *row_parse_json(const struct row *row, const char *name);

/* NULL if it is not there. */
const struct cell *row_cell(const struct row *row, const char *name);

/* A new JSON string of any bytes; JSON null for none. */
json_t *json_from_bytes(struct bytes bytes);
