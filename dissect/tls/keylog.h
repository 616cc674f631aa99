/* TLS secrets in SSLKEYLOGFILE form, from files that may still be growing and from captures. */
#pragma once

#include "base/counters.h"
#include "base/table.h"

enum secret_kind {
    SECRET_MASTER,
    SECRET_CLIENT_HANDSHAKE,
    SECRET_SERVER_HANDSHAKE,
    SECRET_CLIENT_TRAFFIC,
    SECRET_SERVER_TRAFFIC,
    SECRET_CLIENT_EARLY,
    SECRET_EXPORTER,
    SECRET_KINDS
};

enum { TLS_RANDOM_SIZE = 32, TLS_MOST_SECRET = 48 };

struct tls_secrets {
    uint8_t key[TLS_RANDOM_SIZE]; /* the client's random */
    uint64_t version;             /* of the log, when this session last gained a secret */
    uint8_t sizes[SECRET_KINDS];  /* 0 where the log has none */
    uint8_t values[SECRET_KINDS][TLS_MOST_SECRET];
};

static inline struct bytes tls_secret(const struct tls_secrets *secrets, enum secret_kind kind)
{
    return (struct bytes){secrets->values[kind], secrets->sizes[kind]};
}

struct keylog {
    struct table sessions;
    struct keylog_file *files;
    uint64_t version; /* goes up with each secret */
    /* Asked for more when a session is not found; may be NULL. */
    void (*on_miss)(void *context);
    void *context;
    bool never_waits; /* for the writer of a pipe */
};

void keylog_init(struct keylog *keylog, struct counters *counters);

/* Reads what is there, and keeps the file open, and its path, for what comes later. A file with text but no
 * secret is an error. On success, `note` is empty or tells of lines that were passed over. */
bool keylog_open(struct keylog *keylog, const char *path, struct error *note);
void keylog_add_text(struct keylog *keylog, struct bytes text);

/* Reads what the files have gained. */
void keylog_refresh(struct keylog *keylog);

/* The same, and begins again with a file that has been replaced or cut short. */
void keylog_follow_rotation(struct keylog *keylog);

/* Valid until the log next changes; NULL if it has none. With `insist`, looks for new lines first. */
const struct tls_secrets *keylog_find(struct keylog *keylog, const uint8_t *client_random, bool insist);

/* A place among the log's sessions, in the order in which they last changed. All zeros is before the first.
 */
struct keylog_cursor {
    uint8_t client_random[TLS_RANDOM_SIZE];
    uint64_t version;
};

/* Moves to the next session; NULL at the end, from where it goes on when the log has grown. */
const struct tls_secrets *keylog_next(const struct keylog *keylog, struct keylog_cursor *cursor);
void keylog_free(struct keylog *keylog);
