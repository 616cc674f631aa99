#include "rules/check/sip.h"

#include "base/hash.h"
#include "dissect/ims/sip.h"
#include "rules/check/peer.h"
#include "rules/check/sip_nni.h"

enum { LEAST_NUMBER = 7 };

void sip_checks_init(struct sip_checks *checks, struct reporter *reporter)
{
    checks->reporter = reporter;
    table_init(&checks->calls,
               (struct table_spec){TABLE_OF(struct call_history), BOUNDED_IN(reporter->run, SESSIONS),
                                   .lifetime = CALL_TIME});
}

/* The digits of a telephone number without its leading zeros; empty for another kind of user. */
static struct text number_of(struct bytes user)
{
    struct text digits = {""};
    size_t count = 0;
    for (struct reader reader = reader_of(user); reader.left && count < sizeof digits.s - 1;) {
        uint8_t sign = read_u8(&reader);
        if (!ascii_is_digit(sign) && !strchr("+-.()", sign))
            return (struct text){""};
        if (ascii_is_digit(sign) && (count || sign != '0'))
            digits.s[count++] = (char)sign;
    }
    return count >= LEAST_NUMBER ? digits : (struct text){""};
}

/* A national number is the end of its international form. A number and a name cannot be compared. */
static enum tristate is_same_user(struct bytes a, struct bytes b)
{
    struct text first = number_of(a), second = number_of(b);
    if (!first.s[0] != !second.s[0] || !a.size || !b.size)
        return TRI_UNKNOWN;
    bool is_same = first.s[0] ? bytes_ends_nocase(bytes_of(first.s), second.s) ||
                                    bytes_ends_nocase(bytes_of(second.s), first.s)
                              : bytes_equal_nocase(a, b);
    return is_same ? TRI_YES : TRI_NO;
}

static void check_asserted_identity(struct reporter *reporter, const struct observation *observation,
                                    const struct sip_message *sip)
{
    struct bytes from = sip_user(sip_header(sip, "From")), privacy = sip_header(sip, "Privacy"),
                 rest = sip->headers, other = {0};
    if ((privacy.size && !bytes_is_nocase(privacy, "none")) || bytes_is_nocase(from, "anonymous"))
        return;
    for (struct bytes list; (list = sip_next_header(&rest, "P-Asserted-Identity")).size;) {
        while (list.size) {
            struct bytes item = bytes_cut(&list, ','), user = sip_user(item);
            enum tristate is_same = bytes_contains(item, ":") ? is_same_user(from, user) : TRI_UNKNOWN;
            if (is_same == TRI_YES)
                return;
            if (is_same == TRI_NO)
                other = user;
        }
    }
    if (other.size)
        report(reporter, observation, RULE_IMS_IDENTITY_MISMATCH, VALUES(text_of(from).s, text_of(other).s),
               "From names %s, but P-Asserted-Identity names %s", text_of(from).s, text_of(other).s);
}

static void check_registered_identity(struct reporter *reporter, const struct observation *observation,
                                      const struct sip_message *sip)
{
    struct bytes to = sip_header(sip, "To"), user = sip_user(to),
                 imsi = subscriber_imsi(&observation->subscriber);
    if (imsi.size && user.size == imsi.size && plmn_owns_imsi(plmn_from_name(to), user) &&
        !bytes_equal(user, imsi))
        report(reporter, observation, RULE_IMS_IDENTITY_MISMATCH, VALUES(text_of(user).s, text_of(imsi).s),
               "REGISTER is for IMSI %s, which is not the tunnel's subscriber", text_of(user).s);
}

static void check_visited_network(struct reporter *reporter, const struct observation *observation,
                                  const struct sip_message *sip)
{
    struct bytes value = bytes_before(bytes_before(sip_header(sip, "P-Visited-Network-ID"), ','), ';');
    if (!value.size)
        return;
    bytes_skip(&value, "\"");
    value = bytes_trim(bytes_before(value, '"'));
    struct text seen = text_of(value);
    struct plmn plmn = plmn_from_name(value);
    bool is_home_routed = bytes_skip(&value, "s8hr.") || bytes_skip(&value, "n9hr.");
    const struct network *serving = observation->session_id ? observation->roaming.visited
                                    : !is_home_routed && bytes_is(sip->method, "REGISTER")
                                        ? observation->sender
                                        : NULL;
    if (!plmn_is_set(plmn) ||
        !bytes_is_nocase(value, text_printf("ims.%s.3gppnetwork.org", plmn_labels(plmn).s).s))
        report(reporter, observation, RULE_IMS_VISITED_NETWORK,
               VALUES(seen.s, "ims.mnc<MNC>.mcc<MCC>.3gppnetwork.org"),
               "P-Visited-Network-ID %s has none of the formats of IR.65 6.2.1", seen.s);
    else if (serving && serving->has_all_plmns && !plmn_list_has(&serving->plmns, plmn))
        report(reporter, observation, RULE_IMS_VISITED_NETWORK,
               VALUES(seen.s, plmn_list_text(&serving->plmns).s),
               "P-Visited-Network-ID %s does not name the serving network, %s", seen.s,
               network_label(serving).s);
}

/* Of the mechanisms that the P-CSCF lists, the handset takes the most preferred (RFC 3329 2.3.1). */
static void check_confidentiality(struct reporter *reporter, const struct observation *observation,
                                  const struct sip_message *sip)
{
    struct bytes rest = sip->headers, chosen = {0};
    struct text best = {""};
    for (struct bytes list; (list = sip_next_header(&rest, "Security-Server")).size;) {
        while (list.size) {
            struct bytes mechanism = sip_trim(bytes_cut(&list, ','));
            struct text preference = text_of(sip_parameter(mechanism, "q"));
            if (bytes_starts_nocase(mechanism, "ipsec-3gpp") &&
                (!chosen.size || strcmp(preference.s, best.s) > 0)) {
                chosen = mechanism;
                best = preference;
            }
        }
    }
    struct bytes cipher = sip_parameter(chosen, "ealg");
    if (cipher.size && !bytes_is_nocase(cipher, "null") && observation->roaming.home)
        report(reporter, observation, RULE_IMS_ENCRYPTED, VALUES(text_of(cipher).s, "null"),
               "The P-CSCF turns on encryption with %s for a home-routed roamer", text_of(cipher).s);
}

static void check_compression(struct reporter *reporter, const struct observation *observation,
                              const struct sip_message *sip)
{
    if (bytes_is_nocase(sip_parameter(sip_header(sip, "Via"), "comp"), "sigcomp") ||
        bytes_is_nocase(sip_parameter(sip_header(sip, "Contact"), "comp"), "sigcomp"))
        report(reporter, observation, RULE_IMS_SIGCOMP, NO_VALUES, "The %.*s asks for SigComp",
               BYTES_ARG(sip->method));
}

/* One answer, seen on two hops, must have the same mode sets on both. */
static void check_codec(struct reporter *reporter, const struct observation *observation,
                        const struct sip_message *sip, struct call_history *call)
{
    uint64_t answer = hash_number(observation->message->digest, sip->status), modes = 0;
    if (!call || !sip->status || !bytes_contains(sip->body, " AMR"))
        return;
    for (struct bytes rest = sip->body; rest.size;) {
        struct bytes line = bytes_cut(&rest, '\n');
        struct bytes set =
            bytes_trim(bytes_before(bytes_after(line, bytes_find(line, bytes_of("mode-set="))), ';'));
        modes += set.size ? hash_bytes(0, set) : 0;
    }
    if (call->answer == answer && call->answer_modes != modes)
        report(reporter, observation, RULE_IMS_CODEC_CHANGED, NO_VALUES,
               "The AMR mode-set of an SDP answer was changed between two hops");
    call->answer = answer;
    call->answer_modes = modes;
}

void check_sip(struct sip_checks *checks, const struct observation *observation, const struct call *call)
{
    struct reporter *reporter = checks->reporter;
    table_expire(&checks->calls, observation->run->now);
    struct call_history *history =
        call ? table_obtain(&checks->calls, &call->key, observation->run->now) : NULL;
    const struct sip_message *sip = observation->message->sip;
    bool is_initial = sip_is_initial(sip), is_registration = bytes_is(sip->method, "REGISTER");
    check_codec(reporter, observation, sip, history);
    if (is_initial) {
        (is_registration ? check_registered_identity : check_asserted_identity)(reporter, observation, sip);
        check_visited_network(reporter, observation, sip);
        check_compression(reporter, observation, sip);
    }
    if (observation->session_id) {
        check_confidentiality(reporter, observation, sip);
        return;
    }
    check_peer(reporter, observation, false);
    check_sip_between_networks(reporter, observation, call, history);
}
