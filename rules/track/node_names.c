#include "rules/track/node_names.h"

#include "dissect/sbi/sbi.h"
#include "rules/track/links.h"

struct functions {
    const char *asking, *answering;
};

/* A User-Agent begins with the NF's type (TS 29.500 5.2.2.2). */
static const char *nf_type(struct bytes text)
{
    static const char *const types[] = {"AMF", "SMF", "UDM", "UDR", "AUSF", "NRF",  "NSSF",
                                        "PCF", "CHF", "NEF", "BSF", "SCP",  "SEPP", "SMSF"};
    for (size_t i = 0; i < COUNT_OF(types); i++)
        if (bytes_starts_nocase(text, types[i]))
            return types[i];
    return NULL;
}

static struct functions service_functions(const struct sbi_message *sbi)
{
    struct bytes host = sbi->http->authority;
    bool is_relayed = sbi->has_target_api_root || sbi->names_proxy;
    if (!sbi->http->is_request)
        return (struct functions){0};
    return (struct functions){nf_type(http_header(sbi->http, "user-agent")),
                              is_relayed || sbi->is_callback ? nf_type(host) : nf_type(sbi->producer_type)};
}

static struct functions functions_of(const struct observation *observation)
{
    static const struct functions homewards[PROTOCOL_COUNT] = {[PROTOCOL_GTPV1] = {"SGSN", "GGSN"},
                                                               [PROTOCOL_GTPV2] = {"SGW", "PGW"},
                                                               [PROTOCOL_DIAMETER] = {"MME", "HSS"},
                                                               [PROTOCOL_MAP] = {"SGSN", "HLR"}};
    const struct message *message = observation->message;
    struct functions usual = homewards[message->protocol];
    if (observation->link && observation->link->is_n32)
        return (struct functions){"SEPP", "SEPP"};
    if (message->sbi)
        return service_functions(message->sbi);
    if (message->dns)
        return (struct functions){NULL, "DNS"};
    if (message->procedure >= PROCEDURE_N4_ESTABLISH && message->procedure <= PROCEDURE_N4_DELETE)
        return (struct functions){"SMF", "UPF"};
    if (message->procedure == PROCEDURE_N4_REPORT)
        return (struct functions){"UPF", "SMF"};
    return observation->heading == HEADING_HOME      ? usual
           : observation->heading == HEADING_VISITED ? (struct functions){usual.answering, usual.asking}
                                                     : (struct functions){0};
}

void observation_node_names(const struct observation *observation, struct node_name names[2])
{
    const struct message *message = observation->message;
    const struct networks *networks = observation->run->networks;
    struct functions functions = functions_of(observation);
    bool answers = message->role == ROLE_RESPONSE, is_n32 = observation->link && observation->link->is_n32;
    names[answers].function = functions.asking;
    names[!answers].function = functions.answering;
    names[0].network = is_n32 ? observation->sender : networks_by_address(networks, &message->ends.src);
    names[1].network = is_n32 ? observation->receiver : networks_by_address(networks, &message->ends.dst);
}
