#include "dissect/sbi/values.h"

/* The value may hold a secret, which is masked only later. */
static bool can_be_shown(const struct tape *value)
{
    for (const struct tape *each = value; each < value + value->span; each++)
        if (each->member >= FIRST_SECRET)
            return false;
    return true;
}

void sbi_fault(struct sbi_reading *reading, const char *place, const struct tape *value, const char *expected)
{
    enum { MOST_SHOWN = 47 };
    if (reading->message->fault.s[0])
        return;
    struct buffer shown = {0};
    tape_append(&shown, value);
    reading->message->fault = text_printf("%s is %s; it must be %s", place ? place : text_of(value->name).s,
                                          shown.size > MOST_SHOWN ? "too long"
                                          : can_be_shown(value)   ? buffer_text(&shown)
                                                                  : "an object",
                                          expected);
    buffer_free(&shown);
}

/* Of a string, or of a number that stands where a string should. */
static struct bytes digits_in(const struct tape *value)
{
    return tape_is(value, TAPE_NUMBER) ? value->source : tape_text(value);
}

bool sbi_number(struct sbi_reading *reading, const struct tape *value, unsigned least, unsigned most,
                uint8_t *number)
{
    uint64_t whole = 0;
    double real = 0;
    if (!sbi_is_given(value))
        return false;
    bool is_whole = bytes_to_number(digits_in(value), 10, most, &whole);
    if (!is_whole && tape_number(value, &real) && real >= 0 && real <= most)
        is_whole = (double)(whole = (uint64_t)real) == real;
    bool is_in_range = is_whole && whole >= least;
    if (!is_in_range || value->type != TAPE_NUMBER)
        sbi_fault(reading, NULL, value, text_printf("a number from %u to %u", least, most).s);
    if (is_in_range)
        *number = (uint8_t)whole;
    return is_in_range;
}

uint64_t sbi_bitrate(struct sbi_reading *reading, const struct tape *value)
{
    uint64_t bitrate = 0;
    if (sbi_is_given(value) && !bitrate_parse(value->text, &bitrate))
        sbi_fault(reading, NULL, value, "a bit rate such as \"1.5 Mbps\"");
    return bitrate;
}

struct slice sbi_slice(struct sbi_reading *reading, const struct tape *snssai)
{
    struct slice slice = {0};
    const struct tape *value = tape_member(snssai, M_sd);
    uint64_t sd = SLICE_NO_SD;
    slice.is_set =
        sbi_number(reading, tape_member(snssai, M_sst), 0, UINT8_MAX, &slice.sst) && !sbi_is_encrypted(value);
    if (sbi_is_given(value) &&
        (!bytes_to_number(digits_in(value), 16, SLICE_NO_SD, &sd) || value->type != TAPE_STRING))
        sbi_fault(reading, NULL, value, "six hex digits");
    slice.sd = (uint32_t)sd;
    return slice;
}

enum session_type sbi_session_type(const struct tape *value)
{
    struct bytes type = tape_text(value);
    return bytes_is_nocase(type, "IPV4")           ? SESSION_TYPE_IPV4
           : bytes_is_nocase(type, "IPV6")         ? SESSION_TYPE_IPV6
           : bytes_is_nocase(type, "IPV4V6")       ? SESSION_TYPE_IPV4V6
           : bytes_is_nocase(type, "ETHERNET")     ? SESSION_TYPE_ETHERNET
           : bytes_is_nocase(type, "UNSTRUCTURED") ? SESSION_TYPE_UNSTRUCTURED
                                                   : SESSION_TYPE_UNKNOWN;
}

/* A number has lost its leading zeros, so an MNC below 100 may have had two digits or three. */
static struct plmn plmn_from_numbers(const struct tape *mcc, const struct tape *mnc)
{
    uint64_t country = 0, network = 0;
    if ((!tape_is(mcc, TAPE_NUMBER) && !tape_is(mnc, TAPE_NUMBER)) ||
        !bytes_to_number(digits_in(mcc), 10, 999, &country) ||
        !bytes_to_number(digits_in(mnc), 10, 999, &network))
        return (struct plmn){0};
    return (struct plmn){(uint16_t)country, (uint16_t)network,
                         network < 100 ? PLMN_PADDED : PLMN_THREE_DIGITS};
}

struct plmn sbi_plmn(struct sbi_reading *reading, const struct tape *plmn_id, const char *place)
{
    const struct tape *mcc = tape_member(plmn_id, M_mcc), *mnc = tape_member(plmn_id, M_mnc);
    struct plmn plmn = plmn_from_digits(tape_text(mcc), tape_text(mnc));
    if (plmn_is_set(plmn) || !sbi_is_given(plmn_id) || sbi_is_encrypted(mcc) || sbi_is_encrypted(mnc))
        return plmn;
    if (place)
        sbi_fault(reading, place, plmn_id, "a PLMN ID");
    return plmn_from_numbers(mcc, mnc);
}

void sbi_claim(struct sbi_reading *reading, struct plmn plmn, const char *place, bool is_serving)
{
    if (plmn_is_set(plmn))
        LIST_ADD(reading->dissector, reading->content->claims,
                 (struct claim){.plmn = plmn, .is_serving = is_serving, .place = place});
}

struct tape *sbi_parse_quietly(struct sbi_reading *reading, struct bytes text)
{
    struct text ignored;
    return text.size ? tape_parse(&reading->dissector->scratch, &sbi_dictionary, text, &ignored) : NULL;
}

struct bytes sbi_join(struct sbi_reading *reading, struct bytes first, const char *between,
                      struct bytes second)
{
    const struct bytes parts[] = {first, bytes_of(between), second};
    uint8_t *joined = arena_take(&reading->dissector->scratch, first.size + parts[1].size + second.size);
    size_t size = 0;
    for (size_t i = 0; joined && i < COUNT_OF(parts); size += parts[i++].size)
        if (parts[i].size)
            memcpy(joined + size, parts[i].data, parts[i].size);
    return (struct bytes){joined, size};
}
