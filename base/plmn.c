#include "base/plmn.h"

enum { NO_NUMBER = 1000 };

/* Of three digits, or of two. */
ALWAYS_INLINE unsigned number_of(const uint8_t *digits, bool has_three)
{
    unsigned first = digits[0] - (unsigned)'0', second = digits[1] - (unsigned)'0',
             third = has_three ? digits[2] - (unsigned)'0' : 0;
    if (first > 9 || second > 9 || third > 9)
        return NO_NUMBER;
    return has_three ? first * 100 + second * 10 + third : first * 10 + second;
}

struct plmn plmn_from_digits(struct bytes mcc, struct bytes mnc)
{
    if (mcc.size != 3 || mnc.size < 2 || mnc.size > 3)
        return (struct plmn){0};
    unsigned country = number_of(mcc.data, true), network = number_of(mnc.data, mnc.size == 3);
    if (country == NO_NUMBER || network == NO_NUMBER)
        return (struct plmn){0};
    return (struct plmn){(uint16_t)country, (uint16_t)network,
                         mnc.size == 2 ? PLMN_TWO_DIGITS : PLMN_THREE_DIGITS};
}

struct plmn plmn_parse(struct bytes text)
{
    struct bytes mnc = bytes_after(text, 3);
    if (mnc.size && (mnc.data[0] == '-' || mnc.data[0] == '/' || mnc.data[0] == ' '))
        mnc = bytes_after(mnc, 1);
    return plmn_from_digits(bytes_first(text, 3), mnc);
}

struct plmn plmn_from_name(struct bytes name)
{
    enum { LABEL = sizeof "mnc000" - 1 };
    for (size_t dot = LABEL; dot + LABEL < name.size; dot++) {
        if (name.data[dot] != '.')
            continue;
        struct bytes mnc = {name.data + dot - LABEL, LABEL}, mcc = {name.data + dot + 1, LABEL};
        if (!bytes_skip(&mnc, "mnc") || !bytes_skip(&mcc, "mcc"))
            continue;
        struct plmn plmn = plmn_from_digits(mcc, mnc);
        if (plmn_is_set(plmn) && plmn.mnc < 100)
            plmn.form = PLMN_PADDED;
        return plmn;
    }
    return (struct plmn){0};
}

struct plmn read_plmn(struct reader *reader)
{
    static const uint8_t shifts[] = {16, 20, 8, 0, 4, 12};
    uint64_t octets = read_number(reader, 3);
    uint8_t digits[COUNT_OF(shifts)];
    for (size_t i = 0; i < COUNT_OF(shifts); i++)
        digits[i] = (uint8_t)('0' + (octets >> shifts[i] & 0xf));
    if (reader->failed)
        return (struct plmn){0};
    return plmn_from_digits((struct bytes){digits, 3},
                            (struct bytes){digits + 3, digits[5] == '0' + 0xf ? 2 : 3});
}

static bool has_three_digit_mncs(unsigned mcc)
{
    static const uint16_t countries[] = {302, 310, 311, 312, 313, 314, 315, 316, 334, 338, 342, 344, 346,
                                         348, 352, 354, 356, 358, 360, 365, 366, 376, 708, 722, 732, 750};
    for (size_t i = 0; mcc <= countries[COUNT_OF(countries) - 1] && countries[i] <= mcc; i++)
        if (countries[i] == mcc)
            return true;
    return false;
}

struct plmn plmn_guess_from_imsi(struct bytes digits)
{
    if (digits.size < 5)
        return (struct plmn){0};
    size_t mnc_size = has_three_digit_mncs(number_of(digits.data, true)) ? 3 : 2;
    return plmn_from_digits(bytes_first(digits, 3), bytes_first(bytes_after(digits, 3), mnc_size));
}

bool plmn_owns_imsi(struct plmn plmn, struct bytes digits)
{
    if (!plmn_is_set(plmn) || digits.size < 5 || number_of(digits.data, true) != plmn.mcc)
        return false;
    return (plmn.form != PLMN_THREE_DIGITS && number_of(digits.data + 3, false) == plmn.mnc) ||
           (plmn.form != PLMN_TWO_DIGITS && digits.size > 5 && number_of(digits.data + 3, true) == plmn.mnc);
}

struct text plmn_text(struct plmn plmn)
{
    struct text text;
    char *end = text.s;
    if (plmn_is_set(plmn)) {
        end = text_put_small_number(end, plmn.mcc, 3);
        *end++ = '-';
        end = text_put_small_number(end, plmn.mnc, plmn.form == PLMN_THREE_DIGITS || plmn.mnc > 99 ? 3 : 2);
    }
    *end = '\0';
    return text;
}

struct text plmn_labels(struct plmn plmn)
{
    return text_printf("mnc%03u.mcc%03u", plmn.mnc, plmn.mcc);
}

bool plmn_list_has(const struct plmn_list *list, struct plmn plmn)
{
    for (size_t i = 0; i < list->count; i++)
        if (plmn_matches(list->items[i], plmn))
            return true;
    return false;
}

bool plmn_list_add(struct plmn_list *list, struct plmn plmn)
{
    if (!plmn_is_set(plmn) || plmn_list_has(list, plmn))
        return true;
    if (list->count == PLMN_LIST_LIMIT)
        return false;
    list->items[list->count++] = plmn;
    return true;
}

struct text plmn_list_text(const struct plmn_list *list)
{
    struct text text = {""};
    for (size_t i = 0; i < list->count; i++)
        text_list_add(&text, plmn_text(list->items[i]).s);
    return text;
}

enum { PLMN_LABELS = sizeof "mnc000.mcc000" - 1 };

struct bytes name_without_dot(struct bytes name)
{
    return bytes_first(name, name.size - bytes_ends_nocase(name, "."));
}

struct plmn plmn_take_core_domain(struct bytes *name)
{
    struct plmn plmn =
        bytes_skip(name, "5gc.") ? plmn_from_name(bytes_first(*name, PLMN_LABELS)) : (struct plmn){0};
    *name = bytes_after(*name, PLMN_LABELS);
    return bytes_skip(name, ".") ? plmn : (struct plmn){0};
}

struct plmn plmn_of_core_name(struct bytes name)
{
    enum { DOMAIN = sizeof ".5gc.mnc000.mcc000.3gppnetwork.org" - 1 };
    name = name_without_dot(name);
    name = bytes_after(name, name.size - size_min(name.size, DOMAIN));
    if (name.size == DOMAIN && !bytes_skip(&name, "."))
        return (struct plmn){0};
    struct plmn plmn = plmn_take_core_domain(&name);
    return bytes_is_nocase(name, "3gppnetwork.org") ? plmn : (struct plmn){0};
}
