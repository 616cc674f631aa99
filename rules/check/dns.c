#include "rules/check/dns.h"

#include "dissect/dns/dns.h"
#include "rules/check/n3gpp.h"

static bool is_under(struct bytes name, const char *domain)
{
    return bytes_is(name, domain + 1) || bytes_ends_nocase(name, domain);
}

static bool is_3gpp_name(struct bytes name)
{
    return is_under(name, ".3gppnetwork.org") || is_under(name, ".gprs");
}

static bool is_backbone_name(struct bytes name)
{
    static const char *const others[] = {".arpa",      ".e164enum.net", ".ipxnetwork.org",
                                         ".ipxsp.org", ".ipxuni.org",   ".grx"};
    bool is_known = !name.size || is_3gpp_name(name);
    for (size_t i = 0; i < COUNT_OF(others); i++)
        is_known |= is_under(name, others[i]);
    return is_known;
}

/* Under .gprs, the names of routing areas have four digits. A resolver may ask for the country alone. */
static const char *code_fault(struct bytes name)
{
    size_t most = is_under(name, ".gprs") ? 4 : 3;
    for (bool wants_country = false; name.size;) {
        struct bytes label = bytes_cut(&name, '.'), digits = bytes_after(label, 3);
        bool is_network = bytes_starts(label, "mnc") && bytes_is_digits(digits),
             is_country = bytes_starts(label, "mcc") && bytes_is_digits(digits);
        if (wants_country && !is_country)
            return "its MNC is not followed by its MCC";
        if ((is_network || is_country) && (digits.size < 3 || digits.size > most))
            return "its MNC and MCC must have three digits each";
        wants_country = is_network;
    }
    return NULL;
}

/* A resolver that minimises its queries may put an underscore label before a part of the number. */
static const char *enum_fault(struct bytes name)
{
    bytes_skip(&name, "_.");
    while (bytes_contains(name, ".e164")) {
        struct bytes label = bytes_cut(&name, '.');
        if (label.size != 1 || !bytes_is_digits(label))
            return "each label of an ENUM number must be one digit";
    }
    return NULL;
}

void check_dns_query(struct reporter *reporter, const struct observation *observation)
{
    struct bytes name = bytes_of(observation->message->dns->question.s);
    const char *question = observation->message->dns->question.s;
    const char *fault = is_3gpp_name(name)       ? code_fault(name)
                        : is_backbone_name(name) ? enum_fault(name)
                                                 : NULL;
    if (is_3gpp_name(name) && bytes_contains(name, "n3iwf."))
        check_n3iwf_name(reporter, observation);
    else if (fault)
        report(reporter, observation, RULE_DNS_NAME_FORM, VALUES(question, NULL), "%s is malformed: %s",
               question, fault);
    else if (!is_backbone_name(name) && observation->crosses_border)
        report(reporter, observation, RULE_DNS_USER_QUERY, VALUES(question, NULL),
               "A query for %s is sent to another network's backbone DNS", question);
}

bool is_roaming_name(struct bytes name)
{
    return is_3gpp_name(name) || bytes_contains(name, ".e164");
}

void check_sepp_choice(struct reporter *reporter, const struct observation *observation,
                       const struct address *preferred)
{
    struct text called = address_text(&observation->ends.dst), first = address_text(preferred);
    report(reporter, observation, RULE_DNS_SEPP_CHOICE, VALUES(called.s, first.s),
           "The SEPP at %s was contacted, but SRV gives %s a higher priority and it was not tried", called.s,
           first.s);
}
