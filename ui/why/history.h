/* What the store knows of one subscriber up to a moment. */
#pragma once

#include "ui/text/json_rows.h"
#include "ui/why/answer.h"

struct history {
    struct store *store;
    struct traced traced;
    nanos at;
    json_t *messages; /* newest first */
    json_t *sessions; /* oldest first */
    json_t *troubles; /* findings and notices, newest first; see store_list_troubles() */
};

/* Free it whatever the result. */
bool history_load(struct history *history, struct store *store, const struct traced *traced, nanos at);
void history_free(struct history *history);

/* Of a message, session or finding: its partner's name, else its PLMN, else "". */
const char *partner_of(const json_t *row);

/* A session for voice or for emergency calls gives no data. */
bool session_is_for_data(const json_t *session);

/* NULL if the message belongs to none. */
const json_t *history_session_of(const struct history *history, const json_t *message);

/* The side that the operator is on, for a message or a session. */
enum why_side history_own_side(const struct history *history, const json_t *row);

/* Sets the verdict, and names the side as `row`, a message or a session, shows it. */
void history_conclude(const struct history *history, struct why_answer *answer, enum why_verdict verdict,
                      enum why_side side, const json_t *row, nanos since);

/* The newest finding of that rule that lasted until `since` or later, and that is about the row's partner or
 * about none; NULL if there is none. `row` may be NULL. */
const json_t *history_find_trouble(const struct history *history, const char *rule, const json_t *row,
                                   nanos since);

/* The same for any notice that signalling was lost or could not be read, from `since` to `until`. */
const json_t *history_find_blindness(const struct history *history, const json_t *row, nanos since,
                                     nanos until);

/* Makes the verdict `unknown`, and adds what the notice says. */
void history_blame_tap(struct why_answer *answer, const json_t *notice);
