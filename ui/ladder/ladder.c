#include "ui/ladder/ladder.h"

#include <inttypes.h>

static size_t node_for(struct ladder *ladder, const struct row *row, const char *side)
{
    struct bytes address = row_bytes(row, side);
    size_t place = 0;
    while (place < ladder->node_count && !bytes_is(address, ladder->nodes[place].address.s))
        place++;
    if (place == MOST_LADDER_NODES) {
        ladder->nodes[place - 1] = (struct ladder_node){.function = {"others"}};
        return place - 1;
    }
    struct ladder_node *node = &ladder->nodes[place];
    ladder->node_count += place == ladder->node_count;
    node->address = text_of(address);
    if (!node->function.s[0])
        node->function = bytes_is(row_bytes(row, "interface"), "N9") && !row_integer(row, "message")
                             ? (struct text){"UPF"}
                             : text_of(row_bytes(row, text_printf("%s_function", side).s));
    if (!node->network.s[0])
        node->network = text_of(row_bytes(row, text_printf("%s_network", side).s));
    return place;
}

static struct text outcome_of(const struct row *row)
{
    const struct cell *delay = row_cell(row, "response_ms");
    struct text outcome = text_of(row_bytes(row, "cause"));
    if (!outcome.s[0] && row_integer(row, "status"))
        outcome = text_printf("%" PRId64, row_integer(row, "status"));
    if (delay && delay->type == CELL_REAL)
        text_list_add(&outcome, text_printf("%.1f ms", delay->real).s);
    return outcome;
}

static void add_step(void *context, const struct row *row)
{
    struct ladder *ladder = context;
    struct step step = {.time = row_integer(row, "at"),
                        .message = row_integer(row, "message"),
                        .finding = row_integer(row, "finding"),
                        .position = row_integer(row, "position"),
                        .exchange = row_integer(row, "exchange"),
                        .cited_as = row_integer(row, "cited_as"),
                        .severity =
                            (enum severity)size_min((size_t)row_integer(row, "level"), SEVERITY_CRITICAL),
                        .is_refusal = *row_text(row, "cause"),
                        .name = text_of(row_bytes(row, "name")),
                        .interface = text_of(row_bytes(row, "interface"))};
    step.kind = row_integer(row, "is_fault") ? STEP_FAULT : step.message ? STEP_MESSAGE : STEP_PACKET;
    int64_t count = row_integer(row, "count");
    if (step.kind == STEP_FAULT) {
        step.outcome =
            text_printf(count > 1 ? "%s (%" PRId64 " times)" : "%s", row_text(row, "summary"), count);
    } else {
        step.outcome = outcome_of(row);
        step.from = node_for(ladder, row, "src");
        step.to = node_for(ladder, row, "dst");
    }
    ladder->messages += step.kind == STEP_MESSAGE;
    buffer_append(&ladder->memory, (struct bytes){(const uint8_t *)&step, sizeof step});
}

bool ladder_load(struct ladder *ladder, struct store *store, const struct traced *traced)
{
    *ladder = (struct ladder){.traced = *traced};
    bool ok = store_list_steps(store, &ladder->traced, VISITOR(add_step, ladder));
    ladder->steps.items = (struct step *)(void *)ladder->memory.data;
    ladder->steps.count = ladder->memory.size / sizeof(struct step);
    return ok && store_check(store, ladder->memory.failed ? SQLITE_NOMEM : SQLITE_OK);
}

void ladder_free(struct ladder *ladder)
{
    buffer_free(&ladder->memory);
    ladder->steps.count = 0;
}

bool ladder_is_cut(const struct ladder *ladder)
{
    return ladder->messages >= (ladder->traced.most ? ladder->traced.most : MOST_TRACED_MESSAGES);
}

struct text traced_text(const struct traced *traced)
{
    return subscriber_is_set(&traced->subscriber) ? text_of(bytes_of(traced->subscriber.text))
           : traced->session                      ? text_printf("session-%" PRId64, traced->session)
                                                  : text_printf("finding-%" PRId64, traced->finding);
}

void step_visit(const struct step *step, struct store *store, struct row_visitor visitor)
{
    if (step->message)
        store_visit_message(store, step->message, visitor);
    else
        store_visit_evidence(store, step->finding, step->position, visitor);
}
