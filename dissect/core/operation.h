/* What SBI, Diameter, MAP and GTP-C operations have in common. Names, KPIs and screening all read these rows.
 */
#pragma once

#include <stdbool.h>

/* clang-format off */
#define PROCEDURES(X) \
    X(OTHER, "other") \
    X(N32_HANDSHAKE, "N32 handshake") \
    X(N32_PARAMETERS, "N32 parameter exchange") \
    X(N32_TERMINATE, "N32 termination") \
    X(N32_ERROR, "N32 error report") \
    X(N32_FORWARD, "N32 forwarding") \
    X(DISCOVERY, "discovery") \
    X(TOKEN, "access token") \
    X(AUTHENTICATION, "authentication") \
    X(AUTHENTICATION_RESULT, "authentication result") \
    X(REGISTRATION, "registration") \
    X(DEREGISTRATION, "deregistration") \
    X(SUBSCRIPTION, "subscription data") \
    X(SUBSCRIPTION_CHANGE, "subscription change") \
    X(STEERING, "steering of roaming") \
    X(SLICE_SELECTION, "slice selection") \
    X(UE_POLICY, "UE policy") \
    X(LOCATION, "location") \
    X(EVENT_EXPOSURE, "event exposure") \
    X(EQUIPMENT_CHECK, "equipment check") \
    X(SHORT_MESSAGE, "short message") \
    X(POLICY, "policy control") \
    X(CONTEXT_TRANSFER, "context transfer") \
    X(SESSION_CREATE, "session creation") \
    X(SESSION_MODIFY, "session modification by visited") \
    X(SESSION_HOME_MODIFY, "session modification by home") \
    X(SESSION_RELEASE, "session release") \
    X(SESSION_STATUS, "session status") \
    X(SESSION_LOCAL, "local session creation") \
    X(SESSION_COMMAND, "bearer command") \
    X(SESSION_INVITE, "network-requested session") \
    X(SESSION_SET_RELEASE, "session set release") \
    X(N4_HEARTBEAT, "N4 heartbeat") \
    X(N4_ASSOCIATE, "N4 association") \
    X(N4_DISSOCIATE, "N4 association release") \
    X(N4_ESTABLISH, "N4 establishment") \
    X(N4_MODIFY, "N4 modification") \
    X(N4_DELETE, "N4 deletion") \
    X(N4_SET_DELETE, "N4 set deletion") \
    X(N4_REPORT, "N4 report") \
    X(IMS_REGISTRATION, "IMS registration") \
    X(IMS_CALL, "IMS call") \
    X(DNS, "DNS query") \
    X(ECHO, "echo") \
    X(ERROR_INDICATION, "error indication") \
    X(END_MARKER, "end marker")
/* clang-format on */

#define AS_PROCEDURE(id, name) PROCEDURE_##id,
enum procedure { PROCEDURES(AS_PROCEDURE) };
#undef AS_PROCEDURE

/* Where a request of this kind goes when it crosses between networks. */
enum heading { HEADING_UNKNOWN, HEADING_HOME, HEADING_VISITED, HEADING_EITHER };

/* Who may send an operation across the border. The numbered categories are modelled on public descriptions of
 * the GSMA's screening guidelines. */
enum category {
    CATEGORY_INTERNAL = 1, /* it stays inside one network, unless agreed */
    CATEGORY_FROM_HOME,    /* only the subscriber's home network */
    CATEGORY_FROM_VISITED, /* only a network that the subscriber visits */
    CATEGORY_EITHER,
};

/* What a successful answer tells the sender; a bit for each. */
enum {
    REVEALS_LOCATION = 1,
    REVEALS_IDENTITY = 2,
    REVEALS_KEYS = 4,
    REVEALS_SUBSCRIPTION = 8,
    REVEALS_SERVING_NODE = 16,
};

/* Each protocol's table has one of these in every row, beside what only that protocol needs. */
struct operation {
    const char *name;
    enum procedure procedure;
    enum category category;
    bool needs_registration; /* only the network where the subscriber is registered may send it */
    unsigned reveals;
};

/* For the rows of a table. Further members may follow the category, by their names. */
#define OPERATION(text, procedure_id, ...)                                                                   \
    {                                                                                                        \
        .name = (text), .procedure = PROCEDURE_##procedure_id, .category = CATEGORY_##__VA_ARGS__            \
    }

static inline enum heading operation_heading(const struct operation *operation)
{
    return operation->category == CATEGORY_FROM_VISITED ? HEADING_HOME
           : operation->category == CATEGORY_FROM_HOME  ? HEADING_VISITED
                                                        : HEADING_UNKNOWN;
}

const char *procedure_name(enum procedure procedure);
