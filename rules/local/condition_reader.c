#include "rules/local/condition_reader.h"

#include <math.h>

#include "base/text_file.h"

enum { MOST_NAMES = 128, MOST_LIST_FILE_BYTES = 16 << 20, MOST_PATTERNS = 1024, MOST_PATTERN_BYTES = 256 };

struct reading {
    struct condition *condition;
    struct buffer words, patterns;
};

bool column_read(struct yaml_reader *reader, yaml_node_t *node, void *target)
{
    const char *names[MOST_NAMES] = {"headers", "body"};
    size_t count = 2;
    struct bytes name = bytes_first(yaml_scalar(node), 80);
    for (const struct message_column *column = message_columns; column->name; column++) {
        if (bytes_is_nocase(name, column->name)) {
            *(const struct message_column **)target = column;
            return true;
        }
        names[count++] = column->name;
    }
    return yaml_fail(reader, node, "%s: there is no column '%.*s'; the nearest is '%s'", reader->key,
                     BYTES_ARG(name), text_nearest(name, names, count));
}

/* ">500", "<=20" or a plain number. */
static bool parse_comparison(struct bytes text, struct pattern *pattern)
{
    bool is_above = bytes_skip(&text, ">"), is_below = !is_above && bytes_skip(&text, "<");
    bool is_strict = (is_above || is_below) && !bytes_skip(&text, "=");
    double bound;
    if (!condition_parse_number(bytes_trim(text), &bound))
        return false;
    if (is_strict)
        bound = nextafter(bound, is_above ? INFINITY : -INFINITY);
    *pattern = (struct pattern){PATTERN_BETWEEN, .least = is_below ? -INFINITY : bound,
                                .most = is_above ? INFINITY : bound};
    return true;
}

/* A value that can never occur is a slip, and would make the rule silent. Empty if there is none. */
static struct text slip_in_word(const struct message_column *column, struct bytes word)
{
    const char *names[MOST_NAMES];
    size_t count = 0;
    for (; column->known_value && (names[count] = column->known_value(count)); count++)
        if (bytes_is_nocase(word, names[count]))
            return (struct text){""};
    if (count)
        return text_printf("is not a known value; the nearest is '%s'", text_nearest(word, names, count));
    struct subscriber subscriber;
    bool is_identity =
        subscriber_parse(word, &subscriber) || bytes_contains(word, ":") || bytes_contains(word, "@");
    return text_of(bytes_of(column->kind == COLUMN_NUMBER
                                ? "is not a number, or a comparison such as \">500\""
                            : column->kind == COLUMN_ADDRESS ? "is not an IP address or a prefix"
                            : column->kind == COLUMN_SUBSCRIBER && !is_identity
                                ? "is not an IMSI; for a phone number use the column msisdn"
                                : ""));
}

/* Gives the slip, as slip_in_word does. */
static struct text add_value(struct yaml_reader *reader, struct reading *reading, struct bytes value)
{
    static const struct message_column any_text = {.kind = COLUMN_TEXT};
    const struct message_column *column = reading->condition->column ? reading->condition->column : &any_text;
    struct text imsi = text_printf("imsi-%.*s", BYTES_ARG(value));
    if (column->kind == COLUMN_SUBSCRIBER && ascii_is_digit(value.data[0]) && !bytes_contains(value, "@"))
        value = bytes_of(imsi.s);
    struct pattern pattern = {.text = arena_copy(reader->memory, value)};
    reading->words.failed |= !pattern.text;
    bool may_compare = column->kind == COLUMN_NUMBER || (column == &any_text && strchr("<>", value.data[0]));
    if (column->kind == COLUMN_ADDRESS && prefix_parse(value, &pattern.prefix)) {
        pattern.kind = PATTERN_PREFIX;
    } else if (!(may_compare && parse_comparison(value, &pattern)) && !bytes_contains(value, "*") &&
               !bytes_contains(value, "?")) {
        buffer_append(&reading->words, (struct bytes){(const uint8_t *)&pattern.text, sizeof pattern.text});
        return slip_in_word(column, value);
    }
    buffer_append(&reading->patterns, (struct bytes){(const uint8_t *)&pattern, sizeof pattern});
    if (reading->patterns.size > MOST_PATTERNS * sizeof pattern)
        return text_printf("is one too many: a list may have %d values with wildcards, prefixes or numbers",
                           MOST_PATTERNS);
    return value.size > MOST_PATTERN_BYTES ? text_printf("is longer than %d bytes", MOST_PATTERN_BYTES)
                                           : (struct text){""};
}

/* One value on each line; '#' begins a comment. */
static bool read_list_file(struct yaml_reader *reader, yaml_node_t *node, void *target)
{
    struct buffer path = {0}, text = {0};
    struct error cause;
    yaml_append_path(&path, reader, node);
    bool ok = text_file_read(buffer_text(&path), MOST_LIST_FILE_BYTES, &text, &cause) ||
              yaml_fail(reader, node, "file: %s", cause.message);
    text_make_blanks_plain(&text);
    struct bytes rest = buffer_bytes(&text);
    char line_end = bytes_contains(rest, "\n") ? '\n' : '\r';
    for (size_t line = 1; ok && rest.size; line++) {
        struct bytes value = bytes_trim(bytes_before(bytes_cut(&rest, line_end), '#'));
        struct text slip = value.size ? add_value(reader, target, value) : (struct text){""};
        if (slip.s[0])
            ok = error_set(reader->error, "%s:%zu: '%.*s' %s", buffer_text(&path), line,
                           BYTES_ARG(bytes_first(value, 80)), slip.s);
    }
    buffer_free(&path);
    buffer_free(&text);
    return ok;
}

static bool read_value(struct yaml_reader *reader, yaml_node_t *node, void *target)
{
    static const struct yaml_key keys[] = {{"file", read_list_file, 0}, {0}};
    struct reading *reading = target;
    struct bytes value = yaml_scalar(node);
    if (node->type == YAML_MAPPING_NODE)
        return yaml_read_mapping(reader, node, "this value (a mapping here can only be {file: PATH})", keys,
                                 reading);
    if (!value.size)
        return yaml_expected(reader, node, "a value; write null to match a message that has none");
    if (yaml_is_null(node))
        return reading->condition->fits_null = true;
    struct text slip = add_value(reader, reading, value);
    return !slip.s[0] ||
           yaml_fail(reader, node, "%s: '%.*s' %s", reader->key, BYTES_ARG(bytes_first(value, 80)), slip.s);
}

/* Frees the buffer. NULL without memory. */
static void *move_to_arena(struct arena *memory, struct buffer *buffer)
{
    void *items = buffer->failed ? NULL : arena_take(memory, buffer->size);
    if (items && buffer->size)
        memcpy(items, buffer->data, buffer->size);
    buffer_free(buffer);
    return items;
}

/* Puts it at the end of the list, so that the keys are tested in the order of the file. */
static bool add_condition(struct yaml_reader *reader, yaml_node_t *values, struct condition **end,
                          struct condition shape)
{
    for (; *end; end = &(*end)->next)
        if ((*end)->kind == shape.kind && (*end)->column == shape.column &&
            bytes_equal(bytes_of((*end)->place), bytes_of(shape.place)))
            return yaml_fail(reader, values, "'%.80s' is there twice; write its values as one list",
                             reader->key);
    struct condition *condition = *end = arena_alloc(reader->memory, sizeof *condition);
    if (!condition)
        return yaml_fail(reader, values, "out of memory");
    *condition = shape;
    struct reading reading = {.condition = condition};
    bool ok = yaml_read_each(reader, values, read_value, &reading);
    condition->words.count = reading.words.size / sizeof(const char *);
    condition->words.items = move_to_arena(reader->memory, &reading.words);
    condition->patterns.count = reading.patterns.size / sizeof(struct pattern);
    condition->patterns.items = move_to_arena(reader->memory, &reading.patterns);
    if (!condition->words.items || !condition->patterns.items)
        return yaml_fail(reader, values, "out of memory");
    condition_sort_words(condition);
    return ok;
}

static bool read_header(struct yaml_reader *reader, yaml_node_t *key, yaml_node_t *values, void *target)
{
    struct condition shape = {.kind = CONDITION_HEADER};
    if (!yaml_read_text(reader, key, &shape.place))
        return false;
    reader->key = shape.place;
    return add_condition(reader, values, target, shape);
}

static bool read_pointer(struct yaml_reader *reader, yaml_node_t *key, yaml_node_t *values, void *target)
{
    struct condition shape = {.kind = CONDITION_BODY};
    if (!bytes_starts(yaml_scalar(key), "/"))
        return yaml_expected(reader, key, "a JSON Pointer, such as /sNssai/sst");
    if (!yaml_read_text(reader, key, &shape.place))
        return false;
    reader->key = shape.place;
    return add_condition(reader, values, target, shape);
}

static bool read_key(struct yaml_reader *reader, yaml_node_t *key, yaml_node_t *values, void *target)
{
    struct condition shape = {.kind = CONDITION_COLUMN};
    if (bytes_is_nocase(yaml_scalar(key), "headers")) {
        reader->key = "headers";
        return yaml_read_pairs(reader, values, "a mapping such as {user-agent: \"AMF*\"}", read_header,
                               target);
    }
    if (bytes_is_nocase(yaml_scalar(key), "body")) {
        reader->key = "body";
        return yaml_read_pairs(reader, values, "a mapping such as {/sNssai/sst: 2}", read_pointer, target);
    }
    if (!column_read(reader, key, &shape.column) || !shape.column)
        return false;
    reader->key = shape.column->name;
    return add_condition(reader, values, target, shape);
}

bool conditions_read(struct yaml_reader *reader, yaml_node_t *node, void *target)
{
    return yaml_read_pairs(reader, node, "a mapping such as {protocol: diameter}", read_key, target);
}
