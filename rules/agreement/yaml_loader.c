#include "rules/agreement/yaml_loader.h"

#include "base/hash.h"
#include "base/table.h"

struct anchor {
    uint64_t key; /* of its name */
    int node;
};

struct loader {
    yaml_document_t *document;
    const char *path;
    struct error *error;
    struct table anchors;
    struct collection {
        int node;
        int key; /* of a mapping, while its value is awaited */
    } open[YAML_MOST_DEPTH];
    size_t depth;
};

static bool fail_syntax(const struct loader *loader, const yaml_parser_t *parser, struct bytes text)
{
    if (parser->error == YAML_READER_ERROR) {
        size_t line = 0;
        for (struct bytes before = bytes_first(text, parser->problem_offset + 1); before.size; line++)
            bytes_cut(&before, '\n');
        return error_set(loader->error, "%s:%zu: not UTF-8 text (%s); save the file as UTF-8", loader->path,
                         line, parser->problem);
    }
    struct bytes line = text;
    for (size_t i = 0; i < parser->problem_mark.line; i++)
        bytes_cut(&line, '\n');
    while (bytes_skip(&line, " "))
        continue;
    if (bytes_starts(line, "\t"))
        return error_set(loader->error, "%s:%zu: not valid YAML: the line is indented with a tab; use spaces",
                         loader->path, parser->problem_mark.line + 1);
    struct text context =
        parser->context ? text_printf(" %s from line %zu", parser->context, parser->context_mark.line + 1)
                        : (struct text){""};
    return error_set(loader->error, "%s:%zu:%zu: not valid YAML: %s%s", loader->path,
                     parser->problem_mark.line + 1, parser->problem_mark.column + 1,
                     parser->problem ? parser->problem : "out of memory", context.s);
}

static bool fail_memory(const struct loader *loader)
{
    return error_set(loader->error, "%s: out of memory", loader->path);
}

static uint64_t anchor_key(const yaml_char_t *name)
{
    return hash_keyed(name, strlen((const char *)name));
}

static bool attach(struct loader *loader, int node)
{
    if (!loader->depth)
        return true;
    struct collection *parent = &loader->open[loader->depth - 1];
    if (yaml_document_get_node(loader->document, parent->node)->type == YAML_SEQUENCE_NODE)
        return yaml_document_append_sequence_item(loader->document, parent->node, node) ||
               fail_memory(loader);
    int key = parent->key;
    parent->key = key ? 0 : node;
    return !key || yaml_document_append_mapping_pair(loader->document, parent->node, key, node) ||
           fail_memory(loader);
}

/* `node` is 0 if it could not be made. */
static bool place(struct loader *loader, int node, const yaml_event_t *event, const yaml_char_t *anchor_name)
{
    size_t line = event->start_mark.line + 1;
    if (!node)
        return fail_memory(loader);
    if (node > 1 && !loader->depth)
        return error_set(loader->error,
                         "%s:%zu: a second YAML document begins here; the file may have only one",
                         loader->path, line);
    yaml_document_get_node(loader->document, node)->start_mark = event->start_mark;
    if (anchor_name) {
        uint64_t key = anchor_key(anchor_name);
        struct anchor *anchor = table_obtain(&loader->anchors, &key, 0);
        if (!anchor)
            return fail_memory(loader);
        anchor->node = node;
    }
    if (!attach(loader, node))
        return false;
    if (event->type == YAML_SCALAR_EVENT)
        return true;
    if (loader->depth == YAML_MOST_DEPTH)
        return error_set(loader->error, "%s:%zu: nested deeper than %d levels", loader->path, line,
                         YAML_MOST_DEPTH);
    loader->open[loader->depth++] = (struct collection){.node = node};
    return true;
}

static bool take_alias(struct loader *loader, const yaml_event_t *event)
{
    uint64_t key = anchor_key(event->data.alias.anchor);
    const struct anchor *anchor = table_find(&loader->anchors, &key);
    if (anchor)
        return attach(loader, anchor->node);
    return error_set(loader->error,
                     "%s:%zu:%zu: not valid YAML: no anchor '&%.80s' comes before this alias; put "
                     "text that begins with * in quotes",
                     loader->path, event->start_mark.line + 1, event->start_mark.column + 1,
                     (const char *)event->data.alias.anchor);
}

static bool take_event(struct loader *loader, const yaml_event_t *event)
{
    yaml_document_t *document = loader->document;
    switch (event->type) {
    case YAML_SCALAR_EVENT:
        if (!loader->depth && !event->data.scalar.length)
            return true;
        return place(loader,
                     yaml_document_add_scalar(document, NULL, event->data.scalar.value,
                                              (int)event->data.scalar.length, event->data.scalar.style),
                     event, event->data.scalar.anchor);
    case YAML_SEQUENCE_START_EVENT:
        return place(loader, yaml_document_add_sequence(document, NULL, event->data.sequence_start.style),
                     event, event->data.sequence_start.anchor);
    case YAML_MAPPING_START_EVENT:
        return place(loader, yaml_document_add_mapping(document, NULL, event->data.mapping_start.style),
                     event, event->data.mapping_start.anchor);
    case YAML_SEQUENCE_END_EVENT:
    case YAML_MAPPING_END_EVENT: loader->depth--; return true;
    case YAML_ALIAS_EVENT: return take_alias(loader, event);
    default: return true;
    }
}

static bool take_events(struct loader *loader, yaml_parser_t *parser, struct bytes text)
{
    for (;;) {
        yaml_event_t event;
        if (!yaml_parser_parse(parser, &event))
            return fail_syntax(loader, parser, text);
        bool is_last = event.type == YAML_STREAM_END_EVENT, ok = take_event(loader, &event);
        yaml_event_delete(&event);
        if (is_last || !ok)
            return ok;
    }
}

bool yaml_load_text(yaml_document_t *document, struct bytes text, const char *path, struct error *error)
{
    struct loader loader = {.document = document, .path = path, .error = error};
    yaml_parser_t parser;
    if (!yaml_document_initialize(document, NULL, NULL, NULL, 1, 1))
        return fail_memory(&loader);
    bool ok = yaml_parser_initialize(&parser) || fail_memory(&loader);
    if (ok) {
        /* The size of the text limits the anchors. */
        table_init(&loader.anchors, (struct table_spec){TABLE_OF(struct anchor), .limit = SIZE_MAX});
        yaml_parser_set_input_string(&parser, text.size ? text.data : (const uint8_t *)"", text.size);
        ok = take_events(&loader, &parser, text);
        table_clear(&loader.anchors);
        yaml_parser_delete(&parser);
    }
    if (!ok)
        yaml_document_delete(document);
    return ok;
}
