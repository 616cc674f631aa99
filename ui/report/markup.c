#include "ui/report/markup.h"

/* As text, in an element or a quoted attribute. A value that is null gives nothing. */
static void markup_append(struct buffer *out, const json_t *value)
{
    struct buffer printable = {0};
    if (json_is_number(value))
        buffer_printf(out, json_is_integer(value) ? "%.0f" : "%.1f", json_number_value(value));
    if (json_is_true(value))
        buffer_append_text(out, "yes");
    text_append_printable(&printable, json_bytes(value));
    for (const char *at = buffer_text(&printable); *at; at++)
        buffer_printf(out, strchr("<>&\"'", *at) ? "&#%d;" : "%c", *at);
    buffer_free(&printable);
}

void markup_append_member(struct buffer *out, const json_t *object, const char *member)
{
    markup_append(out, json_object_get(object, member));
}
