#include "rules/agreement/ir21/editor.h"

#include <stdlib.h>

#include "rules/agreement/yaml_writer.h"

enum { INDENT = 2 };

/* It replaces `start` to `end` of the text by `from` to `to` of the insertions. */
struct edit {
    size_t start, end, from, to;
};

/* The insertion is what has been appended since `from`. */
static void add_edit(struct editor *editor, size_t start, size_t end, size_t from)
{
    struct edit edit = {start, end, from, editor->insertions.size};
    buffer_append(&editor->edits, (struct bytes){(const uint8_t *)&edit, sizeof edit});
}

static void put(struct editor *editor, const char *text)
{
    buffer_append_text(&editor->insertions, text);
}

static void put_line_break(struct editor *editor, size_t column)
{
    bool has_carriage_returns = bytes_ends_nocase(bytes_before(editor->text, '\n'), "\r");
    buffer_printf(&editor->insertions, "%s%*s", has_carriage_returns ? "\r\n" : "\n", (int)column, "");
}

static void put_scalar(struct editor *editor, const char *text)
{
    (editor->root->is_flow ? yaml_append_quoted : yaml_append_scalar)(&editor->insertions, bytes_of(text));
}

static void put_key(struct editor *editor, const char *key)
{
    put_scalar(editor, key);
    put(editor, ": ");
}

static void put_list(struct editor *editor, const char *key, const struct value_set *values)
{
    put_key(editor, key);
    put(editor, "[");
    for (size_t i = 0; i < values->count; i++) {
        put(editor, i ? ", " : "");
        put_scalar(editor, values->items[i]);
    }
    put(editor, "]");
}

/* Ends a pair that will stand before `key`. */
static void insert_before(struct editor *editor, const struct outline *mapping, const struct outline *key,
                          size_t from)
{
    if (mapping->is_flow)
        put(editor, ", ");
    else
        put_line_break(editor, key->column);
    add_edit(editor, key->start, key->start, from);
}

static size_t end_of_line(const struct editor *editor, size_t offset)
{
    if (offset && editor->text.data[offset - 1] == '\n') /* a block scalar includes its line break */
        offset -= offset > 1 && editor->text.data[offset - 2] == '\r' ? 2 : 1;
    return offset + bytes_before(bytes_before(bytes_after(editor->text, offset), '\n'), '\r').size;
}

/* Begins a pair or an item that will follow `node`, and gives its place. */
static size_t begin_after(struct editor *editor, const struct outline *node, bool is_flow, size_t column)
{
    if (is_flow) {
        put(editor, ", ");
        return node->end;
    }
    put_line_break(editor, column);
    return end_of_line(editor, node->end);
}

void editor_set_list(struct editor *editor, const struct outline *mapping, const char *key,
                     const struct value_set *values)
{
    size_t from = editor->insertions.size;
    const struct outline *old = outline_key(mapping, key), *plmns = outline_key(mapping, "plmns");
    if (old) {
        put_list(editor, key, values);
        add_edit(editor, old->start, old->next->end, from);
        return;
    }
    const struct outline *previous = plmns ? plmns : mapping->first;
    size_t place = begin_after(editor, previous->next, mapping->is_flow, previous->column);
    put_list(editor, key, values);
    add_edit(editor, place, place, from);
}

void editor_add_name(struct editor *editor, const struct outline *mapping, const char *name)
{
    size_t from = editor->insertions.size;
    put_key(editor, "name");
    put_scalar(editor, name);
    insert_before(editor, mapping, mapping->first, from);
}

/* `column` is that of its dash. */
static void put_network(struct editor *editor, const struct new_network *network, bool is_flow, size_t column)
{
    put(editor, is_flow ? "{" : "- ");
    put_key(editor, "name");
    put_scalar(editor, network->name);
    for (enum published_key key = 0; network->values && key < PUBLISHED_KEY_COUNT; key++) {
        if (!network->values[key].count)
            continue;
        if (is_flow)
            put(editor, ", ");
        else
            put_line_break(editor, column + INDENT);
        put_list(editor, published_key_names[key], &network->values[key]);
    }
    put(editor, is_flow ? "}" : "");
}

static void put_new_list(struct editor *editor, const char *key, const struct new_network *networks,
                         size_t count)
{
    bool is_flow = editor->root->is_flow;
    size_t column = editor->root->first->column + INDENT;
    put_scalar(editor, key);
    put(editor, is_flow ? ": [" : ":");
    for (size_t i = 0; i < count; i++) {
        put(editor, is_flow && i ? "," : "");
        put_line_break(editor, column);
        put_network(editor, &networks[i], is_flow, column);
    }
    put(editor, is_flow ? "]" : "");
}

static const struct outline *last_of(const struct outline *collection)
{
    const struct outline *last = collection->first;
    while (last->next)
        last = last->next;
    return last;
}

bool editor_add_networks(struct editor *editor, const char *key, const struct new_network *networks,
                         size_t count)
{
    const struct outline *root = editor->root, *old = outline_key(root, key), *list = old ? old->next : NULL;
    size_t from = editor->insertions.size, place = 0;
    if (!count)
        return true;
    if (!list) {
        place = begin_after(editor, last_of(root), root->is_flow, root->first->column);
        put_new_list(editor, key, networks, count);
    } else if (list->kind == OUTLINE_SCALAR || (list->kind == OUTLINE_LIST && !list->first)) {
        put_new_list(editor, key, networks, count);
        add_edit(editor, old->start, list->end, from);
        return true;
    } else if (list->kind != OUTLINE_LIST) {
        return false;
    } else {
        for (size_t i = 0; i < count; i++) {
            place = begin_after(editor, last_of(list), list->is_flow, list->column);
            put_network(editor, &networks[i], list->is_flow, list->column);
        }
    }
    add_edit(editor, place, place, from);
    return true;
}

/* Edits at one place keep the order in which they were made. */
static int compare_edits(const void *first, const void *second)
{
    const struct edit *a = first, *b = second;
    if (a->start != b->start)
        return a->start < b->start ? -1 : 1;
    return a->end != b->end ? (a->end < b->end ? -1 : 1) : (a->from > b->from) - (a->from < b->from);
}

void editor_finish(struct editor *editor, struct buffer *out)
{
    struct edit *edits = (struct edit *)(void *)editor->edits.data;
    size_t count = editor->edits.size / sizeof *edits, done = 0;
    if (count)
        qsort(edits, count, sizeof *edits, compare_edits);
    for (const struct edit *edit = edits; count--; edit++) {
        buffer_append(out, bytes_after(bytes_first(editor->text, edit->start), done));
        buffer_append(out, bytes_after(bytes_first(buffer_bytes(&editor->insertions), edit->to), edit->from));
        done = edit->end;
    }
    buffer_append(out, bytes_after(editor->text, done));
    out->failed |= editor->edits.failed || editor->insertions.failed;
    buffer_free(&editor->edits);
    buffer_free(&editor->insertions);
}
