#include "dissect/json/tape.h"

#include "dissect/json/json.h"

bool tape_number(const struct tape *value, double *number)
{
    uint64_t whole = 0;
    if (!tape_is(value, TAPE_NUMBER))
        return false;
    if (bytes_to_number(value->source, 10, INT64_MAX, &whole)) {
        *number = (double)(int64_t)whole;
        return true;
    }
    json_t *real = json_loadb((const char *)value->source.data, value->source.size,
                              JSON_DECODE_ANY | JSON_DECODE_INT_AS_REAL, NULL);
    bool ok = real != NULL;
    *number = json_number_value(real);
    json_decref(real);
    return ok;
}

static const struct tape *child_named(const struct tape *parent, struct bytes name)
{
    uint64_t index = UINT64_MAX;
    bytes_to_number(name, 10, UINT32_MAX, &index);
    TAPE_EACH(child, parent)
    if (parent->type == TAPE_ARRAY ? index-- == 0 : bytes_equal(child->name, name))
        return child;
    return NULL;
}

const struct tape *tape_at_pointer(const struct tape *root, struct bytes pointer)
{
    while (root && pointer.size)
        root = child_named(root, bytes_of(json_pointer_next(&pointer).s));
    return root;
}

void tape_mask(struct tape *root, struct tape *string)
{
    string->text = bytes_of("***");
    string->is_masked = true;
    root->is_verbatim = false;
}

/* `text` begins and ends outside any string. */
static void append_compact(struct buffer *out, struct bytes text)
{
    uint8_t *room = buffer_reserve(out, text.size);
    size_t size = 0;
    for (size_t i = 0, in_string = false; room && i < text.size; i++) {
        uint8_t c = text.data[i];
        in_string ^= c == '"';
        if (c == '\\' && (c = text.data[++i]) != '/')
            room[size++] = '\\';
        if (in_string || c > ' ')
            room[size++] = c;
    }
    out->size += size;
}

void tape_append(struct buffer *out, const struct tape *value)
{
    if (!value)
        return;
    struct bytes rest = value->source;
    for (const struct tape *each = value; !value->is_verbatim && each < value + value->span; each++) {
        if (!each->is_masked)
            continue;
        size_t before = (size_t)(each->source.data - rest.data);
        append_compact(out, bytes_first(rest, before));
        buffer_append_text(out, "\"***\"");
        rest = bytes_after(rest, before + each->source.size);
    }
    if (value->is_verbatim)
        buffer_append(out, rest);
    else
        append_compact(out, rest);
}
