#include "rules/agreement/ir21/outline.h"

#include <yaml.h>

struct scan {
    yaml_parser_t parser;
    struct arena *memory;
    struct bytes text;
    size_t line, column, offset; /* of the last mark; marks come in order */
    bool has_failed;
};

/* libyaml counts characters, and also breaks lines at NEL, LS and PS. */
static size_t offset_of(struct scan *scan, yaml_mark_t mark)
{
    struct bytes rest = bytes_after(scan->text, scan->offset);
    while (rest.size && (scan->line < mark.line || (scan->line == mark.line && scan->column < mark.column))) {
        int32_t point = bytes_skip(&rest, "\r\n") ? '\n' : utf8_next(&rest);
        bool is_break = point == '\n' || point == '\r' || point == 0x85 || point == 0x2028 || point == 0x2029;
        scan->line += is_break;
        scan->column = is_break ? 0 : scan->column + 1;
    }
    return scan->offset = scan->text.size - rest.size;
}

static void describe(struct scan *scan, struct outline *node, const yaml_event_t *event)
{
    node->start = offset_of(scan, event->start_mark);
    node->end = offset_of(scan, event->end_mark);
    node->column = event->start_mark.column;
    if (event->type == YAML_SCALAR_EVENT) {
        node->text =
            arena_copy(scan->memory, (struct bytes){event->data.scalar.value, event->data.scalar.length});
        node->has_own_anchor = event->data.scalar.anchor != NULL;
        scan->has_failed |= !node->text;
    } else if (event->type == YAML_SEQUENCE_START_EVENT) {
        node->kind = OUTLINE_LIST;
        node->is_flow = event->data.sequence_start.style == YAML_FLOW_SEQUENCE_STYLE;
        node->has_own_anchor = event->data.sequence_start.anchor != NULL;
    } else if (event->type == YAML_MAPPING_START_EVENT) {
        node->kind = OUTLINE_MAPPING;
        node->is_flow = event->data.mapping_start.style == YAML_FLOW_MAPPING_STYLE;
        node->has_own_anchor = event->data.mapping_start.anchor != NULL;
    } else {
        node->kind = OUTLINE_ALIAS;
    }
    node->has_anchor = node->has_own_anchor;
}

/* NULL at the end of `parent`. The loader has limited the depth. */
static struct outline *next_node(struct scan *scan, struct outline *parent)
{
    yaml_event_t event;
    scan->has_failed |= !yaml_parser_parse(&scan->parser, &event);
    if (event.type == YAML_STREAM_START_EVENT || event.type == YAML_DOCUMENT_START_EVENT) {
        yaml_event_delete(&event);
        return next_node(scan, parent);
    }
    bool is_end =
        scan->has_failed || event.type == YAML_SEQUENCE_END_EVENT || event.type == YAML_MAPPING_END_EVENT;
    if (is_end && parent && parent->is_flow)
        parent->end = offset_of(scan, event.end_mark);
    struct outline *node = is_end ? NULL : arena_alloc(scan->memory, sizeof *node);
    scan->has_failed |= !is_end && !node;
    if (node)
        describe(scan, node, &event);
    yaml_event_delete(&event);
    if (!node || node->kind < OUTLINE_LIST)
        return node;
    for (struct outline **place = &node->first; (*place = next_node(scan, node)); place = &(*place)->next) {
        node->end = (*place)->end;
        node->has_anchor |= (*place)->has_anchor;
    }
    return node;
}

const struct outline *outline_of(struct bytes text, struct arena *memory)
{
    struct scan scan = {.memory = memory, .text = text};
    if (!yaml_parser_initialize(&scan.parser))
        return NULL;
    yaml_parser_set_input_string(&scan.parser, text.data, text.size);
    const struct outline *root = next_node(&scan, NULL);
    yaml_parser_delete(&scan.parser);
    return scan.has_failed ? NULL : root;
}

const struct outline *outline_key(const struct outline *mapping, const char *name)
{
    if (!mapping || mapping->kind != OUTLINE_MAPPING)
        return NULL;
    for (const struct outline *key = mapping->first; key; key = key->next->next)
        if (bytes_is_nocase(bytes_trim(bytes_of(key->text)), name))
            return key;
    return NULL;
}
