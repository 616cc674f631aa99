/* TLS over a connected socket, with the server's certificate and name verified. */
#pragma once

#include <openssl/types.h>

#include "base/text.h"

/* PEM files; each may be NULL. */
struct tls_client_files {
    const char *ca; /* in place of the system's CAs */
    const char *certificate, *key;
};

/* All zeros is one that is not in use. */
struct tls_client {
    SSL_CTX *settings;
    SSL *session;
};

/* Free it whatever the result. */
bool tls_client_init(struct tls_client *client, struct tls_client_files files, struct error *error);
void tls_client_free(struct tls_client *client);

/* `host` is the name or address that the certificate must have. Disconnect whatever the result. */
bool tls_client_connect(struct tls_client *client, int fd, const char *host, struct error *error);
void tls_client_disconnect(struct tls_client *client);

/* Reads and drops what the server has sent. False if it has ended the session. */
bool tls_client_is_up(struct tls_client *client, struct error *error);
bool tls_client_send(struct tls_client *client, struct bytes data, struct error *error);
