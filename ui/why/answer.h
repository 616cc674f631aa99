/* Whether a roamer has data and, if not, since when, on which side it broke, and what to do. */
#pragma once

#include "store/query/trace.h"

/* clang-format off */
#define VERDICTS(X) \
    X(UNKNOWN, "unknown") X(HEALTHY, "healthy") X(NOT_SEEN, "not-seen") \
    X(AUTHENTICATION_FAILED, "authentication-failed") X(REGISTRATION_REFUSED, "registration-refused") \
    X(SESSION_REFUSED, "session-refused") X(UNANSWERED, "unanswered") X(NO_SESSION, "no-session") X(ENDED, "ended") \
    X(NO_UPLINK, "no-uplink") X(NO_DOWNLINK, "no-downlink") X(TUNNEL_BROKEN, "tunnel-broken") \
    X(DNS_FAILING, "dns-failing") X(THROTTLED, "throttled")
/* clang-format on */

#define AS_VERDICT(id, name) WHY_##id,
enum why_verdict { VERDICTS(AS_VERDICT) };
#undef AS_VERDICT

enum why_side { WHY_NO_SIDE, WHY_HOME, WHY_VISITED, WHY_CARRIER };

enum { MOST_CITED = 6 };

struct why_answer {
    struct text subscriber;
    enum why_verdict verdict;
    enum why_side side;
    struct text side_name; /* "the home network (Borealis)" */
    nanos since;           /* 0 if it is not known */
    nanos at;              /* the moment that the answer is about */
    struct error summary, next_step;
    json_t *evidence; /* each has `file` and `frame`, and the `message` or the `finding` that it belongs to */
};

/* Each adds a sentence. */
void answer_say(struct why_answer *answer, const char *format, ...) PRINTF_LIKE(2, 3);
void answer_advise(struct why_answer *answer, const char *format, ...) PRINTF_LIKE(2, 3);

/* Each takes NULL. */
void answer_cite_message(struct why_answer *answer, const json_t *message);
void answer_cite_finding(struct why_answer *answer, const json_t *finding);

const char *why_verdict_name(enum why_verdict verdict);

/* NULL for none. */
const char *why_side_name(enum why_side side);

/* "45 s", "12 min", "3 h 20 min" or "2 days". */
struct text duration_text(nanos duration);
void why_answer_free(struct why_answer *answer);
