#include "base/plmn.h"

/* Of two or three digits; 1000 or more if they are not digits. */
static unsigned number_of(struct bytes digits)
{
    unsigned number = 0;
    for (size_t i = 0; i < digits.size; i++)
        number = ascii_is_digit(digits.data[i]) ? number * 10 + digits.data[i] - '0' : 1000;
    return number;
}

struct plmn plmn_from_digits(struct bytes mcc, struct bytes mnc)
{
    if (mcc.size != 3 || mnc.size < 2 || mnc.size > 3)
        return (struct plmn){0};
    unsigned country = number_of(mcc), network = number_of(mnc);
    if (country > 999 || network > 999)
        return (struct plmn){0};
    return (struct plmn){(uint16_t)country, (uint16_t)network,
                         mnc.size == 2 ? PLMN_TWO_DIGITS : PLMN_THREE_DIGITS};
}

struct plmn plmn_parse(struct bytes text)
{
    struct bytes mnc = bytes_after(text, 3);
    if (!bytes_skip(&mnc, "-") && !bytes_skip(&mnc, "/"))
        bytes_skip(&mnc, " ");
    return plmn_from_digits(bytes_first(text, 3), mnc);
}

struct plmn plmn_from_name(struct bytes name)
{
    enum { LABEL = sizeof "mnc000" - 1 };
    for (size_t dot = LABEL; (dot += bytes_before(bytes_after(name, dot), '.').size) + LABEL < name.size;
         dot++) {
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
    struct bytes mcc = bytes_first(digits, 3);
    return plmn_from_digits(
        mcc, bytes_first(bytes_after(digits, 3), has_three_digit_mncs(number_of(mcc)) ? 3 : 2));
}

bool plmn_owns_imsi(struct plmn plmn, struct bytes digits)
{
    struct bytes mcc = bytes_first(digits, 3), rest = bytes_after(digits, 3);
    return number_of(mcc) == plmn.mcc && (plmn_matches(plmn, plmn_from_digits(mcc, bytes_first(rest, 2))) ||
                                          plmn_matches(plmn, plmn_from_digits(mcc, bytes_first(rest, 3))));
}

struct text plmn_text(struct plmn plmn)
{
    struct text text = {""};
    if (!plmn_is_set(plmn))
        return text;
    char *dash = text_put_number(text.s, plmn.mcc, 3);
    *dash = '-';
    text_put_number(dash + 1, plmn.mnc, plmn.form == PLMN_THREE_DIGITS ? 3 : 2);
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
