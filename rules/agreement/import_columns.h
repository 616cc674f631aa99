/* Which key of the agreements file each column of a partners' sheet stands for. */
#pragma once

#include "rules/agreement/sheet.h"

enum field_form { FORM_TEXT, FORM_LIST, FORM_FLAG, FORM_RATE };

/* Id, key, form, and the titles that mean the same, in letters and digits. Those from 5qi on make a qos row.
 */
/* clang-format off */
#define FIELDS(X) \
    X(NAME, "name", TEXT, "partner partnername operator operatorname networkname") \
    X(MCC, "mcc", TEXT, "") \
    X(MNC, "mnc", LIST, "mncs") \
    X(PLMNS, "plmns", LIST, "plmn plmnid plmnids mccmnc") \
    X(NETWORKS, "networks", LIST, "prefixes prefix ipranges iprange addresses subnets") \
    X(TITLES, "global_titles", LIST, "globaltitle gt gts gtprefix gtprefixes") \
    X(REALMS, "realms", LIST, "realm diameterrealm diameterrealms") \
    X(TADIG, "tadig", LIST, "tadigcode tadigcodes") \
    X(VIA, "via", LIST, "ipx ipxprovider ipxproviders hub") \
    X(AUTHORITIES, "ca_certificates", LIST, "cacertificate") \
    X(ROAMING, "roaming", TEXT, "direction") \
    X(RATS, "rats", LIST, "rat") \
    X(SECURITY, "n32_security", LIST, "") \
    X(IPSEC, "require_ipsec", FLAG, "") \
    X(TOKEN, "require_token", FLAG, "") \
    X(LOCATION, "location_services", FLAG, "") \
    X(HANDOVER, "inter_plmn_handover", FLAG, "") \
    X(SERVICES, "extra_services", LIST, "") \
    X(DNNS, "dnns", LIST, "dnn apns apn") \
    X(SLICES, "slices", LIST, "slice snssai snssais") \
    X(SESSION_TYPES, "session_types", LIST, "sessiontype pdntype pdntypes pdusessiontype pdusessiontypes") \
    X(SESSION_AMBR, "session_ambr", RATE, "apnambr") \
    X(UE_AMBR, "ue_ambr", RATE, "") \
    X(QOS, "qos", TEXT, "") \
    X(5QI, "5qi", TEXT, "qci") \
    X(ARP, "arp_priority", TEXT, "arp") \
    X(MAY_PREEMPT, "may_preempt", FLAG, "") \
    X(PREEMPTABLE, "preemptable", FLAG, "") \
    X(GFBR, "gfbr", RATE, "") \
    X(MFBR, "mfbr", RATE, "")
/* clang-format on */

#define AS_FIELD(id, key, form, titles) FIELD_##id,
enum field { FIELDS(AS_FIELD) FIELD_COUNT };
#undef AS_FIELD

struct field_spec {
    const char *key, *titles;
    enum field_form form;
};

extern const struct field_spec field_specs[FIELD_COUNT];

/* A rate may have a column for each direction. */
enum way { BOTH_WAYS, WAY_UP, WAY_DOWN, WAY_COUNT };

#define NO_COLUMN SIZE_MAX

struct columns {
    size_t of[FIELD_COUNT][WAY_COUNT];
};

/* Whether it has titles for the name, and for PLMNs or networks. */
bool columns_are_titled(const struct sheet_row *row);

/* Warns of the columns that mean nothing here. False if two mean the same. */
bool columns_read(struct columns *columns, const struct sheet_row *header, const char *path, complainer *warn,
                  struct error *error);

/* What a title has in brackets: "Mbps" of "UE AMBR (Mbps)". */
struct bytes title_unit(struct bytes title);
