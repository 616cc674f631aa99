#include "store/db/row.h"

#include <assert.h>

#include "store/db/json_text.h"

void row_clear(struct row *row)
{
    row->count = 0;
    buffer_clear(&row->bytes);
}

void row_free(struct row *row)
{
    row->count = 0;
    buffer_free(&row->bytes);
}

void row_copy(struct row *to, const struct row *from)
{
    row_clear(to);
    to->count = from->count;
    memcpy(to->cells, from->cells, from->count * sizeof *from->cells);
    buffer_append(&to->bytes, buffer_bytes(&from->bytes));
    to->bytes.failed |= from->bytes.failed;
}

static struct cell *add_cell(struct row *row, const char *name, enum cell_type type)
{
    assert(row->count < MOST_CELLS);
    row->cells[row->count] = (struct cell){.name = name, .type = type, .offset = (uint32_t)row->bytes.size};
    return &row->cells[row->count++];
}

struct buffer *row_begin_cell(struct row *row, const char *name, enum cell_type type)
{
    add_cell(row, name, type);
    return &row->bytes;
}

void row_end_cell(struct row *row)
{
    struct cell *cell = &row->cells[row->count - 1];
    cell->size = (uint32_t)row->bytes.size - cell->offset;
    if (!buffer_append(&row->bytes, (struct bytes){(const uint8_t *)"", 1}) || cell->size == 0)
        cell->type = CELL_NULL;
}

void row_add_bytes(struct row *row, const char *name, enum cell_type type, struct bytes bytes)
{
    struct buffer *out = row_begin_cell(row, name, type);
    if (type == CELL_BLOB)
        buffer_append(out, bytes);
    else
        text_append_valid(out, bytes);
    row_end_cell(row);
}

void row_add_cell(struct row *row, const struct row *from, const struct cell *cell)
{
    if (cell->type >= CELL_TEXT)
        row_add_bytes(row, cell->name, cell->type, cell_bytes(from, cell));
    else
        *add_cell(row, cell->name, cell->type) = *cell;
}

/* The common case, in one copy; false if the text is not ASCII. */
static bool add_ascii(struct row *row, const char *name, struct bytes text)
{
    uint64_t word = 0, all = 0;
    uint8_t *room = buffer_reserve(&row->bytes, text.size + sizeof word);
    if (!room)
        return false;
    memcpy(room + text.size, &word, sizeof word); /* its NUL, and padding for the loop */
    memcpy(room, text.data, text.size);
    for (size_t i = 0; i < text.size; i += sizeof word) {
        memcpy(&word, room + i, sizeof word);
        all |= word;
    }
    if (all & 0x8080808080808080)
        return false;
    add_cell(row, name, CELL_TEXT)->size = (uint32_t)text.size;
    row->bytes.size += text.size + 1;
    return true;
}

void row_add_text(struct row *row, const char *name, const char *text)
{
    if (!text || !*text)
        row_add_null(row, name);
    else if (!add_ascii(row, name, bytes_of(text)))
        row_add_bytes(row, name, CELL_TEXT, bytes_of(text));
}

void row_add_integer(struct row *row, const char *name, int64_t value)
{
    add_cell(row, name, CELL_INTEGER)->integer = value;
}

void row_add_real(struct row *row, const char *name, double value)
{
    add_cell(row, name, CELL_REAL)->real = value;
}

void row_add_null(struct row *row, const char *name)
{
    add_cell(row, name, CELL_NULL);
}

void row_add_nonzero(struct row *row, const char *name, uint64_t value)
{
    add_cell(row, name, value ? CELL_INTEGER : CELL_NULL)->integer =
        value < INT64_MAX ? (int64_t)value : INT64_MAX;
}

void row_add_json(struct row *row, const char *name, const json_t *json)
{
    struct buffer *out = row_begin_cell(row, name, CELL_JSON);
    if (json)
        json_append(out, json);
    row_end_cell(row);
}

void row_leave_out_nulls(struct row *row, size_t first)
{
    for (size_t i = first; i < row->count; i++)
        if (row->cells[i].type == CELL_NULL)
            row->cells[i].type = CELL_ABSENT;
}

struct bytes cell_bytes(const struct row *row, const struct cell *cell)
{
    return cell->type >= CELL_TEXT
               ? bytes_first(bytes_after(buffer_bytes(&row->bytes), cell->offset), cell->size)
               : (struct bytes){0};
}

const struct cell *row_cell(const struct row *row, const char *name)
{
    for (size_t i = 0; i < row->count; i++)
        if (strcmp(row->cells[i].name, name) == 0)
            return &row->cells[i];
    return NULL;
}

const char *row_text(const struct row *row, const char *name)
{
    const struct cell *cell = row_cell(row, name);
    return cell && cell->type >= CELL_TEXT ? (const char *)cell_bytes(row, cell).data : "";
}

int64_t row_integer(const struct row *row, const char *name)
{
    const struct cell *cell = row_cell(row, name);
    return cell && cell->type == CELL_INTEGER ? cell->integer : 0;
}

struct bytes row_bytes(const struct row *row, const char *name)
{
    const struct cell *cell = row_cell(row, name);
    return cell ? cell_bytes(row, cell) : (struct bytes){0};
}

json_t *row_parse_json(const struct row *row, const char *name)
{
    return json_loads(row_text(row, name), JSON_DECODE_ANY | JSON_ALLOW_NUL, NULL);
}

json_t *json_from_bytes(struct bytes bytes)
{
    if (!bytes.data)
        return json_null();
    struct buffer valid = {0};
    text_append_valid(&valid, bytes);
    json_t *string = json_string_nocheck(buffer_text(&valid));
    buffer_free(&valid);
    return string;
}
