#include "rules/finding/lasting.h"

#include "base/hash.h"

#define RESAVE_PERIOD DAY

struct held {
    uint64_t key;
    uint64_t finding;
    bool is_cleared; /* it stays until its saved state has been removed */
    uint64_t saved_count;
    nanos saved_at;
};

/* Its texts follow, each with its NUL. */
struct saved_finding {
    uint64_t key, count;
    nanos time, last_time;
    struct network_id partner, carrier, sender;
    struct plmn plmn;
    struct address src, dst;
};

enum { TEXT_SUMMARY, TEXT_OBSERVED, TEXT_EXPECTED, TEXT_INTERFACE, TEXT_RULE, TEXTS };

void lasting_init(struct lasting *lasting, struct reporter *reporter, const char *saved_kind)
{
    *lasting = (struct lasting){.reporter = reporter, .saved_kind = saved_kind};
    table_init(&lasting->open,
               (struct table_spec){TABLE_OF(struct held), BOUNDED_IN(reporter->run, BASELINES)});
}

void lasting_finish(struct lasting *lasting)
{
    table_clear(&lasting->open);
}

static uint64_t key_of(enum rule_id rule, uint64_t subject)
{
    return hash_text(subject, catalogue[rule].id);
}

static struct finding *finding_of(const struct lasting *lasting, const struct held *held)
{
    return held && !held->is_cleared ? table_find(&lasting->reporter->open, &held->finding) : NULL;
}

struct finding *lasting_hold(struct lasting *lasting, const struct observation *observation,
                             enum rule_id rule)
{
    uint64_t key = key_of(rule, observation->subject);
    struct held *held = table_obtain(&lasting->open, &key, 0);
    if (held)
        *held = (struct held){.key = key, .finding = finding_key(lasting->reporter, observation, rule)};
    return finding_of(lasting, held);
}

bool lasting_is_open(const struct lasting *lasting, enum rule_id rule, uint64_t subject)
{
    if (!lasting->open.count)
        return false;
    uint64_t key = key_of(rule, subject);
    const struct held *held = table_find(&lasting->open, &key);
    return held && !held->is_cleared;
}

void lasting_clear(struct lasting *lasting, enum rule_id rule, uint64_t subject)
{
    uint64_t key = key_of(rule, subject);
    struct held *held = table_find(&lasting->open, &key);
    struct finding *finding = finding_of(lasting, held);
    if (finding) {
        finding->cleared = lasting->reporter->run->now;
        table_remove(&lasting->reporter->open, finding);
    }
    if (held && held->saved_at)
        held->is_cleared = true;
    else if (held)
        table_remove(&lasting->open, held);
}

void lasting_keep_alive(struct lasting *lasting)
{
    const struct held *held;
    TABLE_EACH(held, &lasting->open) {
        struct finding *finding = finding_of(lasting, held);
        if (finding)
            table_touch(&lasting->reporter->open, finding, lasting->reporter->run->now);
    }
}

static void pack(struct buffer *out, const struct finding *finding)
{
    struct saved_finding saved;
    const char *texts[TEXTS] = {finding->summary, finding->observed, finding->expected, finding->interface,
                                catalogue[finding->rule].id};
    memset(&saved, 0, sizeof saved); /* the padding too */
    saved.key = finding->key;
    saved.count = finding->count;
    saved.time = finding->time;
    saved.last_time = finding->last_time;
    saved.partner = network_id_of(finding->roaming.partner);
    saved.carrier = network_id_of(finding->roaming.carrier);
    saved.sender = network_id_of(finding->sender);
    saved.plmn = finding->roaming.plmn;
    saved.src = finding->src;
    saved.dst = finding->dst;
    buffer_append(out, (struct bytes){(const uint8_t *)&saved, sizeof saved});
    for (size_t i = 0; i < TEXTS; i++)
        buffer_printf(out, "%s%c", texts[i] ? texts[i] : "", '\0');
}

/* One that has not been passed on is not in the store yet, so there is nothing to go on with. */
void lasting_save(struct lasting *lasting, struct state_sink sink)
{
    nanos now = lasting->reporter->run->now;
    struct buffer value = {0};
    for (struct held *held = table_oldest(&lasting->open), *next; held; held = next) {
        const struct finding *finding = finding_of(lasting, held);
        next = table_newer(held);
        if (held->is_cleared) {
            sink.save(sink.context,
                      &(struct saved_state){.kind = lasting->saved_kind, .key = held->key, .time = now});
            table_remove(&lasting->open, held);
        } else if (finding && finding->was_passed_on &&
                   (finding->count != held->saved_count || now - held->saved_at > RESAVE_PERIOD)) {
            buffer_clear(&value);
            pack(&value, finding);
            sink.save(sink.context,
                      &(struct saved_state){lasting->saved_kind, held->key, now, buffer_bytes(&value)});
            held->saved_count = finding->count;
            held->saved_at = now;
        }
    }
    buffer_free(&value);
}

/* The texts stay in one block, which the finding's summary owns. False if they are not all there. */
static bool unpack_texts(struct bytes packed, struct buffer *block, const char *texts[TEXTS])
{
    if (!buffer_append(block, packed))
        return false;
    struct bytes rest = buffer_bytes(block);
    for (size_t i = 0; i < TEXTS; i++) {
        if (!rest.size || !memchr(rest.data, '\0', rest.size))
            return false;
        texts[i] = (const char *)bytes_cut(&rest, '\0').data;
    }
    return true;
}

void lasting_restore(struct lasting *lasting, const struct saved_state *item, struct networks *networks)
{
    struct reporter *reporter = lasting->reporter;
    struct reader reader = reader_of(item->value);
    struct saved_finding saved = {0};
    struct buffer block = {0};
    const char *texts[TEXTS];
    if (strcmp(item->kind, lasting->saved_kind) != 0)
        return;
    read_copy(&reader, &saved, sizeof saved);
    const struct rule *rule =
        unpack_texts(reader_rest(&reader), &block, texts) ? rule_find(texts[TEXT_RULE]) : NULL;
    struct held *held =
        rule && !table_find(&reporter->open, &saved.key) ? table_obtain(&lasting->open, &item->key, 0) : NULL;
    struct finding *finding = held ? table_add(&reporter->open, &saved.key, item->time) : NULL;
    if (!finding) {
        buffer_free(&block);
        return;
    }
    *held = (struct held){item->key, saved.key, .saved_count = saved.count, .saved_at = item->time};
    *finding = (struct finding){.key = saved.key,
                                .rule = (enum rule_id)(rule - catalogue),
                                .time = saved.time,
                                .last_time = saved.last_time,
                                .count = saved.count,
                                .interface = texts[TEXT_INTERFACE],
                                .sender = networks_obtain_by_id(networks, saved.sender),
                                .roaming = {.partner = networks_obtain_by_id(networks, saved.partner),
                                            .carrier = networks_obtain_by_id(networks, saved.carrier),
                                            .plmn = saved.plmn},
                                .src = saved.src,
                                .dst = saved.dst,
                                .summary = (char *)block.data,
                                .observed = texts[TEXT_OBSERVED],
                                .expected = texts[TEXT_EXPECTED],
                                .was_passed_on = true};
    reporter->anonymous[finding->rule]++;
}
