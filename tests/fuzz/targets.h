/* One entry for each parser, shared by libFuzzer and by the tests that replay its inputs. */
#pragma once

#include "store/write/recorder.h"

/* What a run came to. */
struct verdict {
    bool is_refused; /* with a message */
    bool lacked_memory;
    size_t faults;
};

struct target {
    const char *name;
    struct verdict (*run)(const struct target *target, struct bytes input);
    uint8_t protocol; /* of a wire target */
    uint16_t
        ports[2]; /* a record picks one; for SCTP, none means that records are packets, not user messages */
};

/* Exits if there is none of that name. */
const struct target *target_named(const char *name);

/* wire.c. The input is records: a byte of flags, two of size, and the payload of a datagram or segment. */
struct verdict run_wire(const struct target *target, struct bytes input);

/* files.c. The input is the file. */
struct verdict run_pipeline(const struct target *target, struct bytes input);
struct verdict run_capture(const struct target *target, struct bytes input);
struct verdict run_agreements(const struct target *target, struct bytes input);
struct verdict run_import(const struct target *target, struct bytes input);
struct verdict run_ir21(const struct target *target, struct bytes input);
struct verdict run_rules(const struct target *target, struct bytes input);
struct verdict run_keylog(const struct target *target, struct bytes input);

/* Turns all that the engine passes on into rows, as for a store, and counts the faults among them. */
struct recorder verdict_recorder(struct verdict *verdict);
