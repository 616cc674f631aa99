/* One entry for each parser, shared by libFuzzer and by the tests that replay its inputs. */
#pragma once

#include "store/write/recorder.h"

#define DEMO_AGREEMENTS "pcaps/demo/agreements.yaml"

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

/* Most inputs are records: a byte of flags, two of size, and a payload. */
struct input_record {
    uint8_t flags;
    struct bytes payload;
};

bool read_input_record(struct reader *reader, struct input_record *record);

/* wire.c. A record is the payload of a datagram or segment. */
enum { FROM_HOME = 0x01, SECOND_LINK = 0x02, AFTER_GAP = 0x04, CLOSES = 0x08, PAUSE_SHIFT = 4 };
struct verdict run_wire(const struct target *target, struct bytes input);
struct verdict run_wire_with_keys(const struct target *target, struct bytes input, struct bytes key_log);

/* sealed.c. The records are those of wire.c before they are encrypted. */
struct verdict run_sealed(const struct target *target, struct bytes input);

/* decoders.c. One decoder alone, where there is more to check than that it does not crash. */
struct verdict run_json(const struct target *target, struct bytes input);
struct verdict run_hpack(const struct target *target, struct bytes input);
struct verdict run_proxy_header(const struct target *target, struct bytes input);
struct verdict run_wrappings(const struct target *target, struct bytes input);

/* stream.c. The input is what a server sends. */
struct verdict run_stream(const struct target *target, struct bytes input);

/* files.c. The input is the file. */
struct verdict run_pipeline(const struct target *target, struct bytes input);
struct verdict run_capture(const struct target *target, struct bytes input);
struct verdict run_agreements(const struct target *target, struct bytes input);
struct verdict run_import(const struct target *target, struct bytes input);
struct verdict run_ir21(const struct target *target, struct bytes input);
struct verdict run_rules(const struct target *target, struct bytes input);
struct verdict run_keylog(const struct target *target, struct bytes input);

/* The records are what an earlier run saved, and then the capture with which this run goes on. */
struct verdict run_restart(const struct target *target, struct bytes input);

/* Turns all that the engine passes on into rows, as for a store, and counts the faults among them. */
struct recorder verdict_recorder(struct verdict *verdict);
