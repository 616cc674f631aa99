#include "rules/track/certificates.h"

#include <openssl/err.h>
#include <openssl/x509v3.h>
#include <time.h>

#include "base/hash.h"

enum { MOST_CHAIN = 10 };

static struct bytes string_bytes(const ASN1_STRING *string)
{
    return (struct bytes){ASN1_STRING_get0_data(string), (size_t)ASN1_STRING_length(string)};
}

static void read_names(X509 *certificate, struct certificate_facts *facts)
{
    GENERAL_NAMES *names = X509_get_ext_d2i(certificate, NID_subject_alt_name, NULL, NULL);
    for (int i = 0; i < sk_GENERAL_NAME_num(names); i++) {
        const GENERAL_NAME *name = sk_GENERAL_NAME_value(names, i);
        if (name->type != GEN_DNS && name->type != GEN_URI)
            continue;
        plmn_list_add(&facts->plmns, plmn_from_name(string_bytes(name->d.ia5)));
        if (!facts->subject.s[0])
            facts->subject = text_of(string_bytes(name->d.ia5));
    }
    GENERAL_NAMES_free(names);
    struct text distinguished = {""};
    X509_NAME_oneline(X509_get_subject_name(certificate), distinguished.s, sizeof distinguished.s);
    plmn_list_add(&facts->plmns, plmn_from_name(bytes_of(distinguished.s)));
    if (!facts->subject.s[0])
        facts->subject = distinguished;
}

static struct text date_text(const ASN1_TIME *date)
{
    struct tm parts = {0};
    struct text text = {""};
    if (ASN1_TIME_to_tm(date, &parts) == 1)
        strftime(text.s, sizeof text.s, "%Y-%m-%d %H:%M:%SZ", &parts);
    return text;
}

static void check_dates(const X509 *certificate, time_t moment, struct certificate_facts *facts)
{
    const ASN1_TIME *from = X509_get0_notBefore(certificate), *to = X509_get0_notAfter(certificate);
    bool has_expired = ASN1_TIME_cmp_time_t(to, moment) == -1;
    if (!has_expired && ASN1_TIME_cmp_time_t(from, moment) != 1)
        return;
    facts->fault_kind = has_expired ? "expired" : "not yet valid";
    facts->fault = text_printf(has_expired ? "expired on %s" : "is not valid before %s",
                               date_text(has_expired ? to : from).s);
}

static void check_path(STACK_OF(X509) * chain, time_t moment, X509_STORE *authorities,
                       struct certificate_facts *facts)
{
    X509_STORE_CTX *context = X509_STORE_CTX_new();
    if (context && X509_STORE_CTX_init(context, authorities, sk_X509_value(chain, 0), chain) == 1) {
        X509_STORE_CTX_set_flags(context,
                                 X509_V_FLAG_PARTIAL_CHAIN); /* the issuer exchanged need not be a root */
        X509_STORE_CTX_set_time(context, 0, moment);
        if (X509_verify_cert(context) == 0 && X509_STORE_CTX_get_error(context) != X509_V_ERR_OUT_OF_MEM) {
            facts->fault_kind = "not chained";
            facts->fault = text_printf("does not chain to the agreed CA: %s",
                                       X509_verify_cert_error_string(X509_STORE_CTX_get_error(context)));
        }
    }
    X509_STORE_CTX_free(context);
}

void certificate_examine(struct bytes chain, nanos time, X509_STORE *authorities,
                         struct certificate_facts *facts)
{
    *facts = (struct certificate_facts){0};
    STACK_OF(X509) *certificates = sk_X509_new_null();
    for (const uint8_t *at = chain.data, *end = at + chain.size;
         certificates && at < end && sk_X509_num(certificates) < MOST_CHAIN;) {
        X509 *certificate = d2i_X509(NULL, &at, end - at);
        if (certificate && !facts->fingerprint)
            facts->fingerprint = hash_bytes(0, bytes_first(chain, (size_t)(at - chain.data)));
        if (certificate && sk_X509_push(certificates, certificate))
            continue;
        X509_free(certificate);
        break;
    }
    X509 *own = sk_X509_value(certificates, 0);
    if (own) {
        read_names(own, facts);
        check_dates(own, (time_t)(time / SECOND), facts);
        if (authorities && !facts->fault_kind)
            check_path(certificates, (time_t)(time / SECOND), authorities, facts);
    } else if (certificates) {
        facts->fault_kind = "unreadable";
        facts->fault = text_printf("is not valid X.509");
    }
    sk_X509_pop_free(certificates, X509_free);
    ERR_clear_error();
}
