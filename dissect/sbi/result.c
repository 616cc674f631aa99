/* Whether a response accepts, and if not, why (TS 29.500 5.2.7). */
#include "dissect/sbi/values.h"

static const char *status_words(unsigned status)
{
    static const struct {
        unsigned status;
        const char *words;
    } known[] = {{307, "redirected"},     {308, "redirected"},      {400, "bad request"},
                 {401, "not authorised"}, {403, "forbidden"},       {404, "not found"},
                 {408, "timed out"},      {409, "conflict"},        {429, "too many requests"},
                 {500, "internal error"}, {501, "not implemented"}, {502, "bad gateway"},
                 {503, "unavailable"},    {504, "gateway timeout"}};
    for (size_t i = 0; i < COUNT_OF(known); i++)
        if (known[i].status == status)
            return known[i].words;
    return NULL;
}

static enum refusal refusal_of(const struct sbi_reading *reading, unsigned status, struct bytes cause)
{
    static const struct {
        const char *cause;
        enum refusal refusal;
    } known[] = {{"USER_NOT_FOUND", REFUSAL_UNKNOWN_SUBSCRIBER},
                 {"ROAMING_NOT_ALLOWED", REFUSAL_ROAMING_NOT_ALLOWED},
                 {"SERVING_NETWORK_NOT_AUTHORIZED", REFUSAL_ROAMING_NOT_ALLOWED},
                 {"RAT_NOT_ALLOWED", REFUSAL_RAT_NOT_ALLOWED},
                 {"UNKNOWN_5GS_SUBSCRIPTION", REFUSAL_NO_SUBSCRIPTION},
                 {"TARGET_NF_NOT_REACHABLE", REFUSAL_UNDELIVERED},
                 {"TARGET_PLMN_NOT_REACHABLE", REFUSAL_UNDELIVERED},
                 {"NF_CONGESTION", REFUSAL_UNDELIVERED},
                 {"NF_FAILOVER", REFUSAL_UNDELIVERED},
                 {"NF_SERVICE_FAILOVER", REFUSAL_UNDELIVERED},
                 {"NF_DISCOVERY_FAILURE", REFUSAL_UNDELIVERED}};
    for (size_t i = 0; i < COUNT_OF(known); i++)
        if (bytes_is(cause, known[i].cause))
            return known[i].refusal;
    /* A SEPP that lacks its N32 context gives the same cause as an SMF that lacks a session, but with 403. */
    if (status == 404 &&
        (bytes_is(cause, "CONTEXT_NOT_FOUND") || (!cause.size && reading->where & IN_SESSION_CHANGE)))
        return REFUSAL_UNKNOWN_SESSION;
    if (status == 404 && !cause.size && reading->message->procedure == PROCEDURE_AUTHENTICATION)
        return REFUSAL_UNKNOWN_SUBSCRIBER;
    return REFUSAL_OTHER;
}

static void read_refusal(struct sbi_reading *reading, unsigned status, struct bytes cause)
{
    struct result *result = &reading->message->result;
    result->accepted = TRI_NO;
    result->is_redirect = status == 307 || status == 308;
    result->refusal = refusal_of(reading, status, cause);
    if (!cause.size)
        cause = bytes_of(status_words(status));
    result->cause = text_printf("%s%s%.*s", status ? text_printf("%u", status).s : "",
                                status && cause.size ? " " : "", BYTES_ARG(cause));
    result->refused_for_qos = bytes_contains(cause, "QOS") || bytes_is(cause, "REJECTED_DUE_VPLMN_POLICY");
}

void sbi_read_result(struct sbi_reading *reading)
{
    unsigned status = reading->http->status;
    struct bytes outcome = tape_member_text(reading->json, M_authResult);
    if (bytes_is(outcome, "AUTHENTICATION_FAILURE")) {
        read_refusal(reading, status, outcome);
        return;
    }
    if (status && status < 300) {
        reading->message->result.accepted = TRI_YES;
        return;
    }
    /* Where the status was lost, the body tells. */
    const struct tape *nested = tape_member(reading->json, M_error),
                      *problem = tape_is(nested, TAPE_OBJECT) ? nested : reading->json;
    struct bytes cause = tape_member_text(problem, M_cause);
    double stated = 0;
    if (!status && tape_number(tape_member(problem, M_status), &stated) && stated >= 300 && stated < 600)
        status = (unsigned)stated;
    if (status || cause.size || nested)
        read_refusal(reading, status, cause);
    else if (reading->json)
        reading->message->result.accepted = TRI_YES;
}
