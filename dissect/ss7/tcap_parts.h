/* The parts of one TCAP message, apart from its components' content. */
#pragma once

#include "dissect/core/message.h"
#include "dissect/ss7/ber.h"
#include "dissect/ss7/unitdata.h"

enum tcap_type { TCAP_UNIDIRECTIONAL = 1, TCAP_BEGIN, TCAP_END = 4, TCAP_CONTINUE, TCAP_ABORT = 7 };

struct tcap_parts {
    enum tcap_type type;
    struct bytes origin_id, destination_id, components;
    struct bytes abort_cause;
    struct bytes dialogue; /* the members of its dialogue request, response or abort */
    bool is_cut;           /* a length runs past the end; what lies before that is given */
};

enum component_kind {
    COMPONENT_INVOKE = 1,
    COMPONENT_RESULT,
    COMPONENT_ERROR,
    COMPONENT_REJECT,
    COMPONENT_PART = 7
};

struct component {
    enum component_kind kind;
    uint8_t invoke_id;
    uint32_t code;                /* of the operation, the error or the problem; 0 if it has none */
    struct ber_element parameter; /* of a reject, its problem */
    bool is_broken;
};

/* False if the bytes are no ITU TCAP. */
bool tcap_parse(struct bytes bytes, struct tcap_parts *parts);
bool tcap_next_component(struct reader *components, struct component *component);

/* Whether the application context is one of MAP's; unknown if the message names none. */
enum tristate tcap_names_map(const struct tcap_parts *parts);

/* The IMSI with which MAP opens a dialogue for a supplementary service; empty if there is none. */
struct bytes tcap_destination_imsi(const struct tcap_parts *parts);

/* What an abort, a returned message or a reject means for the operations that it ends. */
struct result tcap_abort_result(const struct tcap_parts *parts);
struct result tcap_return_result(uint8_t cause);
struct result tcap_reject_result(const struct component *reject);
