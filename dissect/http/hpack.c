#include "dissect/http/hpack.h"

#include <nghttp2/nghttp2.h>

enum { MOST_TABLE_BYTES = 1 << 20, ENTRY_WEIGHT = 256 };

/* The few cover the table that a connection starts with. They stand in where a flood of broken blocks would
 * have the table filled for each. */
enum { PLACEHOLDERS = 1024, FEW_PLACEHOLDERS = 4096 / 32, MOST_FULL_REFILLS = 16 };

/* No real name or value is a lone NUL (RFC 9113 8.2.1). */
static struct bytes unless_placeholder(const uint8_t *data, size_t size)
{
    return size == 1 && data[0] == 0 ? (struct bytes){0}
                                     : (struct bytes){data ? data : (const uint8_t *)"", size};
}

static bool inflate_block(nghttp2_hd_inflater *inflater, struct bytes block, hpack_visitor *visit,
                          void *context)
{
    for (int flags = 0; !(flags & NGHTTP2_HD_INFLATE_FINAL);) {
        nghttp2_nv field;
        flags = 0;
        ssize_t used = nghttp2_hd_inflate_hd2(inflater, &field, &flags,
                                              block.size ? block.data : (const uint8_t *)"", block.size, 1);
        if (used < 0 || (used == 0 && flags == 0))
            return false;
        block = bytes_after(block, (size_t)used);
        if (!visit || !(flags & NGHTTP2_HD_INFLATE_EMIT))
            continue;
        struct header header = {.name = unless_placeholder(field.name, field.namelen),
                                .value = unless_placeholder(field.value, field.valuelen)};
        if (!header.name.data && header.value.size == 0)
            header.value.data = NULL;
        visit(context, header);
    }
    return nghttp2_hd_inflate_end_headers(inflater) == 0;
}

/* A placeholder is as small as an entry can be, so a table that the sender shrinks keeps all that it keeps.
 */
static bool fill_with_placeholders(struct hpack *hpack)
{
    static const uint8_t grow_to_64_kib[] = {0x3f, 0xe1, 0xff, 0x03}, placeholder[] = {0x40, 1, 0, 0};
    uint8_t block[sizeof grow_to_64_kib + PLACEHOLDERS * sizeof placeholder];
    memcpy(block, grow_to_64_kib, sizeof grow_to_64_kib);
    size_t size =
        sizeof grow_to_64_kib +
        sizeof placeholder * (hpack->refills++ < MOST_FULL_REFILLS ? PLACEHOLDERS : FEW_PLACEHOLDERS);
    for (size_t at = sizeof grow_to_64_kib; at < size; at += sizeof placeholder)
        memcpy(block + at, placeholder, sizeof placeholder);
    return inflate_block(hpack->inflater, (struct bytes){block, size}, NULL, NULL);
}

bool hpack_decode(struct hpack *hpack, struct bytes block, hpack_visitor *visit, void *context)
{
    /* Any size that the sender announces is taken, so the other side's SETTINGS need not have been seen. */
    bool is_ready =
        hpack->inflater || (nghttp2_hd_inflate_new(&hpack->inflater) == 0 &&
                            nghttp2_hd_inflate_change_table_size(hpack->inflater, MOST_TABLE_BYTES) == 0 &&
                            (!hpack->is_table_unknown || fill_with_placeholders(hpack)));
    if (is_ready && inflate_block(hpack->inflater, block, visit, context))
        return true;
    hpack_forget(hpack);
    return false;
}

void hpack_forget(struct hpack *hpack)
{
    hpack_free(hpack);
    hpack->is_table_unknown = true;
}

void hpack_free(struct hpack *hpack)
{
    if (hpack->inflater)
        nghttp2_hd_inflate_del(hpack->inflater);
    *hpack = (struct hpack){.refills = hpack->refills};
}

size_t hpack_weight(const struct hpack *hpack)
{
    return hpack->inflater ? nghttp2_hd_inflate_get_dynamic_table_size(hpack->inflater) +
                                 ENTRY_WEIGHT * nghttp2_hd_inflate_get_num_table_entries(hpack->inflater)
                           : 0;
}
