/* The rules, from the one table in catalogue.def. */
#pragma once

#include "base/bytes.h"

enum severity {
    SEVERITY_INFO,
    SEVERITY_LOW,
    SEVERITY_MEDIUM,
    SEVERITY_HIGH,
    SEVERITY_CRITICAL,
    SEVERITY_COUNT
};

enum rule_subject {
    BY_VALUE,      /* one finding for each subscriber (else pair of addresses) and value seen */
    BY_SUBSCRIBER, /* one for each subscriber (else pair of addresses) */
    BY_ADDRESSES,  /* one for each pair of addresses; it names no subscriber */
};

enum rule_id {
#define RULE(name, ...) RULE_##name,
#include "rules/finding/catalogue.def"
#undef RULE
    RULE_COUNT
};

struct rule {
    const char *id;
    enum severity severity;
    enum rule_subject subject;
    const char *reference; /* empty for none */
    const char *fires_when, *reason, *advice;
};

extern const struct rule catalogue[RULE_COUNT];

#define LOCAL_RULE_PREFIX "local."

/* NULL if there is none. All of users' own rules share the row RULE_LOCAL. */
const struct rule *rule_find(const char *id);
bool rule_is_about_qos(enum rule_id rule);
const char *rule_nearest_id(const char *id);
const char *severity_name(enum severity severity);
bool severity_parse(struct bytes name, enum severity *severity);
