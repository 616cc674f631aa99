#include "ui/tui/document.h"

#include "ui/text/terminal.h"
#include "ui/tui/cursor.h"

enum { LABEL_WIDTH = 12, NARROW = 40 };

void document_clear(struct document *document)
{
    buffer_clear(&document->paragraphs);
}

void document_free(struct document *document)
{
    buffer_free(&document->paragraphs);
}

void document_add(struct document *document, enum style style, const char *label, const char *text)
{
    if (label && !*text)
        return;
    buffer_printf(&document->paragraphs, "%c%s\t", 'a' + style, label ? label : "");
    text_append_printable(&document->paragraphs, bytes_of(text));
    buffer_append_text(&document->paragraphs, "\n");
}

static void draw_line(const struct document *document, struct area area, size_t line, int column,
                      enum style style, struct bytes text)
{
    if (line < document->first_line || line >= document->first_line + (size_t)area.height)
        return;
    struct buffer copy = {0};
    buffer_append(&copy, text);
    draw_text(area.top + (int)(line - document->first_line), column, area.width - column, style,
              buffer_text(&copy));
    buffer_free(&copy);
}

/* Returns the number of lines; an area of no height only counts them. */
static size_t lay_out(const struct document *document, struct area area, size_t *marked_line)
{
    size_t line = 0;
    for (struct bytes rest = buffer_bytes(&document->paragraphs); rest.size;) {
        enum style style = (enum style)(rest.data[0] - 'a');
        struct bytes text = bytes_after(bytes_cut(&rest, '\n'), 1);
        struct bytes label = bytes_cut(&text, '\t');
        int column = label.size && area.width >= NARROW ? 1 + LABEL_WIDTH : 1;
        if (style == STYLE_MARK && !*marked_line)
            *marked_line = line;
        if (label.size)
            draw_line(document, area, column > 1 ? line : line++, 1, STYLE_FAINT, label);
        do
            draw_line(document, area, line++, column, style,
                      text_cut_line(&text, area.width > column ? (size_t)(area.width - column) : 1));
        while (text.size);
    }
    return line;
}

size_t document_height(const struct document *document, int width)
{
    size_t marked = 0;
    return lay_out(document, (struct area){.width = width}, &marked);
}

void document_draw(struct document *document, struct area area)
{
    size_t marked = 0, height = area.height > 0 ? (size_t)area.height : 0;
    size_t lines = lay_out(document, (struct area){.width = area.width}, &marked);
    if (document->seeks_mark && marked >= height)
        document->first_line = marked - height / 2;
    document->seeks_mark = false;
    document->height = area.height;
    document->first_line = size_min(document->first_line, lines > height ? lines - height : 0);
    lay_out(document, (struct area){area.top, (int)height, area.width}, &marked);
}

bool document_scroll(struct document *document, int key)
{
    int64_t movement = key_movement(key, document->height);
    document->first_line = move_within(document->first_line, movement, INT32_MAX);
    return movement != 0;
}
