#include "rules/track/loss.h"

#include "rules/track/networks.h"

#define REORDER_TIME (2 * SECOND)

void loss_init(struct loss *loss, bool assumes_complete)
{
    *loss = (struct loss){.assumes_complete = assumes_complete};
    table_init(&loss->scopes, (struct table_spec){TABLE_OF(struct loss_scope), .limit = SIZE_MAX});
    for (size_t kind = 0; kind < LOSS_KINDS; kind++)
        loss->all[kind].key.kind = kind;
}

void loss_finish(struct loss *loss)
{
    table_clear(&loss->scopes);
}

static void end_spans(struct loss_scope *scope, nanos time)
{
    for (size_t i = 0; i < scope->span_count; i++)
        if (scope->spans[i].to > time)
            scope->spans[i].to = time;
}

void loss_begin(struct loss *loss, nanos time)
{
    end_spans(&loss->any, time);
    for (size_t kind = 0; kind < LOSS_KINDS; kind++) {
        end_spans(&loss->all[kind], time);
        end_spans(&loss->unplaced[kind], time);
    }
}

void loss_forget_addresses(struct loss *loss)
{
    memset(loss->cache, 0, sizeof loss->cache);
}

/* Past the limit a loss counts for everyone, which is safe. */
static struct loss_scope *scope_of(struct loss *loss, struct loss_key key)
{
    struct loss_scope *scope = table_find(&loss->scopes, &key);
    if (!scope && loss->scopes.count < MOST_NODES)
        scope = table_add(&loss->scopes, &key, 0);
    return scope ? scope : &loss->all[key.kind];
}

struct loss_scope *loss_scope_at(struct loss *loss, enum loss_kind kind, const struct address *node)
{
    return scope_of(loss, (struct loss_key){.node = *node, .kind = kind});
}

/* NULL for a carrier's address, and for one that partners share. */
static const struct network *only_partner_at(const struct networks *networks, const struct address *address)
{
    struct hop hop = networks_hop(networks, address);
    return hop.network && hop.network != networks->own && !hop.is_shared && !hop.network->is_carrier
               ? hop.network
               : NULL;
}

struct loss_scope *loss_scope_between(struct loss *loss, const struct networks *networks, enum loss_kind kind,
                                      const struct ends *ends)
{
    size_t place =
        (ends->src.bytes[15] * 5U + ends->dst.bytes[15] + ends->src.bytes[14] + kind) % CACHED_SCOPES;
    struct cached_scope *cached = &loss->cache[place];
    if (cached->scope && cached->scope->key.kind == kind && address_equal(&cached->src, &ends->src) &&
        address_equal(&cached->dst, &ends->dst))
        return cached->scope;
    const struct network *from = only_partner_at(networks, &ends->src),
                         *to = only_partner_at(networks, &ends->dst);
    *cached = (struct cached_scope){
        ends->src, ends->dst,
        !from == !to ? &loss->all[kind]
                     : scope_of(loss, (struct loss_key){.partner = from ? from : to, .kind = kind})};
    return cached->scope;
}

/* To make room, the two spans that lie closest become one. */
static void merge_closest(struct loss_scope *scope)
{
    struct loss_span *spans = scope->spans;
    size_t best = 0;
    for (size_t i = 1; i + 1 < scope->span_count; i++)
        if (spans[i + 1].from - spans[i].to < spans[best + 1].from - spans[best].to)
            best = i;
    spans[best + 1].from = spans[best].from;
    memmove(spans + best, spans + best + 1, (--scope->span_count - best) * sizeof *spans);
}

static void add_span(struct loss_scope *scope, struct loss_span span)
{
    for (const struct loss_span *last;
         scope->span_count && (last = &scope->spans[scope->span_count - 1])->to >= span.from;
         scope->span_count--) {
        span.from = last->from < span.from ? last->from : span.from;
        span.to = last->to > span.to ? last->to : span.to;
    }
    if (scope->span_count == MOST_LOSS_SPANS)
        merge_closest(scope);
    scope->spans[scope->span_count++] = span;
}

void loss_enter(struct loss *loss, struct loss_scope *scope, struct loss_span span)
{
    struct loss_scope *all = &loss->all[scope->key.kind];
    if (span.from > span.to)
        span.from = span.to;
    add_span(scope == all ? &loss->unplaced[scope->key.kind] : scope, span);
    add_span(all, span);
    if (scope->key.kind <= LOSS_PFCP)
        add_span(&loss->any, span);
}

void loss_note(struct loss *loss, enum loss_kind kind, nanos until)
{
    for (enum loss_kind each = LOSS_HTTP; each < LOSS_KINDS; each++)
        if (each == kind || (kind == LOSS_CONTROL && each < LOSS_PFCP))
            loss_enter(loss, &loss->all[each], (struct loss_span){loss->all[each].heard_at, until});
}

void loss_skip(struct loss *loss, struct loss_scope *scope, uint32_t count, struct loss_span span)
{
    if (scope->skipped && span.to - scope->skip.to > REORDER_TIME) {
        loss_enter(loss, scope, scope->skip);
        scope->skipped = 0;
    }
    add_span(&loss->any, span);
    scope->skip = (struct loss_span){
        scope->skipped && scope->skip.from < span.from ? scope->skip.from : span.from, span.to};
    scope->skipped = count > UINT32_MAX - scope->skipped ? UINT32_MAX : scope->skipped + count;
}

void loss_turn_up(struct loss_scope *scope)
{
    scope->skipped -= scope->skipped > 0;
}

void loss_note_unnumbered(struct loss_scope *scope, struct loss_span span)
{
    if (span.from - scope->unnumbered.to > MINUTE)
        scope->unnumbered.from = span.from;
    scope->unnumbered.to = span.to;
}

static bool overlap(struct loss_span a, struct loss_span b)
{
    return a.from <= b.to && b.from <= a.to;
}

static bool has_span_in(const struct loss_scope *scope, struct loss_span span)
{
    for (size_t i = scope->span_count; i-- > 0 && scope->spans[i].to >= span.from;)
        if (overlap(scope->spans[i], span))
            return true;
    return scope->skipped && overlap(scope->skip, span);
}

bool loss_within(const struct run *run, const struct loss_scope *scope, struct loss_span span)
{
    struct loss_span both = {span.from > scope->unnumbered.from ? span.from : scope->unnumbered.from,
                             span.to < scope->unnumbered.to ? span.to : scope->unnumbered.to};
    return has_span_in(scope, span) || has_span_in(&run->loss->unplaced[scope->key.kind], span) ||
           (both.from < both.to && loss_anywhere(run, both)) || loss_is_undated(run);
}

bool loss_anywhere(const struct run *run, struct loss_span span)
{
    return has_span_in(&run->loss->any, span);
}

enum certainty loss_certainty(const struct run *run, const struct loss_scope *scope, struct loss_span span)
{
    if (loss_within(run, scope, span))
        return DOUBTFUL;
    bool is_confirmed = scope->heard_at >= span.to || run->loss->assumes_complete;
    /* A tap that loses one protocol's packets most likely loses the others' too. */
    if (run->now < scope->stalled_until || (!is_confirmed && loss_anywhere(run, span)))
        return DOUBTFUL_UNLESS_CONFIRMED;
    /* A live run does not wait for signalling that may never come. */
    return is_confirmed || (run->is_live && !scope->has_heartbeats) ? CERTAIN : UNCONFIRMED;
}

bool loss_with_partner(const struct run *run, enum loss_kind kind, const struct network *partner, nanos since)
{
    const struct loss *loss = run->loss;
    struct loss_span span = {since, INT64_MAX};
    if (kind == LOSS_CONTROL)
        return loss_with_partner(run, LOSS_HTTP, partner, since) ||
               loss_with_partner(run, LOSS_MOBILITY, partner, since) ||
               loss_with_partner(run, LOSS_GTPC, partner, since);
    if (kind == LOSS_GTPC && loss_with_partner(run, LOSS_GTPV1, partner, since))
        return true;
    if (!partner || !partner->name)
        return has_span_in(&loss->all[kind], span);
    const struct loss_scope *scope =
        table_find(&loss->scopes, &(struct loss_key){.partner = partner, .kind = kind});
    return (scope && has_span_in(scope, span)) || has_span_in(&loss->unplaced[kind], span);
}

bool loss_since(const struct run *run, enum loss_kind kind, nanos since)
{
    return loss_with_partner(run, kind, NULL, since);
}
