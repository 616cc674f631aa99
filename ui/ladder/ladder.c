#include "ui/ladder/ladder.h"

#include <inttypes.h>
#include <stdlib.h>

#include "ui/ladder/packet_arrow.h"
#include "ui/text/json_rows.h"

struct loader {
    struct ladder *ladder;
    json_t *sessions;
    size_t messages;
};

static size_t place_of(struct ladder *ladder, const struct ladder_node *named)
{
    size_t place = 0;
    while (place < ladder->node_count && strcmp(named->address.s, ladder->nodes[place].address.s) != 0)
        place++;
    if (place == MOST_LADDER_NODES) {
        ladder->nodes[place - 1] = (struct ladder_node){.function = {"others"}};
        return place - 1;
    }
    struct ladder_node *node = &ladder->nodes[place];
    ladder->node_count += place == ladder->node_count;
    node->address = named->address;
    if (!node->function.s[0])
        node->function = named->function;
    if (!node->network.s[0])
        node->network = named->network;
    return place;
}

static void set_arrow(struct ladder *ladder, struct step *step, struct ladder_node src,
                      struct ladder_node dst)
{
    if (!(step->has_arrow = src.address.s[0] && dst.address.s[0]))
        return;
    step->from = place_of(ladder, &src);
    step->to = place_of(ladder, &dst);
}

static struct ladder_node node_of(const struct row *row, const char *side)
{
    return (struct ladder_node){text_of(row_bytes(row, side)),
                                text_of(row_bytes(row, text_printf("%s_function", side).s)),
                                text_of(row_bytes(row, text_printf("%s_network", side).s))};
}

static void describe_message(struct loader *loader, struct step *step, const struct row *row)
{
    const struct cell *delay = row_cell(row, "response_ms");
    step->is_refusal = *row_text(row, "cause");
    step->is_unanswered = row_integer(row, "is_unanswered");
    if (step->is_refusal || step->is_unanswered)
        error_set(&step->outcome, "%s", step->is_refusal ? row_text(row, "cause") : "[no answer seen]");
    else if (row_integer(row, "status"))
        error_set(&step->outcome, "%" PRId64, row_integer(row, "status"));
    if (delay && delay->type == CELL_REAL)
        step->delay = text_printf("%.1f ms", delay->real);
    set_arrow(loader->ladder, step, node_of(row, "src"), node_of(row, "dst"));
    loader->messages++;
}

void ladder_add_step(struct ladder *ladder, const struct step *step)
{
    buffer_append(&ladder->memory, (struct bytes){(const uint8_t *)step, sizeof *step});
    ladder->steps.items = (struct step *)(void *)ladder->memory.data;
    ladder->steps.count = ladder->memory.size / sizeof *step;
}

static void add_step(void *context, const struct row *row)
{
    struct loader *loader = context;
    struct step step = {.time = row_integer(row, "at"),
                        .frame = row_integer(row, "frame"),
                        .message = row_integer(row, "message"),
                        .finding = row_integer(row, "finding"),
                        .position = row_integer(row, "position"),
                        .exchange = row_integer(row, "exchange"),
                        .cited_as = row_integer(row, "cited_as"),
                        .severity =
                            (enum severity)size_min((size_t)row_integer(row, "level"), SEVERITY_CRITICAL),
                        .name = text_of(row_bytes(row, "name")),
                        .interface = text_of(row_bytes(row, "interface"))};
    step.kind = row_integer(row, "is_fault") ? STEP_FAULT : step.message ? STEP_MESSAGE : STEP_PACKET;
    int64_t count = row_integer(row, "count");
    if (step.kind == STEP_FAULT) {
        error_set(&step.outcome, count > 1 ? "%s (%" PRId64 " times)" : "%s", row_text(row, "summary"),
                  count);
    } else if (step.kind == STEP_MESSAGE) {
        describe_message(loader, &step, row);
    } else {
        struct packet_arrow arrow = packet_arrow_of(row, loader->sessions);
        step.name = arrow.name;
        step.interface = arrow.interface;
        set_arrow(loader->ladder, &step, arrow.src, arrow.dst);
    }
    ladder_add_step(loader->ladder, &step);
}

static int step_compare(const void *first, const void *second)
{
    const struct step *a = first, *b = second;
    const int64_t keys[][2] = {
        {a->time, b->time},
        {a->frame, b->frame},
        {a->message, b->message},
        {a->kind == STEP_FAULT ? a->finding : 0, b->kind == STEP_FAULT ? b->finding : 0}};
    for (size_t i = 0; i < COUNT_OF(keys); i++)
        if (keys[i][0] != keys[i][1])
            return keys[i][0] < keys[i][1] ? -1 : 1;
    return 0;
}

/* Two findings may cite the same packet, and two sessions share their subscriber's messages. */
void ladder_sort_steps(struct ladder *ladder)
{
    struct step *steps = ladder->steps.items;
    size_t count = ladder->steps.count, kept = 0;
    if (count)
        qsort(steps, count, sizeof *steps, step_compare);
    for (size_t i = 0; i < count; i++)
        if (!kept || step_compare(&steps[kept - 1], &steps[i]) != 0)
            steps[kept++] = steps[i];
        else if (steps[i].cited_as)
            steps[kept - 1] = steps[i];
    ladder->steps.count = kept;
    ladder->memory.size = kept * sizeof *steps;
}

bool ladder_load(struct ladder *ladder, struct store *store, const struct traced *traced, size_t count)
{
    *ladder = (struct ladder){.traced = *traced};
    bool ok = true;
    for (size_t i = 0; ok && i < count; i++) {
        struct loader loader = {ladder, json_array(), 0};
        ok = store_list_traced_sessions(store, &traced[i], json_rows_collector(loader.sessions)) &&
             store_list_steps(store, &traced[i], VISITOR(add_step, &loader));
        ladder->is_cut |= loader.messages >= (traced[i].most ? traced[i].most : MOST_TRACED_MESSAGES);
        json_decref(loader.sessions);
    }
    ladder_sort_steps(ladder);
    return ok && store_check(store, ladder->memory.failed ? SQLITE_NOMEM : SQLITE_OK);
}

void ladder_free(struct ladder *ladder)
{
    buffer_free(&ladder->memory);
    ladder->steps.count = 0;
}

void step_visit(const struct step *step, struct store *store, struct row_visitor visitor)
{
    if (step->message)
        store_visit_message(store, step->message, visitor);
    else
        store_visit_evidence(store, step->finding, step->position, visitor);
}
