#include "base/subscriber.h"

enum { IMSI_LEAST = 5, IMSI_MOST = 15 };

static bool set_imsi(struct bytes digits, struct subscriber *subscriber)
{
    if (!bytes_is_digits(digits) || digits.size < IMSI_LEAST || digits.size > IMSI_MOST)
        return false;
    char *end = mempcpy(mempcpy(subscriber->text, "imsi-", sizeof "imsi-" - 1), digits.data, digits.size);
    *end = '\0';
    return true;
}

/* suci-0-<mcc>-<mnc>-<routing indicator>-<scheme>-<key>-<output>, TS 29.503 6.3.6.3.2 */
static bool reveal_null_scheme(struct bytes suci, struct subscriber *subscriber)
{
    if (!bytes_skip(&suci, "suci-0-"))
        return false;
    struct bytes mcc = bytes_cut(&suci, '-');
    struct bytes mnc = bytes_cut(&suci, '-');
    bytes_cut(&suci, '-');
    if (!bytes_skip(&suci, "0-0-") || mcc.size + mnc.size + suci.size > IMSI_MOST)
        return false;
    uint8_t digits[IMSI_MOST];
    memcpy(mempcpy(mempcpy(digits, mcc.data, mcc.size), mnc.data, mnc.size), suci.data, suci.size);
    return set_imsi((struct bytes){digits, mcc.size + mnc.size + suci.size}, subscriber);
}

/* Whether it is a SUCI, or a SUPI that is no IMSI, with something after its prefix. */
static bool is_other_kind(struct bytes text)
{
    if (bytes_starts(text, "suci-"))
        return text.size > strlen("suci-");
    return text.size > strlen("nai-") &&
           (bytes_starts(text, "nai-") || bytes_starts(text, "gci-") || bytes_starts(text, "gli-"));
}

bool subscriber_parse(struct bytes text, struct subscriber *subscriber)
{
    if (bytes_skip(&text, "imsi-"))
        return set_imsi(text, subscriber);
    if (reveal_null_scheme(text, subscriber))
        return true;
    if (!is_other_kind(text))
        return false;
    bytes_copy_text(text, subscriber->text, sizeof subscriber->text);
    return true;
}

struct digits digits_of(struct bytes text)
{
    struct digits digits = {""};
    if (bytes_is_digits(text) && text.size < sizeof digits.s)
        bytes_copy_text(text, digits.s, sizeof digits.s);
    return digits;
}

struct digits digits_from_tbcd(struct bytes tbcd)
{
    uint8_t digits[sizeof(struct digits)];
    size_t count = 0;
    for (; count < 2 * tbcd.size && count < sizeof digits; count++) {
        unsigned digit = (unsigned)tbcd.data[count / 2] >> (count % 2 * 4) & 0xf;
        if (digit == 0xf)
            break;
        digits[count] = (uint8_t)('0' + digit);
    }
    return digits_of((struct bytes){digits, count});
}

struct text imei_text(struct digits imei)
{
    return text_printf("imei-%.14s", imei.s);
}

bool subscriber_from_tbcd(struct bytes tbcd, struct subscriber *subscriber)
{
    return set_imsi(bytes_of(digits_from_tbcd(tbcd).s), subscriber);
}

struct bytes subscriber_imsi(const struct subscriber *subscriber)
{
    return memcmp(subscriber->text, "imsi-", 5) == 0 ? bytes_of(subscriber->text + 5) : (struct bytes){0};
}

bool subscriber_is_concealed(const struct subscriber *subscriber)
{
    return memcmp(subscriber->text, "suci-", 5) == 0;
}

struct plmn subscriber_home(const struct subscriber *subscriber)
{
    struct bytes text = bytes_of(subscriber->text);
    if (bytes_skip(&text, "imsi-"))
        return plmn_guess_from_imsi(text);
    if (!bytes_skip(&text, "suci-0-"))
        return plmn_from_name(text);
    struct bytes mcc = bytes_cut(&text, '-');
    return plmn_from_digits(mcc, bytes_before(text, '-'));
}

bool subscriber_belongs_to(const struct subscriber *subscriber, struct plmn plmn)
{
    if (!plmn_is_set(plmn))
        return false;
    /* The NUL after a shorter IMSI is no digit, so it need not be measured. */
    struct bytes digits = {(const uint8_t *)subscriber->text + 5, strlen("001001")};
    return memcmp(subscriber->text, "imsi-", 5) == 0 ? plmn_owns_imsi(plmn, digits)
                                                     : plmn_matches(plmn, subscriber_home(subscriber));
}
