#include "rules/agreement/yaml_reader.h"

#include <stdarg.h>

#include "base/text_file.h"
#include "rules/agreement/yaml_loader.h"

enum { MOST_FILE_BYTES = 16 << 20, MOST_NODES = 2000000, MOST_KEYS = 32, MOST_PAIRS = 256 };

bool yaml_fail(struct yaml_reader *reader, const yaml_node_t *node, const char *format, ...)
{
    struct error cause;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cause.message, sizeof cause.message, format, arguments);
    va_end(arguments);
    if (node->start_mark.line < reader->row_count)
        return error_set(reader->error, "%s: row %zu: %s", reader->path, reader->rows[node->start_mark.line],
                         cause.message);
    return error_set(reader->error, "%s:%zu:%zu: %s", reader->path, node->start_mark.line + 1,
                     node->start_mark.column + 1, cause.message);
}

struct bytes yaml_scalar(const yaml_node_t *node)
{
    return node->type == YAML_SCALAR_NODE
               ? bytes_trim((struct bytes){node->data.scalar.value, node->data.scalar.length})
               : (struct bytes){0};
}

bool yaml_expected(struct yaml_reader *reader, const yaml_node_t *node, const char *expected)
{
    struct text seen = node->type == YAML_SCALAR_NODE
                           ? text_printf("'%.*s'", BYTES_ARG(bytes_first(yaml_scalar(node), 80)))
                           : text_printf("a %s", node->type == YAML_SEQUENCE_NODE ? "list" : "mapping");
    return yaml_fail(reader, node, "%s: %s is not %s", reader->key, seen.s, expected);
}

bool yaml_is_null(const yaml_node_t *node)
{
    struct bytes text = yaml_scalar(node);
    return node->type == YAML_SCALAR_NODE && node->data.scalar.style == YAML_PLAIN_SCALAR_STYLE &&
           (!text.size || bytes_is(text, "~") || bytes_is_nocase(text, "null"));
}

static bool spend_node(struct yaml_reader *reader, const yaml_node_t *node)
{
    return reader->nodes_left-- > 0 ||
           yaml_fail(reader, node, "with its aliases, the file has more than %d values", MOST_NODES);
}

static bool fail_unknown_key(struct yaml_reader *reader, const yaml_node_t *key, const char *what,
                             const struct yaml_key *keys)
{
    const char *names[MOST_KEYS];
    size_t count = 0;
    for (; keys[count].name; count++)
        names[count] = keys[count].name;
    struct bytes name = bytes_first(yaml_scalar(key), 80);
    return yaml_fail(reader, key, "unknown key '%.*s' in %s; the nearest known key is '%s'", BYTES_ARG(name),
                     what, text_nearest(name, names, count));
}

struct mapping {
    const char *what;
    const struct yaml_key *keys;
    void *target;
    uint32_t done; /* a bit for each key */
    int depth;
};

static bool read_pairs(struct yaml_reader *reader, yaml_node_t *node, void *context)
{
    struct mapping *mapping = context;
    if (node->type != YAML_MAPPING_NODE)
        return yaml_expected(reader, node,
                             text_printf("%s, with keys such as '%s'", mapping->what, mapping->keys->name).s);
    if (++mapping->depth > YAML_MOST_DEPTH)
        return yaml_fail(reader, node, "a mapping is merged into itself");
    yaml_node_t *merged = NULL;
    uint32_t here = 0;
    for (yaml_node_pair_t *pair = node->data.mapping.pairs.start; pair < node->data.mapping.pairs.top;
         pair++) {
        yaml_node_t *key = yaml_document_get_node(&reader->document, pair->key),
                    *value = yaml_document_get_node(&reader->document, pair->value);
        if (!spend_node(reader, key))
            return false;
        if (bytes_is(yaml_scalar(key), "<<")) {
            merged = value;
            continue;
        }
        const struct yaml_key *known = mapping->keys;
        while (known->name && !bytes_is_nocase(yaml_scalar(key), known->name))
            known++;
        if (!known->name)
            return fail_unknown_key(reader, key, mapping->what, mapping->keys);
        uint32_t bit = 1U << (known - mapping->keys);
        if (here & bit)
            return yaml_fail(reader, key, "'%s' is there twice in %s", known->name, mapping->what);
        here |= bit;
        reader->key = known->name;
        if (!(mapping->done & bit) && !yaml_is_null(value) &&
            !known->read(reader, value, (char *)mapping->target + known->offset))
            return false;
    }
    mapping->done |= here; /* a mapping's own keys win over those merged into it */
    bool ok = !merged || yaml_read_each(reader, merged, read_pairs, mapping);
    mapping->depth--;
    return ok;
}

bool yaml_read_mapping(struct yaml_reader *reader, yaml_node_t *node, const char *what,
                       const struct yaml_key *keys, void *target)
{
    return read_pairs(reader, node, &(struct mapping){.what = what, .keys = keys, .target = target});
}

bool yaml_read_pairs(struct yaml_reader *reader, yaml_node_t *node, const char *expected,
                     yaml_pair_function *read, void *target)
{
    const char *key = reader->key;
    if (node->type != YAML_MAPPING_NODE)
        return yaml_expected(reader, node, expected);
    if (node->data.mapping.pairs.top - node->data.mapping.pairs.start > MOST_PAIRS)
        return yaml_fail(reader, node, "%s: there may be at most %d keys", key, MOST_PAIRS);
    for (yaml_node_pair_t *pair = node->data.mapping.pairs.start; pair < node->data.mapping.pairs.top;
         pair++) {
        reader->key = key;
        if (!spend_node(reader, node) ||
            !read(reader, yaml_document_get_node(&reader->document, pair->key),
                  yaml_document_get_node(&reader->document, pair->value), target))
            return false;
    }
    return true;
}

void yaml_append_path(struct buffer *path, const struct yaml_reader *reader, const yaml_node_t *name)
{
    const char *slash = bytes_starts(yaml_scalar(name), "/") ? NULL : strrchr(reader->path, '/');
    buffer_printf(path, "%.*s%.*s", slash ? (int)(slash + 1 - reader->path) : 0, reader->path,
                  BYTES_ARG(yaml_scalar(name)));
}

bool yaml_read_each(struct yaml_reader *reader, yaml_node_t *node, yaml_read_function *read, void *target)
{
    if (node->type != YAML_SEQUENCE_NODE)
        return read(reader, node, target);
    const char *key = reader->key;
    for (yaml_node_item_t *item = node->data.sequence.items.start; item < node->data.sequence.items.top;
         item++) {
        reader->key = key;
        if (!spend_node(reader, node) ||
            !read(reader, yaml_document_get_node(&reader->document, *item), target))
            return false;
    }
    return true;
}

size_t yaml_item_count(const yaml_node_t *node)
{
    return node->type == YAML_SEQUENCE_NODE
               ? (size_t)(node->data.sequence.items.top - node->data.sequence.items.start)
               : 1;
}

void *yaml_room_for(struct yaml_reader *reader, yaml_node_t *node, size_t item_size)
{
    void *room = arena_alloc(reader->memory, yaml_item_count(node) * item_size);
    if (!room)
        yaml_fail(reader, node, "out of memory");
    return room;
}

bool yaml_read_bool(struct yaml_reader *reader, yaml_node_t *node, void *target)
{
    static const char *const words[] = {"false", "true", "no", "yes", "off", "on"};
    for (size_t i = 0; i < COUNT_OF(words); i++)
        if (bytes_is_nocase(yaml_scalar(node), words[i])) {
            *(bool *)target = i % 2;
            return true;
        }
    return yaml_expected(reader, node, "true or false");
}

bool yaml_read_negated_bool(struct yaml_reader *reader, yaml_node_t *node, void *target)
{
    bool ok = yaml_read_bool(reader, node, target);
    *(bool *)target = !*(bool *)target;
    return ok;
}

bool yaml_read_text(struct yaml_reader *reader, yaml_node_t *node, void *target)
{
    if (!yaml_scalar(node).size)
        return yaml_expected(reader, node, "a name");
    *(const char **)target = arena_copy(reader->memory, yaml_scalar(node));
    return *(const char **)target || yaml_fail(reader, node, "out of memory");
}

bool yaml_skip(struct yaml_reader *reader, yaml_node_t *node, void *target)
{
    (void)reader, (void)node, (void)target;
    return true;
}

bool yaml_read_bytes(struct yaml_reader *reader, struct bytes text, yaml_read_function *read, void *target)
{
    if (!yaml_load_text(&reader->document, text, reader->path, reader->error))
        return false;
    yaml_node_t *root = yaml_document_get_root_node(&reader->document);
    reader->nodes_left = MOST_NODES;
    reader->key = "the file";
    bool ok = root && !yaml_is_null(root) ? read(reader, root, target)
                                          : error_set(reader->error, "%s:1: the file is empty", reader->path);
    yaml_document_delete(&reader->document);
    return ok;
}

bool yaml_read_source(const char *path, struct buffer *text, struct error *error)
{
    bool ok = text_file_read(path, MOST_FILE_BYTES, text, error);
    text_make_blanks_plain(text);
    return ok;
}

bool yaml_read_file(struct yaml_reader *reader, yaml_read_function *read, void *target)
{
    struct buffer text = {0};
    bool ok = yaml_read_source(reader->path, &text, reader->error) &&
              yaml_read_bytes(reader, buffer_bytes(&text), read, target);
    buffer_free(&text);
    return ok;
}
