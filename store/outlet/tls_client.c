#include "store/outlet/tls_client.h"

#include <errno.h>
#include <fcntl.h>
#include <openssl/err.h>
#include <openssl/ssl.h>
#include <openssl/x509v3.h>
#include <poll.h>

enum { VERDICT_MILLISECONDS = 1000, MOST_DROPPED_READS = 64 };

static bool fail(const char *subject, struct error *error)
{
    int cause = errno;
    unsigned long code = ERR_get_error();
    const char *reason =
        ERR_SYSTEM_ERROR(code) ? strerror(ERR_GET_REASON(code)) : ERR_reason_error_string(code);
    ERR_clear_error();
    return error_set(error, "%s: %s", subject,
                     reason            ? reason
                     : cause == EAGAIN ? "the server does not answer"
                     : cause           ? strerror(cause)
                                       : "the server closed the connection");
}

/* NOLINTNEXTLINE(readability-non-const-parameter): the type is OpenSSL's */
static int refuse_to_prompt(char *password, int size, int is_writing, void *context)
{
    (void)password, (void)size, (void)is_writing, (void)context;
    return -1;
}

bool tls_client_init(struct tls_client *client, struct tls_client_files files, struct error *error)
{
    SSL_CTX *settings = client->settings = SSL_CTX_new(TLS_client_method());
    const char *key = files.key ? files.key : files.certificate;
    if (!settings || !SSL_CTX_set_min_proto_version(settings, TLS1_2_VERSION))
        return fail("TLS", error);
    SSL_CTX_set_verify(settings, SSL_VERIFY_PEER, NULL);
    SSL_CTX_set_default_passwd_cb(settings, refuse_to_prompt);
    /* So that the server's own certificate may stand in for a CA (RFC 5425 5.1). */
    X509_VERIFY_PARAM_set_flags(SSL_CTX_get0_param(settings), X509_V_FLAG_PARTIAL_CHAIN);
    if (!(files.ca ? SSL_CTX_load_verify_file(settings, files.ca)
                   : SSL_CTX_set_default_verify_paths(settings)))
        return fail(files.ca ? files.ca : "the system's CAs", error);
    if (files.certificate && !SSL_CTX_use_certificate_chain_file(settings, files.certificate))
        return fail(files.certificate, error);
    return !key ||
           (SSL_CTX_use_PrivateKey_file(settings, key, SSL_FILETYPE_PEM) &&
            SSL_CTX_check_private_key(settings)) ||
           fail(text_printf("%s: it has no usable key for the certificate", key).s, error);
}

void tls_client_free(struct tls_client *client)
{
    SSL_CTX_free(client->settings);
    client->settings = NULL;
}

static bool expect_host(SSL *session, const char *host)
{
    SSL_set_hostflags(session, X509_CHECK_FLAG_NO_PARTIAL_WILDCARDS);
    return X509_VERIFY_PARAM_set1_ip_asc(SSL_get0_param(session), host) ||
           (SSL_set1_host(session, host) && SSL_set_tlsext_host_name(session, text_of(bytes_of(host)).s));
}

bool tls_client_connect(struct tls_client *client, int fd, const char *host, struct error *error)
{
    SSL *session = client->session = SSL_new(client->settings);
    if (!session || !SSL_set_fd(session, fd) || !expect_host(session, host))
        return fail("TLS", error);
    ERR_clear_error();
    errno = 0;
    if (SSL_connect(session) != 1) {
        long verdict = SSL_get_verify_result(session);
        fail("the TLS handshake failed", error);
        return verdict != X509_V_OK && error_set(error, "the server's certificate is not trusted: %s",
                                                 X509_verify_cert_error_string(verdict));
    }
    /* In TLS 1.3 a server refuses the client only after the handshake, and what was sent by then is lost. */
    if (SSL_version(session) >= TLS1_3_VERSION)
        poll(&(struct pollfd){.fd = fd, .events = POLLIN}, 1, VERDICT_MILLISECONDS);
    return tls_client_is_up(client, error);
}

bool tls_client_is_up(struct tls_client *client, struct error *error)
{
    char dropped[4096];
    int fd = SSL_get_fd(client->session), flags = fcntl(fd, F_GETFL), result = 1;
    fcntl(fd, F_SETFL, flags | O_NONBLOCK);
    errno = 0;
    for (int i = 0; i < MOST_DROPPED_READS && result > 0; i++)
        result = SSL_read(client->session, dropped, sizeof dropped);
    bool is_up = result > 0 || SSL_get_error(client->session, result) == SSL_ERROR_WANT_READ ||
                 fail("the server ended the TLS session", error);
    fcntl(fd, F_SETFL, flags);
    return is_up;
}

bool tls_client_send(struct tls_client *client, struct bytes data, struct error *error)
{
    size_t written = 0;
    return SSL_write_ex(client->session, data.data, data.size, &written) || fail("TLS", error);
}

/* Closing a socket with unread bytes resets it, which may cost the server what was sent last. */
void tls_client_disconnect(struct tls_client *client)
{
    if (client->session && SSL_is_init_finished(client->session) &&
        tls_client_is_up(client, &(struct error){""}))
        SSL_shutdown(client->session);
    SSL_free(client->session);
    ERR_clear_error();
    client->session = NULL;
}
