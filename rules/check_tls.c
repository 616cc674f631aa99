/* TLS on N32 (NG.113 4.5.2, 7.6.5). */
#include "rules/checks.h"

void check_tls(const struct scene *scene, const struct tls_message *tls)
{
    if (tls->event == TLS_CLIENT_HELLO && !tls->server_name.size)
        report(scene, RULE_TLS_SNI_MISSING, NO_VALUES, "The ClientHello to %s has no server name",
               address_text(&scene->ends.dst).s);
}
