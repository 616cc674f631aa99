/* The N32 connection itself (NG.113 4.2 to 4.5). */
#include "dissect/sbi.h"
#include "rules/checks.h"

static void check_protection(const struct scene *scene)
{
    const struct sbi_message *sbi = scene->message->sbi;
    bool is_prins = sbi->prins || scene->procedure == PROCEDURE_N32_FORWARD;
    if (scene->link->is_tls || scene->link->hides_layers || is_prins ||
        !(sbi->is_service || sbi->http->path.size))
        return;
    report(scene, RULE_N32_CLEARTEXT, VALUES("cleartext", sbi->n32c ? "TLS" : "TLS or PRINS"),
           "%s to %s runs %s", scene->interface, address_text(&scene->ends.dst).s,
           sbi->n32c ? "without TLS" : "with neither TLS nor PRINS");
}

void check_n32_link(const struct scene *scene)
{
    if (scene->message->role == ROLE_REQUEST)
        check_protection(scene);
}
