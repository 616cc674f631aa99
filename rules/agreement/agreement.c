#include "rules/agreement/agreement.h"

#include <openssl/x509_vfy.h>

void agreements_free(struct agreements *agreements)
{
    for (size_t i = 0; i < agreements->partners.count; i++)
        X509_STORE_free(agreements->partners.items[i].terms.authorities);
    if (agreements->own)
        X509_STORE_free(agreements->own->terms.authorities);
    arena_free(&agreements->memory);
    *agreements = (struct agreements){0};
}

struct text network_label(const struct network *network)
{
    if (!network)
        return (struct text){""};
    return network->name ? text_of(bytes_of(network->name)) : plmn_text(network->plmns.items[0]);
}

const struct qos_term *terms_for_5qi(const struct terms *terms, uint8_t five_qi)
{
    for (size_t i = 0; i < terms->qos.count; i++)
        if (terms->qos.items[i].five_qi == five_qi)
            return &terms->qos.items[i];
    return NULL;
}
