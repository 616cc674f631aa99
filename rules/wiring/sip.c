/* The way of a SIP message through the trackers and the checks. */
#include "dissect/ims/sip.h"

#include "rules/wiring/state.h"

/* Under local breakout, the identity that a handset derives from its IMSI shows whose it is. */
static void learn_subscriber(struct observation *observation, const struct sip_message *sip)
{
    struct bytes to = sip_header(sip, "To"), user = sip_user(to);
    if (bytes_is(sip->method, "REGISTER") && plmn_owns_imsi(plmn_from_name(to), user))
        subscriber_parse(bytes_of(text_printf("imsi-%.*s", BYTES_ARG(user)).s), &observation->subscriber);
}

/* A request over UDP is sent again until it is answered, and a call may ring for longer than an answer is
 * waited for. Neither is a failure. */
static void follow_transaction(struct engine *engine, struct observation *observation)
{
    const struct message *message = observation->message;
    struct transaction *open = transactions_find(&engine->transactions, message->transaction);
    if (message->role == ROLE_RESPONSE) {
        observation->transaction = open;
        observation->response_time = open ? message->frame->time - open->time : 0;
    } else if (open && message->sip->status) {
        open->is_answered = true;
    } else if (open) {
        observation->occurrence = open->occurrence;
        transactions_note_repeat(&engine->transactions, message);
    } else if (message->role == ROLE_REQUEST && observation->procedure) {
        transactions_open(&engine->transactions, observation);
    }
}

void route_sip(struct engine *engine, struct observation *observation)
{
    const struct sip_message *sip = observation->message->sip;
    if (observation->session_id) {
        observation->interface = "Gm";
        observation->crosses_border = observation->roaming.partner != NULL;
    } else {
        parties_find_by_address(observation);
        learn_subscriber(observation, sip);
        observation->interface = observation->crosses_border ? "II-NNI" : "SIP";
        observation->is_unrelated =
            !observation->crosses_border && !subscriber_is_set(&observation->subscriber);
    }
    if (observation->is_unrelated)
        return;
    follow_transaction(engine, observation);
    struct call *call = ims_take_sip(&engine->ims, observation);
    if (observation->crosses_border)
        check_sip(&engine->sip_checks, observation, call);
    if (call && bytes_is(sip->method, "BYE"))
        ims_take_bye(&engine->ims, observation, call);
}
