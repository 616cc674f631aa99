#include "ui/command/identity.h"

#include "store/query/trace.h"

enum { LEAST_IMSI_DIGITS = 14, MOST_DIGITS = 15, LEAST_MSISDN_DIGITS = 8 };

struct text identity_of_operands(const struct options *options)
{
    struct text identity = text_of(bytes_of(options->operands[0]));
    for (size_t i = 1; i < options->operand_count; i++)
        identity = text_pair(identity.s, options->operands[i]);
    return identity;
}

bool identity_name_stranger(const char *identity, struct subscriber *subscriber)
{
    struct typed_number number = typed_number_of(bytes_of(identity));
    size_t digits = strlen(number.digits.s);
    if (!digits)
        return subscriber_parse(bytes_of(identity), subscriber);
    enum number_kind kind = number.kind                   ? number.kind
                            : digits >= LEAST_IMSI_DIGITS ? NUMBER_IMSI
                                                          : NUMBER_MSISDN;
    struct text name = kind == NUMBER_IMEI
                           ? imei_text(number.digits)
                           : text_printf("%s-%s", kind == NUMBER_IMSI ? "imsi" : "msisdn", number.digits.s);
    bytes_copy_text(bytes_of(name.s), subscriber->text, sizeof subscriber->text);
    return name.s[0] && kind != NUMBER_NATIONAL && digits >= LEAST_MSISDN_DIGITS &&
           (kind == NUMBER_IMEI || digits <= MOST_DIGITS);
}

bool identity_fail(const struct store *store, const char *identity, struct error *error)
{
    return error_set(
        error, "%s: no subscriber '%s' was found; give a full IMSI, SUCI, MSISDN, IMEI, UE address or TEID",
        store->path, identity);
}
