#include "rules/track/whereabouts.h"

#include "base/hash.h"
#include "rules/track/transactions.h"

#define PLACE_KIND "place/1"
#define CLOCK_KIND "place-clock/1"

#define PLACE_LIFETIME (30 * DAY)
#define SHORT_RESTART MINUTE

/* The home network also cancels the old node when a subscriber changes nodes inside one network. */
#define NODE_CHANGE_TIME (30 * SECOND)

struct open_registration {
    uint64_t key; /* of its transaction */
    struct plmn plmn;
    bool is_on_wifi;
};

struct unsaved {
    uint64_t key;
};

void whereabouts_init(struct whereabouts *whereabouts, const struct run *run)
{
    *whereabouts = (struct whereabouts){.run = run};
    table_init(&whereabouts->places, (struct table_spec){TABLE_OF(struct place), BOUNDED_IN(run, SUBSCRIBERS),
                                                         .lifetime = PLACE_LIFETIME});
    table_init(&whereabouts->requests,
               (struct table_spec){TABLE_OF(struct open_registration), BOUNDED_IN(run, TRANSACTIONS),
                                   .lifetime = ANSWER_TIME});
    table_init(&whereabouts->unsaved,
               (struct table_spec){TABLE_OF(struct unsaved), BOUNDED_IN(run, SUBSCRIBERS)});
}

struct plmn request_serving_plmn(const struct observation *request)
{
    const struct plmn_list *plmns = &request->sender->plmns;
    struct plmn plmn = plmns->items[0];
    LIST_EACH(claim, request->message->content.claims)
        if (plmns->count > 1 && plmn_list_has(plmns, claim->plmn)) {
            plmn = claim->plmn;
            if (claim->is_serving)
                break;
        }
    return plmn;
}

const struct place *whereabouts_find(const struct whereabouts *whereabouts,
                                     const struct subscriber *subscriber)
{
    uint64_t key = hash_text(0, subscriber->text);
    return table_find(&whereabouts->places, &key);
}

static void note_change(struct whereabouts *whereabouts, struct place *place)
{
    table_touch(&whereabouts->places, place, whereabouts->run->now);
    if (whereabouts->run->is_live)
        table_obtain(&whereabouts->unsaved, &place->key, 0);
}

static void take_registration_request(struct whereabouts *whereabouts, const struct observation *request)
{
    struct plmn plmn = request_serving_plmn(request);
    enum rat rat = request->message->content.rat;
    bool is_on_wifi = rat == RAT_WLAN || rat == RAT_WIRELINE;
    if (!request->transaction || (!is_on_wifi && plmn_matches(plmn, request->sender->plmns.items[0])))
        return;
    struct open_registration *open =
        table_obtain(&whereabouts->requests, &request->transaction->key, request->run->now);
    if (open)
        *open = (struct open_registration){open->key, plmn, is_on_wifi};
}

static void take_registration(struct whereabouts *whereabouts, const struct observation *response,
                              uint64_t key)
{
    const struct network *visited = response->receiver;
    struct open_registration *open = table_find(&whereabouts->requests, &response->transaction->key);
    struct place *place = table_obtain(&whereabouts->places, &key, response->run->now);
    if (!place)
        return;
    if (!plmn_list_has(&visited->plmns, place->plmn)) {
        place->previous = place->plmn;
        place->previous_protocol = place->protocol;
        place->arriving = (struct plmn){0};
        place->left = place->confirmed;
        place->moved = response->run->now;
    }
    place->plmn = open ? open->plmn : visited->plmns.items[0];
    place->is_on_wifi = open && open->is_on_wifi;
    place->protocol = (uint8_t)response->message->protocol;
    place->is_registered = true;
    place->registered = place->confirmed = response->run->now;
    note_change(whereabouts, place);
    if (open)
        table_remove(&whereabouts->requests, open);
}

/* `other` is the end that is not the subscriber's home. */
static void update_place(struct whereabouts *whereabouts, struct place *place,
                         const struct observation *observation, const struct network *other)
{
    nanos now = observation->run->now;
    bool is_request = observation->message->role == ROLE_REQUEST, is_from_home = observation->sender != other;
    enum procedure procedure = observation->procedure;
    if (!plmn_list_has(&other->plmns, place->plmn)) {
        if (is_request && !is_from_home &&
            (procedure == PROCEDURE_AUTHENTICATION || procedure == PROCEDURE_REGISTRATION)) {
            place->arriving = other->plmns.items[0];
            place->arriving_since = now;
        }
    } else if (procedure == PROCEDURE_DEREGISTRATION && is_from_home) {
        if (is_request ? now - place->registered > NODE_CHANGE_TIME
                       : observation->message->result.accepted == TRI_YES) {
            place->is_registered = false;
            note_change(whereabouts, place);
        }
    } else if (is_from_home && !is_request && observation->message->result.accepted == TRI_YES &&
               procedure == PROCEDURE_AUTHENTICATION) {
        place->confirmed = now;
        note_change(whereabouts, place);
    }
}

/* A network behind a carrier that no agreement identifies is no place. */
static void take_unplaced_message(struct whereabouts *whereabouts, const struct observation *observation,
                                  uint64_t key)
{
    struct place *place = table_find(&whereabouts->places, &key);
    if (!place || observation->procedure != PROCEDURE_REGISTRATION ||
        observation->message->result.accepted != TRI_YES)
        return;
    place->is_registered = false;
    note_change(whereabouts, place);
}

void whereabouts_take_message(struct whereabouts *whereabouts, const struct observation *observation)
{
    enum procedure procedure = observation->procedure;
    if (procedure != PROCEDURE_AUTHENTICATION && procedure != PROCEDURE_REGISTRATION &&
        procedure != PROCEDURE_DEREGISTRATION)
        return;
    const struct message *message = observation->message;
    bool is_from_home = observation->sender == observation->roaming.home;
    uint64_t key = hash_text(0, observation->subscriber.text);
    const struct network *other = is_from_home ? observation->receiver : observation->sender;
    if (!other->plmns.count) {
        take_unplaced_message(whereabouts, observation, key);
        return;
    }
    if (procedure == PROCEDURE_REGISTRATION && message->role == ROLE_REQUEST && !is_from_home)
        take_registration_request(whereabouts, observation);
    if (procedure == PROCEDURE_REGISTRATION && message->role == ROLE_RESPONSE && is_from_home &&
        observation->transaction && message->result.accepted == TRI_YES) {
        take_registration(whereabouts, observation, key);
        return;
    }
    struct place *place = table_find(&whereabouts->places, &key);
    if (place)
        update_place(whereabouts, place, observation, other);
}

/* The restart itself is in the ledger too, and ends when the run resumes. */
static bool has_lost_since(const struct whereabouts *whereabouts, const struct network *partner, nanos time)
{
    nanos after_restart = whereabouts->resumed_at ? whereabouts->resumed_at + SECOND : 0;
    nanos since = time > after_restart ? time : after_restart;
    return loss_with_partner(whereabouts->run, LOSS_MOBILITY, partner, since) ||
           loss_with_partner(whereabouts->run, LOSS_HTTP, partner, since);
}

/* Within a short restart many subscribers change between the networks of one country, but few cross a border.
 */
bool whereabouts_may_be_stale(const struct whereabouts *whereabouts, const struct place *place,
                              struct plmn elsewhere)
{
    return place->confirmed <= whereabouts->blind_until ||
           has_lost_since(whereabouts, networks_find(whereabouts->run->networks, elsewhere),
                          place->confirmed) ||
           loss_is_undated(whereabouts->run) ||
           (place->confirmed < whereabouts->resumed_at && place->plmn.mcc == elsewhere.mcc);
}

void whereabouts_expire(struct whereabouts *whereabouts)
{
    nanos now = whereabouts->run->now;
    if (whereabouts->awaits_resumption) {
        whereabouts->awaits_resumption = false;
        whereabouts->resumed_at = now;
        if (now - whereabouts->saved_at > SHORT_RESTART)
            whereabouts->blind_until = now;
    }
    table_expire(&whereabouts->places, now);
    table_expire(&whereabouts->requests, now);
}

static void append_plmn(struct buffer *out, struct plmn plmn)
{
    buffer_append_number(out, plmn.mcc, 2);
    buffer_append_number(out, plmn.mnc, 2);
    buffer_append_number(out, plmn.form, 1);
}

static struct plmn read_saved_plmn(struct reader *reader)
{
    uint16_t mcc = read_u16(reader), mnc = read_u16(reader);
    return (struct plmn){mcc, mnc, read_u8(reader) % (PLMN_PADDED + 1)};
}

static void append_place(struct buffer *out, const struct place *place)
{
    append_plmn(out, place->plmn);
    append_plmn(out, place->previous);
    buffer_append(out, (struct bytes){(const uint8_t[]){place->protocol, place->previous_protocol,
                                                        place->is_registered, place->is_on_wifi},
                                      4});
    buffer_append_number(out, (uint64_t)place->left, 8);
    buffer_append_number(out, (uint64_t)place->moved, 8);
    buffer_append_number(out, (uint64_t)place->confirmed, 8);
}

void whereabouts_save(struct whereabouts *whereabouts, struct state_sink sink)
{
    struct buffer value = {0};
    nanos now = whereabouts->run->now;
    if (whereabouts->awaits_resumption || !whereabouts->places.count)
        return;
    for (struct unsaved *unsaved; (unsaved = table_oldest(&whereabouts->unsaved));
         table_remove(&whereabouts->unsaved, unsaved)) {
        const struct place *place = table_find(&whereabouts->places, &unsaved->key);
        buffer_clear(&value);
        if (place)
            append_place(&value, place);
        sink.save(sink.context,
                  &(struct saved_state){PLACE_KIND, unsaved->key, now,
                                        value.failed ? (struct bytes){0} : buffer_bytes(&value)});
    }
    if (has_lost_since(whereabouts, NULL, whereabouts->saved_at))
        whereabouts->blind_until = now;
    whereabouts->saved_at = now;
    buffer_clear(&value);
    buffer_append_number(&value, (uint64_t)whereabouts->blind_until, 8);
    sink.save(sink.context, &(struct saved_state){CLOCK_KIND, 0, now, buffer_bytes(&value)});
    buffer_free(&value);
}

static nanos read_time(struct reader *reader)
{
    uint64_t time = read_u64(reader);
    return time_from_parts(time / SECOND, (uint32_t)(time % SECOND));
}

void whereabouts_restore(struct whereabouts *whereabouts, const struct saved_state *item)
{
    struct reader reader = reader_of(item->value);
    if (strcmp(item->kind, CLOCK_KIND) == 0) {
        whereabouts->blind_until = read_time(&reader);
        whereabouts->saved_at = item->time;
    }
    if (strcmp(item->kind, PLACE_KIND) != 0)
        return;
    struct place saved = {.key = item->key};
    saved.plmn = read_saved_plmn(&reader);
    saved.previous = read_saved_plmn(&reader);
    saved.protocol = read_u8(&reader);
    saved.previous_protocol = read_u8(&reader);
    saved.is_registered = read_u8(&reader);
    saved.is_on_wifi = read_u8(&reader);
    saved.left = read_time(&reader);
    saved.moved = read_time(&reader);
    saved.confirmed = read_time(&reader);
    struct place *place = reader.failed ? NULL : table_obtain(&whereabouts->places, &saved.key, item->time);
    if (place)
        *place = saved;
    whereabouts->awaits_resumption = true;
}

void whereabouts_finish(struct whereabouts *whereabouts)
{
    table_clear(&whereabouts->places);
    table_clear(&whereabouts->requests);
    table_clear(&whereabouts->unsaved);
}
