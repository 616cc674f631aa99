/* The common types of TS 29.571, with their ranges. */
#include "dissect/sbi/reading.h"

void sbi_fault(struct sbi_reading *reading, const char *member, const json_t *value, const char *expected)
{
    char shown[48] = "";
    if (reading->message->fault.s[0])
        return;
    if (json_dumpb(value, shown, sizeof shown - 1, JSON_ENCODE_ANY | JSON_COMPACT) >= sizeof shown)
        strcpy(shown, "too long");
    reading->message->fault = text_printf("%s is %s; it must be %s", member, shown, expected);
}

bool sbi_is_given(const json_t *value)
{
    return value && !json_is_null(value) && !json_member(value, "encBlockIndex");
}

bool sbi_number(struct sbi_reading *reading, const json_t *object, const char *member, unsigned least,
                unsigned most, uint8_t *number)
{
    const json_t *value = json_member(object, member);
    if (!sbi_is_given(value))
        return false;
    double given = json_number_value(value);
    if (!json_is_number(value) || given < least || given > most || given != (unsigned)given) {
        sbi_fault(reading, member, value, text_printf("a number from %u to %u", least, most).s);
        return false;
    }
    *number = (uint8_t)given;
    return true;
}

uint64_t sbi_bitrate(struct sbi_reading *reading, const json_t *object, const char *member)
{
    const json_t *value = json_member(object, member);
    uint64_t bitrate = 0;
    if (sbi_is_given(value) && !bitrate_parse(json_bytes(value), &bitrate))
        sbi_fault(reading, member, value, "a bit rate such as \"1.5 Mbps\"");
    return bitrate;
}

struct plmn sbi_plmn(struct sbi_reading *reading, const json_t *plmn_id, const char *member)
{
    struct plmn plmn = json_plmn(plmn_id);
    bool is_encrypted = json_at(plmn_id, "mcc.encBlockIndex") || json_at(plmn_id, "mnc.encBlockIndex");
    if (!plmn_is_set(plmn) && sbi_is_given(plmn_id) && !is_encrypted)
        sbi_fault(reading, member, plmn_id, "a PLMN ID");
    return plmn;
}

struct bytes sbi_keep(struct sbi_reading *reading, struct bytes text)
{
    uint8_t *copy = text.size ? arena_alloc(&reading->dissector->scratch, text.size) : NULL;
    return copy ? (struct bytes){memcpy(copy, text.data, text.size), text.size} : (struct bytes){0};
}
