#include "ui/text/personal_addresses.h"

#include <stdlib.h>

#include "store/db/statement.h"

enum { LONGEST_ADDRESS = 45, PREFIX_BYTES = 8 };

size_t address_at_start(struct bytes text, struct address *address)
{
    size_t size = 0;
    while (size < text.size && size <= LONGEST_ADDRESS &&
           (ascii_hex_value(text.data[size]) >= 0 || text.data[size] == '.' || text.data[size] == ':'))
        size++;
    /* A port, a colon or a full stop may follow it. */
    for (size_t end = size; end > 2; end--)
        if ((end == size || text.data[end] == '.' || text.data[end] == ':') &&
            address_parse(bytes_first(text, end), address))
            return end;
    return 0;
}

static void reduce(struct address *address)
{
    if (!address_is_ipv4(address))
        memset(address->bytes + PREFIX_BYTES, 0, sizeof address->bytes - PREFIX_BYTES);
}

/* Every address in `texts`, but for the two nodes that the row names. */
static void add_row(void *context, const struct row *row)
{
    struct personal_addresses *addresses = context;
    for (struct bytes rest = row_bytes(row, "texts"); rest.size;) {
        struct bytes word = bytes_cut(&rest, ' ');
        struct address address;
        while (bytes_skip(&word, "(") || bytes_skip(&word, "["))
            continue;
        word = bytes_first(word, address_at_start(word, &address));
        if (!word.size || bytes_equal(word, row_bytes(row, "src")) ||
            bytes_equal(word, row_bytes(row, "dst")))
            continue;
        reduce(&address);
        buffer_append(&addresses->sorted, (struct bytes){address.bytes, sizeof address});
    }
}

static int compare(const void *a, const void *b)
{
    return memcmp(a, b, sizeof(struct address));
}

bool personal_addresses_load(struct personal_addresses *addresses, struct store *store)
{
    /* On Gm and NWu, one end is the handset itself, whether or not its session was seen. */
    const char *sql =
        "SELECT printf('%s %s', ue_ipv4, ue_ipv6) AS texts, NULL AS src, NULL AS dst FROM sessions "
        "UNION ALL SELECT printf('%s %s %s', summary, observed, expected), src, dst FROM findings "
        "    WHERE rule IN ('gtpu.ue-address', 'gtpu.gtp-in-gtp', 'gtpc.ue-address', 'ims.foreign-traffic') "
        "UNION ALL SELECT printf('%s %s', src, dst), NULL, NULL FROM findings "
        "    WHERE interface IN ('Gm', 'NWu', 'SWu') OR rule = 'dns.user-query'";
    bool ok = statement_visit(store, statement_new(store, sql), VISITOR(add_row, addresses));
    if (addresses->sorted.size)
        qsort(addresses->sorted.data, addresses->sorted.size / sizeof(struct address), sizeof(struct address),
              compare);
    return ok && store_check(store, addresses->sorted.failed ? SQLITE_NOMEM : SQLITE_OK);
}

void personal_addresses_free(struct personal_addresses *addresses)
{
    buffer_free(&addresses->sorted);
}

bool personal_addresses_contain(const struct personal_addresses *addresses, struct address *address)
{
    reduce(address);
    return addresses->sorted.size &&
           bsearch(address, addresses->sorted.data, addresses->sorted.size / sizeof *address, sizeof *address,
                   compare);
}
