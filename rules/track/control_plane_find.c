/* Finds the session context that a message on N16, S8 or Gp is about. */
#include "dissect/gtp/gtpc.h"
#include "dissect/gtp/gtpv2_values.h"
#include "rules/track/control_plane.h"
#include "rules/track/eps_interworking.h"
#include "rules/track/handles.h"
#include "rules/track/links.h"
#include "rules/track/transactions.h"

static bool fits_link(const struct session_context *context, const struct link *link)
{
    const struct network *partner = context->session->roaming->partner;
    return !link || !partner || link_may_carry(link, partner);
}

/* A gateway may use one TEID on S11 and on S8, but on S8 each GTPv2 request goes only one way. */
static bool fits_side(const struct observation *observation, bool is_callback)
{
    const struct gtpc_message *gtpc = observation->message->gtpc;
    if (!gtpc || gtpc->version != 2)
        return true;
    return gtpc->interface <= GTPC_ON_S8 && (observation->heading == HEADING_EITHER ||
                                             is_callback == (observation->heading == HEADING_VISITED));
}

static struct session_context *find_by_handles(const struct sessions *sessions,
                                               const struct observation *observation, bool *is_callback)
{
    LIST_EACH(handle, observation->message->content.refers_to) {
        struct session_context *context = sessions_find(sessions, handle->exact, is_callback);
        if (!context && (context = sessions_find(sessions, handle->loose, is_callback)) &&
            !fits_link(context, observation->link))
            context = NULL;
        if (context)
            return fits_side(observation, *is_callback) ? context : NULL;
    }
    return NULL;
}

void control_plane_find(struct sessions *sessions, struct observation *observation)
{
    const struct message *message = observation->message;
    bool is_callback = false;
    struct session_context *context = observation->procedure == PROCEDURE_SESSION_CREATE
                                          ? NULL
                                          : find_by_handles(sessions, observation, &is_callback);
    if (context && message->gtpc && context->kind == CONTEXT_N16)
        context = context->eps && observation->procedure == PROCEDURE_SESSION_MODIFY
                      ? eps_begin_fallback(sessions, observation, context)
                      : NULL;
    if (context && message->gtpc) /* so that a row of new SGWs does not push it out */
        context_add_handle(sessions, context, message->content.refers_to.items[0].exact, is_callback);
    if (context)
        observation->context = context;
    if (!observation->context)
        return;
    observation_add_session(observation->context->session, observation);
    if (!is_callback)
        return;
    observation->is_learnt_callback = true;
    observation->heading = HEADING_VISITED;
    if (observation->procedure == PROCEDURE_SESSION_MODIFY)
        observation->procedure = PROCEDURE_SESSION_HOME_MODIFY;
}

void control_plane_find_by_response(const struct sessions *sessions, struct observation *observation)
{
    bool is_callback = false;
    uint64_t handle = control_handle(&observation->ends.dst, observation->message->gtpc->teid);
    struct session_context *context = sessions_find(sessions, handle, &is_callback);
    bool fits =
        observation->message->gtpc->version == 1 || is_callback == (observation->heading == HEADING_HOME);
    if (!context || context->kind == CONTEXT_N16 || !fits ||
        observation->procedure == PROCEDURE_SESSION_CREATE)
        return;
    observation->context = context;
    observation->heading = is_callback ? HEADING_HOME : HEADING_VISITED;
    observation_add_session(context->session, observation);
}

void control_plane_name_subscriber(const struct sessions *sessions, struct observation *observation)
{
    uint32_t teid = observation->message->gtpc->teid;
    const struct session_context *context =
        teid ? sessions_find(sessions, control_handle(&observation->ends.dst, teid), NULL) : NULL;
    if (context && !subscriber_is_set(&observation->subscriber))
        observation->subscriber = session_subscriber(context->session);
}
