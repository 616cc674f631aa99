#include "ui/why/causes.h"

#include "base/text.h"

enum { MOST_SPELLINGS = 8 };

/* The spellings are those of TS 29.500 to 29.509, 29.272, 29.274, 29.060 and 29.002, in lower case and with
 * blanks. The first row that fits is taken. */
static const struct {
    const char *spellings[MOST_SPELLINGS];
    struct cause_meaning meaning;
} causes[] = {
    {{"roaming not allowed", "serving network not authorized"},
     {"Roaming is not allowed for this subscriber in this network.",
      "check the subscriber's roaming barring, and whether it steers roamers to another network", false}},
    {{"user unknown", "unknown subscriber", "user not found", "imsi not known", "imsi/imei not known"},
     {"The subscriber is unknown there.", "check that the SIM is provisioned and active", false}},
    {{"unknown eps subscription", "unknown 5gs subscription", "no ps subscription"},
     {"The subscription does not include packet data on this generation.",
      "add packet data to the subscription", false}},
    {{"rat not allowed", "access not allowed", "denied in rat"},
     {"The subscription does not allow this radio access.", "check the subscriber's RAT restrictions",
      false}},
    {{"authentication failure", "authentication rejected", "authentication failed",
      "authentication data unavailable", "invalid scheme output"},
     {"The subscriber's credentials were not accepted.",
      "check the SIM's keys and, for a session, the user name and password of the APN", false}},
    {{"unknown apn", "dnn not supported"},
     {"The APN or DNN is not known there.",
      "confirm the right APN or DNN, and compare it with the handset's setting", false}},
    {{"dnn denied", "dnn not allowed", "apn access denied", "subscription denied", "snssai denied"},
     {"The subscription does not allow this APN, DNN or slice.",
      "check which APNs, DNNs and slices the subscriber may use when roaming", false}},
    {{"pdn type", "pdutype", "pdp type", "pdp address"},
     {"The requested IP version is not allowed.",
      "confirm the IP version of the APN, and compare it with the handset's roaming setting", false}},
    {{"qos", "vplmn policy"},
     {"The two networks do not agree on the QoS.", "compare the session's QoS with the roaming agreement",
      false}},
    {{"addresses are occupied"}, {"No IP address is free.", "check the address pool of the APN", false}},
    {{"congestion", "too busy", "no resources", "insufficient resources", "overload", "429", "503"},
     {"The node is overloaded or out of resources.", "check the load of that node", false}},
    {{"unable to deliver", "realm not served", "not reachable", "no translation", "loop detected", "502",
      "504"},
     {"The request did not reach the node that should answer it.",
      "check the routing to that node, and that the node is up", true}},
    {{"system failure", "unable to comply", "500"},
     {"The node had an internal failure.", "look up this request in that node's log", false}},
};

static struct text plain_spelling(const char *cause)
{
    struct text plain = text_of(bytes_of(cause));
    for (char *c = plain.s; *c; c++)
        *c = (char)(*c == '_' ? ' ' : ascii_lower((uint8_t)*c));
    return plain;
}

bool cause_is_unknown_session(const char *cause)
{
    return strstr(plain_spelling(cause).s, "context not found") != NULL;
}

const struct cause_meaning *cause_meaning_of(const char *cause)
{
    struct text plain = plain_spelling(cause);
    struct bytes status = bytes_before(bytes_of(plain.s), ' ');
    for (size_t i = 0; i < COUNT_OF(causes); i++)
        for (const char *const *spelling = causes[i].spellings; *spelling; spelling++)
            if (ascii_is_digit((uint8_t) * *spelling) ? bytes_is(status, *spelling)
                                                      : strstr(plain.s, *spelling) != NULL)
                return &causes[i].meaning;
    return NULL;
}
