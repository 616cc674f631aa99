/* What was agreed with one partner. */
#pragma once

#include <openssl/types.h>

#include "base/arena.h"
#include "base/counters.h"
#include "dissect/core/content.h"

enum { ROAMING_INBOUND = 1, ROAMING_OUTBOUND = 2 };

/* Levels 1 to 8 are the serving network's own, unless agreed (NG.113 8.3.3). */
enum { ARP_HIGHEST_FOR_ROAMERS = 9 };

struct qos_term {
    uint8_t five_qi;
    uint8_t arp_highest, arp_lowest;
    bool forbids_preempting, requires_preemptable;
    struct bitrates guaranteed, maximum;
};

/* An operation on the wire, as an agreement can name it. */
struct operation_id {
    enum protocol protocol; /* SBI is PROTOCOL_HTTP2, whatever version of HTTP carried it */
    uint32_t code;          /* the Diameter command, the MAP operation, or the GTP-C request's type */
    struct bytes service;   /* of SBI */
    struct bytes name;      /* as the operations table has it; empty if that does not know it */
};

struct operation_term {
    struct operation_id id; /* with a name, the code does not count; a service alone covers all of it */
    const char *text;       /* as the file has it */
    bool is_allowed;
};

enum operation_ruling { OPERATION_NOT_NAMED, OPERATION_ALLOWED, OPERATION_FORBIDDEN };

/* What is zero, or a list with `items` NULL, restricts nothing. An empty list allows nothing. */
struct terms {
    unsigned forbidden_directions;
    unsigned forbidden_rats;          /* a bit for each enum rat */
    unsigned forbidden_securities;    /* of enum n32_security */
    unsigned forbidden_session_types; /* a bit for each enum session_type */
    bool requires_ipsec, requires_token, forbids_location;
    bool allows_location;  /* expressly, so requests that are otherwise internal may cross for it */
    bool allows_handover;  /* between the two networks, so contexts may pass on S10, S3, S16, Gn and N14 */
    bool has_moving_cells; /* on ships, aircraft or satellites, so its MCC shows no place */
    X509_STORE *authorities;
    LIST(const char *) dnns;
    LIST(const char *) extra_services; /* allowed on N32 besides the usual ones */
    LIST(struct operation_term) operations;
    LIST(struct slice) slices;
    LIST(struct qos_term) qos;
    struct bitrates session_ambr, ue_ambr;
    LIST(struct dnn_terms) by_dnn;
    const struct terms *of_any_dnn; /* the most that any DNN is allowed; NULL if `by_dnn` is empty */
};

struct dnn_terms {
    const char *dnn;
    struct terms terms; /* the partner's, with what was agreed for this DNN in place */
};

/* NULL if no row names that 5QI. */
const struct qos_term *terms_for_5qi(const struct terms *terms, uint8_t five_qi);

bool terms_have_extra_service(const struct terms *terms, struct bytes service);

/* `dnn` is normalised. */
bool terms_allow_dnn(const struct terms *terms, const char *dnn);

/* The terms that hold on a DNN or APN, in any spelling. If the DNN is not known, pass it empty: the result
 * then allows all that some DNN is allowed. */
const struct terms *terms_for_dnn(const struct terms *terms, struct bytes dnn);

/* Fills each DNN's terms up from the partner's, once all are read. False without memory. */
bool terms_complete_dnns(struct terms *terms, struct arena *memory);

/* "IPv4v6" */
const char *terms_session_type_name(enum session_type type);

/* The row that names the operation decides, and else one that names its whole service. */
enum operation_ruling terms_ruling_on(const struct terms *terms, const struct operation_id *id);

/* Whether two names of an operation differ only in letter case, blanks, dashes and underscores. */
bool operation_names_equal(struct bytes a, struct bytes b);
