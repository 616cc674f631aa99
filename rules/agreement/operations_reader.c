#include "rules/agreement/operations_reader.h"

#include "dissect/diameter/diameter_operations.h"
#include "dissect/gtp/gtpc_operations.h"
#include "dissect/sbi/operations.h"
#include "dissect/ss7/map_operations.h"
#include "rules/agreement/terms.h"

enum { MOST_OPERATIONS = 512, MOST_NAMES = 512 };

struct reading {
    struct operation_term rows[MOST_OPERATIONS];
    size_t count;
    bool is_allowed;
};

static const struct protocol_form {
    const char *word;
    enum protocol protocol;
    uint32_t highest_code;
} forms[] = {
    {"sbi", PROTOCOL_HTTP2, 0},           {"diameter", PROTOCOL_DIAMETER, 0xffffff},
    {"map", PROTOCOL_MAP, UINT8_MAX},     {"gtpv1", PROTOCOL_GTPV1, UINT8_MAX},
    {"gtpv2", PROTOCOL_GTPV2, UINT8_MAX},
};

static bool parse_id(struct bytes text, struct operation_id *id)
{
    struct bytes word = bytes_trim(bytes_cut(&text, '/'));
    const struct protocol_form *form = forms;
    while (form < forms + COUNT_OF(forms) && !bytes_is_nocase(word, form->word))
        form++;
    text = bytes_trim(text);
    if (form == forms + COUNT_OF(forms) || !text.size)
        return false;
    id->protocol = form->protocol;
    if (form->protocol == PROTOCOL_HTTP2) {
        id->service = bytes_trim(bytes_cut(&text, '/'));
        id->name = bytes_trim(text);
        return id->service.size;
    }
    uint64_t code = 0;
    if (!bytes_is_digits(text))
        id->name = text;
    else if (!bytes_to_number(text, 10, form->highest_code, &code))
        return false;
    id->code = (uint32_t)code;
    return true;
}

/* A name that no table has would never match, so a slip in it would silently allow what was to be forbidden.
 */
struct candidates {
    const char *names[MOST_NAMES];
    size_t count;
};

static bool is_wanted(struct candidates *seen, const char *name, struct bytes wanted)
{
    if (seen->count < MOST_NAMES)
        seen->names[seen->count++] = name;
    return operation_names_equal(bytes_of(name), wanted);
}

static const struct operation *operation_at(enum protocol protocol, size_t index, uint32_t *code)
{
    return protocol == PROTOCOL_DIAMETER ? diameter_operation_at(index, code)
           : protocol == PROTOCOL_MAP    ? map_operation_at(index, code)
                                         : gtpc_operation_at(protocol == PROTOCOL_GTPV1 ? 1 : 2, index, code);
}

/* The table's names begin with the service's, which the file may leave out. */
static bool find_sbi_operation(const struct sbi_service *service, struct operation_id *id,
                               struct candidates *seen)
{
    seen->count = 0;
    for (size_t i = 0; i < service->operation_count; i++) {
        struct bytes name = bytes_of(service->operations[i].operation.name), own_part = name;
        bytes_cut(&own_part, ' ');
        if (is_wanted(seen, (const char *)(own_part.size ? own_part : name).data, id->name) ||
            operation_names_equal(name, id->name)) {
            id->name = name;
            return true;
        }
    }
    return false;
}

/* Gives a named operation its code, or its name in full. */
static bool find_in_tables(struct operation_id *id, struct candidates *seen)
{
    if (id->protocol == PROTOCOL_HTTP2) {
        for (const struct sbi_service *service = sbi_services; service < sbi_services + sbi_service_count;
             service++)
            if (is_wanted(seen, (const char *)service->root.data, id->service)) {
                id->service = service->root;
                return !id->name.size || find_sbi_operation(service, id, seen);
            }
        id->name = id->service;
        return false;
    }
    const struct operation *operation;
    for (size_t i = 0; id->name.size && (operation = operation_at(id->protocol, i, &id->code)); i++)
        if (is_wanted(seen, operation->name, id->name))
            return true;
    return !id->name.size;
}

static bool is_same(const struct operation_id *a, const struct operation_id *b)
{
    return a->protocol == b->protocol && a->code == b->code && bytes_equal(a->service, b->service) &&
           (a->protocol != PROTOCOL_HTTP2 || bytes_equal(a->name, b->name));
}

static bool add_operation(struct yaml_reader *reader, yaml_node_t *node, void *target)
{
    struct reading *reading = target;
    struct operation_term term = {.is_allowed = reading->is_allowed};
    if (yaml_scalar(node).size && !yaml_read_text(reader, node, &term.text))
        return false;
    if (!parse_id(bytes_of(term.text), &term.id))
        return yaml_expected(reader, node,
                             "an operation, such as map/anyTimeInterrogation, diameter/8388620, gtpv2/130 or "
                             "sbi/nudm-ueau");
    struct candidates seen = {0};
    if (!find_in_tables(&term.id, &seen))
        return yaml_fail(reader, node, "%s: '%.80s' is not known; the nearest is '%s'", reader->key,
                         term.text, text_nearest(bytes_first(term.id.name, 80), seen.names, seen.count));
    for (size_t i = 0; i < reading->count; i++)
        if (is_same(&reading->rows[i].id, &term.id))
            return reading->rows[i].is_allowed == term.is_allowed ||
                   yaml_fail(reader, node, "operations: %.80s is both allowed and forbidden", term.text);
    if (reading->count == MOST_OPERATIONS)
        return yaml_fail(reader, node, "operations: a partner may have at most %d", MOST_OPERATIONS);
    reading->rows[reading->count++] = term;
    return true;
}

static bool read_allowed(struct yaml_reader *reader, yaml_node_t *node, void *target)
{
    ((struct reading *)target)->is_allowed = true;
    return yaml_read_each(reader, node, add_operation, target);
}

static bool read_forbidden(struct yaml_reader *reader, yaml_node_t *node, void *target)
{
    ((struct reading *)target)->is_allowed = false;
    return yaml_read_each(reader, node, add_operation, target);
}

bool terms_read_operations(struct yaml_reader *reader, yaml_node_t *node, void *target)
{
    static const struct yaml_key keys[] = {{"allow", read_allowed, 0}, {"forbid", read_forbidden, 0}, {0}};
    struct terms *terms = target;
    struct reading reading = {0};
    if (!yaml_read_mapping(reader, node, "the terms for operations", keys, &reading))
        return false;
    size_t size = reading.count * sizeof *reading.rows;
    if (!(terms->operations.items = arena_take(reader->memory, size)))
        return yaml_fail(reader, node, "out of memory");
    memcpy(terms->operations.items, reading.rows, size);
    terms->operations.count = reading.count;
    return true;
}
