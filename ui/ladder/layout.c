#include "ui/ladder/layout.h"

enum {
    LEAST_PITCH = 2,
    READABLE_PITCH = 6,
    USUAL_PITCH = 10,
    MOST_PITCH = 15,
    LEAST_WORDS = 38,
    AMPLE_WORDS = 62
};

/* Each node's core is known by the lowest node in it. */
struct cores {
    size_t of[MOST_LADDER_NODES];
    bool at_border[MOST_LADDER_NODES];
};

static void join(struct cores *cores, size_t a, size_t b)
{
    size_t kept = size_min(cores->of[a], cores->of[b]), dropped = cores->of[a] + cores->of[b] - kept;
    for (size_t i = 0; i < MOST_LADDER_NODES; i++)
        if (cores->of[i] == dropped)
            cores->of[i] = kept;
}

/* Nodes without a network or a border are behind the tap, so they are one core. */
static void join_unplaced(struct cores *cores, const struct ladder *ladder)
{
    bool is_placed[MOST_LADDER_NODES] = {0};
    for (size_t i = 0; i < ladder->node_count; i++)
        is_placed[cores->of[i]] |= cores->at_border[i] || ladder->nodes[i].network.s[0];
    for (size_t i = 0, first = SIZE_MAX; i < ladder->node_count; i++)
        if (!is_placed[cores->of[i]]) {
            first = size_min(first, i);
            join(cores, first, i);
        }
}

/* Nodes are in one core if they have the same network, or talk over an interface that stays inside one. */
static struct cores find_cores(const struct ladder *ladder)
{
    static const char *const inner[] = {"SBI", "N4", "N3", "S5", "Gn", NULL};
    const struct ladder_node *nodes = ladder->nodes;
    struct cores cores = {0};
    for (size_t i = 0; i < ladder->node_count; i++) {
        cores.of[i] = i;
        cores.at_border[i] = strcmp(nodes[i].function.s, "SEPP") == 0;
        for (size_t j = 0; j < i && nodes[i].network.s[0]; j++)
            if (strcmp(nodes[i].network.s, nodes[j].network.s) == 0)
                join(&cores, i, j);
    }
    LIST_EACH(step, ladder->steps) {
        if (!step->has_arrow)
            continue;
        if (!bytes_is_one_of(bytes_of(step->interface.s), inner))
            cores.at_border[step->from] = cores.at_border[step->to] = true;
        else if (!nodes[step->from].network.s[0] || !nodes[step->to].network.s[0])
            join(&cores, step->from, step->to);
    }
    join_unplaced(&cores, ladder);
    return cores;
}

static void add_columns(struct ladder_layout *layout, const struct ladder *ladder, const struct cores *cores,
                        size_t core, bool at_border, bool folds)
{
    size_t first = layout->count, nodes = 0;
    for (size_t i = 0; i < ladder->node_count; i++) {
        if (cores->of[i] != core || cores->at_border[i] != at_border)
            continue;
        if (nodes++ == 0 || at_border || !folds) {
            layout->columns[layout->count++] = ladder->nodes[i];
        } else {
            struct ladder_node *column = &layout->columns[first];
            *column = (struct ladder_node){text_printf("%zu NFs", nodes),
                                           {"core"},
                                           column->network.s[0] ? column->network : ladder->nodes[i].network};
            layout->is_core[first] = layout->is_folded = true;
        }
        layout->column_of[i] = layout->count - 1;
    }
}

/* The first core has its border on the right and the others on the left, so that borders face each other. */
static void arrange(struct ladder_layout *layout, const struct ladder *ladder, const struct cores *cores,
                    bool folds)
{
    *layout = (struct ladder_layout){0};
    for (size_t core = 0; core < ladder->node_count; core++) {
        add_columns(layout, ladder, cores, core, core != 0, folds);
        add_columns(layout, ladder, cores, core, core == 0, folds);
    }
}

void ladder_lay_out(struct ladder_layout *layout, const struct ladder *ladder, size_t width,
                    enum folding folding, bool scrolls)
{
    struct cores cores = find_cores(ladder);
    size_t room = width > 2 * LEAST_WORDS + AMPLE_WORDS      ? width - AMPLE_WORDS
                  : width > LEAST_WORDS + 2 * READABLE_PITCH ? size_min(width - LEAST_WORDS, width / 2)
                                                             : width / 3;
    size_t fitting = room / READABLE_PITCH + 1;
    arrange(layout, ladder, &cores,
            folding == FOLD_ALWAYS || (folding == FOLD_IF_NEEDED && width && ladder->node_count > fitting));
    /* Where no border is known, folding would leave no arrow to read. */
    if (folding == FOLD_IF_NEEDED && !memchr(cores.at_border, true, ladder->node_count))
        arrange(layout, ladder, &cores, false);
    layout->width = width;
    layout->shown = width && scrolls ? size_min(layout->count, fitting) : layout->count;
    size_t pitch = !width ? USUAL_PITCH : layout->shown > 1 ? room / (layout->shown - 1) : MOST_PITCH;
    layout->pitch = pitch < LEAST_PITCH ? LEAST_PITCH : size_min(pitch, MOST_PITCH);
}
