#include "rules/track/message_detail.h"

#include "dissect/dns/dns.h"
#include "dissect/ims/sip.h"
#include "dissect/pfcp/pfcp.h"
#include "dissect/sbi/sbi.h"
#include "dissect/tls/message.h"

static struct text bearers_text(const struct content *content)
{
    struct text text =
        content->dnn.size ? text_printf("APN %.*s", BYTES_ARG(content->dnn)) : (struct text){""};
    for (size_t i = 0; i < content->subscribed_dnns.count; i++)
        text_list_add(&text, text_printf("APN %.*s", BYTES_ARG(content->subscribed_dnns.items[i].dnn)).s);
    for (size_t i = 0; i < content->flows.count; i++)
        text_list_add(&text, text_printf("QCI %u ARP %u", content->flows.items[i].five_qi,
                                         content->flows.items[i].arp_priority)
                                 .s);
    return text;
}

/* Many of the stored messages are PFCP, so this avoids the cost of a format. */
static struct text pfcp_text(const struct pfcp_message *pfcp)
{
    struct text text;
    char *end = stpcpy(text_put_number(stpcpy(text.s, "sequence "), pfcp->sequence, 1), ", SEID 0x");
    for (int shift = pfcp->seid ? (63 - __builtin_clzll(pfcp->seid)) / 4 * 4 : 0; shift >= 0; shift -= 4)
        *end++ = "0123456789abcdef"[pfcp->seid >> shift & 0xf];
    *end = '\0';
    return text;
}

struct text message_detail(const struct observation *observation)
{
    const struct message *message = observation->message;
    const struct tls_message *tls = message->tls;
    if (observation->remark)
        return text_of(bytes_of(observation->remark));
    if (message->gtpc || message->diameter || message->map)
        return bearers_text(&message->content);
    if (message->dns)
        return message->dns->question;
    if (message->sip)
        return text_of(message->sip->uri);
    if (message->pfcp)
        return pfcp_text(message->pfcp);
    if (tls && tls->event == TLS_CLIENT_HELLO)
        return tls->server_name.size ? text_printf("SNI %.*s", BYTES_ARG(tls->server_name))
                                     : text_printf("no SNI");
    if (tls && tls->event == TLS_SERVER_HELLO)
        return text_printf("%s, %s", tls_version_text(tls->version).s, tls->suite.s);
    if (tls && tls->event == TLS_ALERT)
        return text_printf("%s: %s", tls->is_fatal ? "fatal" : "warning", tls->alert.s);
    return message->sbi && message->sbi->prins ? text_printf("rebuilt from PRINS") : (struct text){""};
}
