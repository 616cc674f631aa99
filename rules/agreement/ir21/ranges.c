#include "rules/agreement/ir21/ranges.h"

#include "base/address.h"
#include "rules/agreement/identities_reader.h"

static struct address last_address(struct prefix prefix)
{
    for (unsigned bit = prefix.length; bit < 128; bit++)
        prefix.address.bytes[bit / 8] |= (uint8_t)(0x80U >> bit % 8);
    return prefix.address;
}

/* The widest prefix that begins at `first` and ends at or before `last`. */
static struct prefix widest_prefix(const struct address *first, const struct address *last)
{
    struct prefix prefix = {*first, 128};
    for (unsigned bit = 127; bit > 0 && !(first->bytes[bit / 8] & 0x80U >> bit % 8); bit--) {
        struct address end = last_address((struct prefix){*first, (uint8_t)bit});
        if (memcmp(&end, last, sizeof end) > 0)
            break;
        prefix.length = (uint8_t)bit;
    }
    return prefix;
}

bool ranges_add_addresses(struct published_list *list, struct value_set *set, struct bytes text)
{
    struct prefix prefix;
    if (prefix_parse(text, &prefix)) {
        value_set_add(list, set, prefix_text(&prefix).s);
        return true;
    }
    struct address first, last;
    if (!address_parse(bytes_trim(bytes_cut(&text, '-')), &first) ||
        !address_parse(bytes_trim(text), &last) || address_is_ipv4(&first) != address_is_ipv4(&last) ||
        memcmp(&first, &last, sizeof first) > 0)
        return false;
    for (;;) {
        prefix = widest_prefix(&first, &last);
        value_set_add(list, set, prefix_text(&prefix).s);
        first = last_address(prefix);
        if (address_equal(&first, &last))
            return true;
        for (size_t i = sizeof first.bytes; i-- && ++first.bytes[i] == 0;)
            continue;
    }
}

bool ranges_add_numbers(struct published_list *list, struct value_set *set, struct bytes lead,
                        struct bytes first, struct bytes last)
{
    struct text start =
        global_title_normalise(bytes_of(text_printf("%.*s%.*s", BYTES_ARG(lead), BYTES_ARG(first)).s));
    struct text stop = global_title_normalise(
        bytes_of(text_printf("%.*s%.*s", BYTES_ARG(lead), BYTES_ARG(last.size ? last : first)).s));
    uint64_t from = 0, to = 0;
    if (strlen(start.s) != strlen(stop.s) || !bytes_to_number(bytes_of(start.s), 10, UINT64_MAX, &from) ||
        !bytes_to_number(bytes_of(stop.s), 10, UINT64_MAX, &to) || from > to)
        return false;
    while (from <= to) {
        uint64_t span = 1;
        size_t digits = strlen(start.s);
        for (; digits > 1 && from % (10 * span) == 0 && from + 10 * span - 1 <= to; digits--)
            span *= 10;
        struct text prefix = {""};
        text_put_number(prefix.s, from / span, digits);
        value_set_add(list, set, prefix.s);
        from += span;
    }
    return true;
}

void ranges_drop_covered(struct value_set *set)
{
    size_t kept = 0;
    value_set_sort(set);
    for (size_t i = 0; i < set->count; i++)
        if (!kept || !bytes_starts(bytes_of(set->items[i]), set->items[kept - 1]))
            set->items[kept++] = set->items[i];
    set->count = kept;
}
