#include "dissect/core/context.h"

#include "dissect/core/answer_clock.h"

void release_scratch(struct dissector *dissector)
{
    if (dissector->relay) {
        dissector->recycle(dissector->relay, &dissector->scratch);
        return;
    }
    arena_reset(&dissector->scratch);
}

struct bytes lasting_bytes(struct dissector *dissector, struct bytes bytes)
{
    if (!dissector->relay || !bytes.size)
        return bytes;
    uint8_t *copy = arena_take(&dissector->scratch, bytes.size);
    return copy ? (struct bytes){memcpy(copy, bytes.data, bytes.size), bytes.size} : (struct bytes){0};
}

void dissector_flush(struct dissector *dissector)
{
    size_t count = dissector->batch_size;
    dissector->batch_size = 0;
    if (count)
        dissector->sink.on_g_pdus(dissector->sink.context, dissector->batch, count);
}

void emit_message(struct dissector *dissector, const struct message *message)
{
    dissector_flush(dissector);
    dissector->emitted++;
    if (!message->stream && dissector->answer_clock)
        answer_clock_note(dissector->answer_clock, message);
    dissector->counters->messages[message->protocol]++;
    dissector->counters->malformed += message->fault.s[0] != '\0';
    dissector->sink.on_message(dissector->sink.context, message);
    /* SBI and GTP-U have rules of their own for that. */
    if (message->fault.s[0] && !message->sbi && !message->gtpu)
        emit_notice(
            dissector,
            (struct notice){.kind = NOTICE_PARTLY_READ,
                            .frame = message->frame,
                            .ends = message->ends,
                            .protocol = message->protocol,
                            .count = 1,
                            .reason = "a part of a message is malformed; the other parts were checked"});
    release_scratch(dissector);
}

void emit_notice(struct dissector *dissector, struct notice notice)
{
    dissector_flush(dissector);
    dissector->sink.on_notice(dissector->sink.context, &notice);
}

enum fate declare_unread(struct dissector *dissector, const struct frame *frame, const struct ends *ends,
                         enum protocol protocol, const char *reason)
{
    dissector->declared++;
    emit_notice(dissector, (struct notice){.kind = NOTICE_UNREAD,
                                           .frame = frame,
                                           .ends = *ends,
                                           .protocol = protocol,
                                           .count = 1,
                                           .reason = reason});
    return FATE_UNREAD;
}

enum fate declare_malformed(struct dissector *dissector, const struct frame *frame, const struct ends *ends,
                            enum protocol protocol, const char *reason)
{
    dissector->counters->malformed++;
    return declare_unread(dissector, frame, ends, protocol, reason);
}

void hit_limit(struct dissector *dissector, enum limit limit)
{
    dissector->counters->limit_hits[limit]++;
}

/* A few bytes of HPACK can rightly name all of its table. */
static size_t usual_size(size_t packed)
{
    return 4096 + 32 * packed;
}

size_t inflation_allowed(const struct dissector *dissector, size_t packed)
{
    return usual_size(packed) + MOST_INFLATION - dissector->inflated_bytes;
}

void inflation_spend(struct dissector *dissector, size_t packed, size_t unpacked)
{
    size_t owed = dissector->inflated_bytes + unpacked;
    dissector->inflated_bytes = size_min(owed - size_min(owed, usual_size(packed)), MOST_INFLATION);
}

void *list_grow_further(struct dissector *dissector, void *items, size_t count, size_t item_size)
{
    if (count >= MOST_MESSAGE_ITEMS) {
        hit_limit(dissector, LIMIT_MESSAGE_ITEMS);
        return NULL;
    }
    bool is_full = count >= FIRST_LIST_ROOM && (count & (count - 1)) == 0;
    if (!is_full)
        return items;
    void *grown = arena_take(&dissector->scratch, 2 * count * item_size);
    return grown ? memcpy(grown, items, count * item_size) : NULL;
}
