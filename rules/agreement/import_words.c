#include "rules/agreement/import_words.h"

#include "base/plmn.h"
#include "base/text_file.h"

static bool is_among(struct bytes text, const char *words)
{
    for (struct bytes rest = bytes_of(words); rest.size;)
        if (bytes_equal_nocase(bytes_cut(&rest, '|'), text))
            return true;
    return false;
}

enum cell_meaning words_meaning(enum field field, struct bytes text)
{
    bool is_allow_list =
        field == FIELD_DNNS || field == FIELD_SLICES || field == FIELD_RATS || field == FIELD_SESSION_TYPES;
    if (field == FIELD_NAME || field == FIELD_MCC || field == FIELD_MNC)
        return text.size ? CELL_VALUE : CELL_EMPTY;
    if (text_is_placeholder(text))
        return CELL_EMPTY;
    if (is_among(text, "none|no") && field_specs[field].form == FORM_LIST)
        return is_allow_list ? CELL_NOTHING : CELL_EMPTY;
    if (field != FIELD_PLMNS && field != FIELD_VIA &&
        is_among(text, "*|any|all|unrestricted|unlimited|no limit|no restriction|no restrictions|all "
                       "apns|any apn|all dnns|any dnn"))
        return CELL_ANY;
    return CELL_VALUE;
}

/* Whether a blank in it is part of one value. */
static bool keeps_blanks(enum field field, struct bytes item)
{
    return field == FIELD_AUTHORITIES || field == FIELD_VIA || words_meaning(field, item) != CELL_VALUE ||
           words_translate(field, item).data != item.data ||
           (field == FIELD_TITLES && bytes_starts(item, "+")) ||
           (field == FIELD_PLMNS && plmn_is_set(plmn_parse(item)));
}

struct bytes words_next_item(struct bytes *cell, enum field field)
{
    enum { LONGEST_PHRASE = 256 };
    bool has_words =
        field == FIELD_RATS || field == FIELD_SECURITY || field == FIELD_SESSION_TYPES || field == FIELD_DNNS;
    const char *separators = has_words && !bytes_starts_nocase(*cell, "n/a") ? ",;|\t\r\n/+&" : ",;|\t\r\n";
    size_t size = 0;
    while (size < cell->size && !(cell->data[size] && strchr(separators, cell->data[size])) &&
           !(size > LONGEST_PHRASE && cell->data[size] == ' '))
        size++;
    struct bytes item = bytes_first(*cell, size);
    while (bytes_contains(item, " ") && !keeps_blanks(field, bytes_trim(item)))
        bytes_cut_last(&item, ' ');
    *cell = bytes_trim(bytes_after(*cell, item.size + 1));
    item = bytes_trim(item);
    return has_words && bytes_is_nocase(item, "and") ? (struct bytes){0} : item;
}

struct bytes words_translate(enum field field, struct bytes text)
{
    static const struct {
        enum field field;
        const char *word, *typed;
    } synonyms[] = {
        {FIELD_RATS, "NR", "5G|5G SA|5G-SA|5GSA|5G NR|5G-NR|5GS"},
        {FIELD_RATS, "EUTRA", "LTE|4G|4G LTE|LTE-A|E-UTRA|E-UTRAN|EUTRAN|5G NSA|5G-NSA|5GNSA|VoLTE"},
        {FIELD_RATS, "UTRA", "3G|UMTS|UTRAN|WCDMA|HSPA"},
        {FIELD_RATS, "GERA", "2G|GSM|GPRS|EDGE|GERAN"},
        {FIELD_RATS, "WLAN", "WiFi|Wi-Fi|VoWiFi"},
        {FIELD_RATS, "NBIOT", "NB-IoT|NB IoT"},
        {FIELD_ROAMING, "both",
         "bilateral|bi-lateral|bidirectional|two-way|both ways|in/out|inbound/outbound|inbound and "
         "outbound|inbound & outbound|inbound, outbound"},
        {FIELD_ROAMING, "inbound", "in|inbound only|unilateral inbound|unilateral in"},
        {FIELD_ROAMING, "outbound", "out|outbound only|unilateral outbound|unilateral out"},
        {FIELD_SESSION_TYPES, "IPv4v6", "dual stack|dual-stack"},
    };
    for (size_t i = 0; i < COUNT_OF(synonyms); i++)
        if (synonyms[i].field == field && is_among(text, synonyms[i].typed))
            return bytes_of(synonyms[i].word);
    return text;
}
