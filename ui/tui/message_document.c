#include "ui/tui/message_document.h"

#include <inttypes.h>
#include <stdlib.h>

#include "dissect/json/json.h"
#include "store/query/packets.h"
#include "ui/text/finding_text.h"

/* So that a key never waits for a huge body to be laid out; an export has all of it. */
enum { MOST_SHOWN = 256 << 10, MOST_HEX = 16 << 10, HEX_WIDTH = 16 };

struct writer {
    struct document *document;
    const struct highlight *highlight;
    struct buffer line;
};

static void end_line(struct writer *writer, enum style style, bool offends)
{
    if (offends)
        buffer_append_text(&writer->line, "  <<<");
    if (writer->document->paragraphs.size < MOST_SHOWN || offends)
        document_add(writer->document, offends ? STYLE_MARK : style, NULL, buffer_text(&writer->line));
    buffer_clear(&writer->line);
}

/* `name` is that of the nearest member, which an array's items share. The line has been begun. */
static void add_json(struct writer *writer, const char *name, json_t *json, int indent, const char *after,
                     bool offends)
{
    size_t left = json_array_size(json) + json_object_size(json), index;
    const char *key;
    json_t *value;
    offends |= highlight_is_json(writer->highlight, name, json);
    if (!left) {
        char *text = json_dumps(json, JSON_ENCODE_ANY);
        buffer_printf(&writer->line, "%s%s", text ? text : "", after);
        free(text);
        end_line(writer, STYLE_PLAIN, offends);
        return;
    }
    buffer_append_text(&writer->line, json_is_array(json) ? "[" : "{");
    end_line(writer, STYLE_PLAIN, false);
    json_array_foreach(json, index, value) {
        buffer_printf(&writer->line, "%*s", indent + 2, "");
        add_json(writer, name, value, indent + 2, --left ? "," : "", offends);
    }
    json_object_foreach(json, key, value) {
        buffer_printf(&writer->line, "%*s\"%s\": ", indent + 2, "", key);
        add_json(writer, key, value, indent + 2, --left ? "," : "", offends);
    }
    buffer_printf(&writer->line, "%*s%c%s", indent, "", json_is_array(json) ? ']' : '}', after);
    end_line(writer, STYLE_PLAIN, false);
}

static void add_hex(struct writer *writer, const struct row *row)
{
    struct buffer bytes = {0};
    packets_append_bytes(&bytes, row);
    end_line(writer, STYLE_PLAIN, false);
    buffer_append_text(&writer->line, !bytes.size ? "Its bytes are not kept, since they may hold keys"
                                      : row_bytes(row, "headers").size ? "Bytes, as they are exported"
                                                                       : "Bytes");
    end_line(writer, STYLE_STRONG, false);
    for (size_t start = 0; start < size_min(bytes.size, MOST_HEX); start += HEX_WIDTH) {
        struct bytes part = bytes_first(bytes_after(buffer_bytes(&bytes), start), HEX_WIDTH);
        buffer_printf(&writer->line, "%04zx ", start);
        for (size_t i = 0; i < HEX_WIDTH; i++)
            buffer_printf(&writer->line, i < part.size ? " %02x" : "   ", i < part.size ? part.data[i] : 0);
        buffer_append_text(&writer->line, "  ");
        for (size_t i = 0; i < part.size; i++)
            buffer_append_number(&writer->line,
                                 part.data[i] >= ' ' && part.data[i] <= '~' ? part.data[i] : '.', 1);
        end_line(writer, STYLE_PLAIN, false);
    }
    buffer_free(&bytes);
}

static void add_row(void *context, const struct row *row)
{
    struct writer *writer = context;
    buffer_printf(&writer->line, "%s frame %" PRId64 "  %s", row_text(row, "file"), row_integer(row, "frame"),
                  row_text(row, "name"));
    if (*row_text(row, "src"))
        buffer_printf(&writer->line, "  %s -> %s", row_text(row, "src"), row_text(row, "dst"));
    message_append_particulars(&writer->line, row);
    end_line(writer, STYLE_STRONG, false);
    json_t *headers = row_parse_json(row, "headers"), *value;
    json_t *body = row_parse_json(row, *row_text(row, "body") ? "body" : "tunnels");
    const char *name;
    json_object_foreach(headers, name, value) {
        buffer_printf(&writer->line, "%s: %s", name,
                      json_is_string(value) ? json_string_value(value) : "<unknown>");
        end_line(writer, STYLE_FAINT,
                 highlight_is_text(writer->highlight, bytes_of(name), json_bytes(value)));
    }
    if (body)
        add_json(writer, "", body, 0, "", false);
    add_hex(writer, row);
    json_decref(headers);
    json_decref(body);
}

void document_add_step(struct document *document, struct store *store, const struct step *step,
                       const struct highlight *highlight)
{
    struct writer writer = {document, highlight, {0}};
    step_visit(step, store, VISITOR(add_row, &writer));
    document->seeks_mark = true;
    buffer_free(&writer.line);
}
