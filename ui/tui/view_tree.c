/* Wireshark's field tree of one packet. */
#include <curses.h>

#include "base/memory.h"
#include "ui/tui/wireshark_query.h"

struct field {
    struct bytes label;
    size_t depth;
    bool has_children, is_folded, offends;
};

struct tree {
    struct view view;
    struct wireshark_query wireshark_query;
    LIST(struct field) fields;
    LIST(size_t) shown;
    struct cursor cursor;
};

static void unfold(struct tree *tree)
{
    size_t hidden_below = SIZE_MAX;
    tree->shown.count = 0;
    for (size_t i = 0; i < tree->fields.count; i++) {
        const struct field *field = &tree->fields.items[i];
        if (field->depth > hidden_below)
            continue;
        hidden_below = field->is_folded ? field->depth : SIZE_MAX;
        tree->shown.items[tree->shown.count++] = i;
    }
}

static void read_fields(struct tree *tree)
{
    struct bytes rest = bytes_trim(buffer_bytes(&tree->wireshark_query.answer));
    size_t most = 1;
    for (size_t i = 0; i < rest.size; i++)
        most += rest.data[i] == '\n';
    tree->fields.items = memory_array(most, sizeof *tree->fields.items);
    tree->shown.items = memory_array(most, sizeof *tree->shown.items);
    while (tree->fields.items && tree->shown.items && rest.size) {
        struct bytes label = bytes_cut(&rest, '\n');
        uint64_t depth = 0;
        bytes_to_number(bytes_cut(&label, ' '), 10, 1024, &depth);
        struct field *field = &tree->fields.items[tree->fields.count++];
        *field = (struct field){label, depth, .offends = highlight_is_label(&tree->view.highlight, label)};
        field->is_folded =
            depth == 0 && (bytes_starts(label, "Frame ") || bytes_starts(label, "EXPORTED_PDU") ||
                           bytes_starts(label, "Packet comments") || bytes_starts(label, "Ethernet"));
        if (tree->fields.count > 1)
            field[-1].has_children = field[-1].depth < depth;
    }
    unfold(tree);
    for (size_t i = tree->shown.count; i-- > 0;)
        if (tree->fields.items[tree->shown.items[i]].offends)
            tree->cursor = (struct cursor){.selected = i, .first = i - size_min(i, 10)};
}

static bool work(struct tui *tui, struct view *view)
{
    struct tree *tree = (struct tree *)view;
    if (wireshark_query_is_answered(&tree->wireshark_query, tui))
        read_fields(tree);
    return tree->wireshark_query.is_open;
}

static void draw(struct tui *tui, struct view *view, struct area area)
{
    struct tree *tree = (struct tree *)view;
    struct buffer line = {0};
    (void)tui;
    if (!tree->shown.count)
        draw_text(area.top, 1, area.width, STYLE_PLAIN,
                  tree->wireshark_query.is_open ? "Asking Wireshark..." : "No field tree.");
    for (size_t end = cursor_fit(&tree->cursor, tree->shown.count, area), i = tree->cursor.first; i < end;
         i++) {
        const struct field *field = &tree->fields.items[tree->shown.items[i]];
        buffer_clear(&line);
        buffer_printf(&line, "%*s%c %.*s%s", (int)field->depth * (area.width >= 100 ? 2 : 1), "",
                      !field->has_children ? ' '
                      : field->is_folded   ? '+'
                                           : '-',
                      BYTES_ARG(field->label), field->offends ? "  <<<" : "");
        cursor_draw_row(&tree->cursor, i,
                        field->offends ? STYLE_MARK
                        : field->depth ? STYLE_PLAIN
                                       : STYLE_STRONG,
                        buffer_text(&line));
    }
    buffer_free(&line);
}

static bool on_key(struct tui *tui, struct view *view, int key)
{
    struct tree *tree = (struct tree *)view;
    enum cursor_event event = cursor_take_key(&tree->cursor, tree->shown.count, key);
    struct field *field =
        tree->shown.count ? &tree->fields.items[tree->shown.items[tree->cursor.selected]] : NULL;
    bool folds = field && (key == 'h' || key == KEY_LEFT) && field->has_children && !field->is_folded;
    (void)tui;
    if (field && (event == CURSOR_ENTERED || folds)) {
        field->is_folded = field->has_children && !field->is_folded;
        unfold(tree);
    }
    return folds || event != CURSOR_IGNORED;
}

static void free_tree(struct view *view)
{
    struct tree *tree = (struct tree *)view;
    wireshark_query_free(&tree->wireshark_query);
    free(tree->fields.items);
    free(tree->shown.items);
}

void tree_open(struct tui *tui, const struct ladder *ladder, size_t step)
{
    static const struct view_kind kind = {draw, on_key, work, .free = free_tree,
                                          .keys = "Esc back  j/k move  Enter fold  e export"};
    struct tree *tree = view_open(tui, &kind, sizeof *tree);
    if (tree && !wireshark_query_ask_tree(&tree->wireshark_query, tui, ladder, step))
        view_close(tui);
}
