#include "dissect/http/hpack.h"

#include "base/memory.h"
#include "dissect/http/huffman.h"

/* Any size that the sender announces is taken, so the other side's SETTINGS need not have been seen. */
enum { FIRST_TABLE_BYTES = 4096, ASSUMED_TABLE_BYTES = 64 << 10, MOST_TABLE_BYTES = 1 << 20 };

enum { ENTRY_OVERHEAD = 32, MOST_UNKNOWN_ENTRIES = ASSUMED_TABLE_BYTES / ENTRY_OVERHEAD };

/* Two bytes can ask for a copy of any name in the table. */
enum { MOST_COPIED_NAME = 256 };

/* RFC 7541 appendix A. */
static const char *const static_texts[][2] = {{":authority", ""},
                                              {":method", "GET"},
                                              {":method", "POST"},
                                              {":path", "/"},
                                              {":path", "/index.html"},
                                              {":scheme", "http"},
                                              {":scheme", "https"},
                                              {":status", "200"},
                                              {":status", "204"},
                                              {":status", "206"},
                                              {":status", "304"},
                                              {":status", "400"},
                                              {":status", "404"},
                                              {":status", "500"},
                                              {"accept-charset", ""},
                                              {"accept-encoding", "gzip, deflate"},
                                              {"accept-language", ""},
                                              {"accept-ranges", ""},
                                              {"accept", ""},
                                              {"access-control-allow-origin", ""},
                                              {"age", ""},
                                              {"allow", ""},
                                              {"authorization", ""},
                                              {"cache-control", ""},
                                              {"content-disposition", ""},
                                              {"content-encoding", ""},
                                              {"content-language", ""},
                                              {"content-length", ""},
                                              {"content-location", ""},
                                              {"content-range", ""},
                                              {"content-type", ""},
                                              {"cookie", ""},
                                              {"date", ""},
                                              {"etag", ""},
                                              {"expect", ""},
                                              {"expires", ""},
                                              {"from", ""},
                                              {"host", ""},
                                              {"if-match", ""},
                                              {"if-modified-since", ""},
                                              {"if-none-match", ""},
                                              {"if-range", ""},
                                              {"if-unmodified-since", ""},
                                              {"last-modified", ""},
                                              {"link", ""},
                                              {"location", ""},
                                              {"max-forwards", ""},
                                              {"proxy-authenticate", ""},
                                              {"proxy-authorization", ""},
                                              {"range", ""},
                                              {"referer", ""},
                                              {"refresh", ""},
                                              {"retry-after", ""},
                                              {"server", ""},
                                              {"set-cookie", ""},
                                              {"strict-transport-security", ""},
                                              {"transfer-encoding", ""},
                                              {"user-agent", ""},
                                              {"vary", ""},
                                              {"via", ""},
                                              {"www-authenticate", ""}};

enum { STATIC_ENTRIES = COUNT_OF(static_texts) };

static struct header static_table[STATIC_ENTRIES];
static const struct header unknown;

__attribute__((constructor)) static void build_static_table(void)
{
    for (size_t i = 0; i < STATIC_ENTRIES; i++)
        static_table[i] = header_of(bytes_of(static_texts[i][0]), bytes_of(static_texts[i][1]));
}

/* An unknown name or value counts as empty. The table then keeps entries longer than the sender's does, which
 * is harmless: the sender never names an entry that it has evicted. */
static size_t entry_size(const struct header *entry)
{
    return ENTRY_OVERHEAD + entry->name.size + entry->value.size;
}

static size_t size_limit(const struct hpack *hpack)
{
    return hpack->knows_limit        ? hpack->limit
           : hpack->is_table_unknown ? ASSUMED_TABLE_BYTES
                                     : FIRST_TABLE_BYTES;
}

/* The newest is 0. */
static struct header *entry_at(const struct hpack *hpack, size_t age)
{
    return &hpack->entries[(hpack->newest - age) & (hpack->room - 1)];
}

static void evict_down_to(struct hpack *hpack, size_t size)
{
    while (hpack->size > size) {
        const struct header *oldest = entry_at(hpack, --hpack->count);
        hpack->size -= entry_size(oldest);
        header_release(oldest);
    }
}

static bool make_room(struct hpack *hpack)
{
    if (hpack->count < hpack->room)
        return true;
    size_t room = hpack->room ? 2 * hpack->room : 8;
    struct header *entries = memory_array(room, sizeof *entries);
    if (!entries)
        return false;
    for (size_t age = 0; age < hpack->count; age++)
        entries[room - 1 - age] = *entry_at(hpack, age);
    free(hpack->entries);
    hpack->entries = entries;
    hpack->room = room;
    hpack->newest = room - 1;
    return true;
}

static bool add_entry(struct hpack *hpack, const struct header *header)
{
    size_t size = entry_size(header), limit = size_limit(hpack);
    evict_down_to(hpack, limit - size_min(size, limit));
    if (size > limit)
        return true;
    if (!make_room(hpack))
        return false;
    hpack->newest++;
    hpack->count++;
    hpack->size += size;
    *entry_at(hpack, 0) = header_share(header);
    return true;
}

/* NULL if the sender cannot have such an entry. */
static const struct header *look_up(const struct hpack *hpack, size_t index)
{
    if (index <= STATIC_ENTRIES)
        return index ? &static_table[index - 1] : NULL;
    size_t age = index - STATIC_ENTRIES - 1;
    if (age < hpack->count)
        return entry_at(hpack, age);
    return hpack->is_table_unknown && age < hpack->count + MOST_UNKNOWN_ENTRIES ? &unknown : NULL;
}

/* RFC 7541 5.1; `first` has the prefix in its low `bits`. */
READER_STEP size_t read_integer(struct reader *reader, uint8_t first, unsigned bits)
{
    size_t most = (1U << bits) - 1, value = first & most;
    if (value < most)
        return value;
    for (unsigned shift = 0; shift <= 21; shift += 7) {
        uint8_t octet = read_u8(reader);
        value += (size_t)(octet & 0x7f) << shift;
        if (octet < 0x80)
            return value;
    }
    reader->failed = true;
    return 0;
}

struct string {
    struct bytes bytes;
    bool is_coded;
};

READER_STEP struct string read_string(struct reader *reader)
{
    uint8_t first = read_u8(reader);
    return (struct string){read_bytes(reader, read_integer(reader, first, 7)), first >= 0x80};
}

static size_t room_for(struct string string)
{
    return string.is_coded ? huffman_most_decoded(string.bytes.size) : string.bytes.size;
}

/* Its size, or SIZE_MAX. */
static size_t put_string(struct string string, uint8_t *out)
{
    if (string.is_coded)
        return huffman_decode(string.bytes, out);
    if (string.bytes.size)
        memcpy(out, string.bytes.data, string.bytes.size);
    return string.bytes.size;
}

/* RFC 7541 6.2. The caller releases the header. */
static bool read_literal(const struct hpack *hpack, struct reader *reader, size_t index,
                         struct header *header)
{
    const struct header *named = look_up(hpack, index);
    if (named && named->name.size > MOST_COPIED_NAME)
        named = &unknown;
    struct string name = index ? (struct string){0} : read_string(reader), value = read_string(reader);
    if (named && named->text)
        name.bytes = named->name; /* the entry may go before this header does */
    struct header_text *text =
        reader->failed || (index && !named) ? NULL : header_text_new(room_for(name) + room_for(value));
    if (!text)
        return false;
    size_t name_size = put_string(name, text->bytes);
    size_t value_size = name_size == SIZE_MAX ? SIZE_MAX : put_string(value, text->bytes + name_size);
    if (value_size == SIZE_MAX) {
        free(text);
        return false;
    }
    struct bytes name_bytes = {text->bytes, name_size}, value_bytes = {text->bytes + name_size, value_size};
    *header = named && named->name.data ? header_with_value(named, value_bytes)
                                        : header_of(named ? named->name : name_bytes, value_bytes);
    if (header->name.data && name_size)
        header->name = name_bytes;
    header->text = text;
    return true;
}

static bool resize(struct hpack *hpack, size_t limit)
{
    if (limit > MOST_TABLE_BYTES)
        return false;
    hpack->limit = limit;
    hpack->knows_limit = true;
    hpack->is_table_unknown &= limit > 0;
    evict_down_to(hpack, limit);
    return true;
}

static bool read_field(struct hpack *hpack, struct reader *reader, hpack_visitor *visit, void *context)
{
    enum { INDEXED = 0x80, ADDED = 0x40 };
    uint8_t first = read_u8(reader);
    if (first & INDEXED) {
        const struct header *entry = look_up(hpack, read_integer(reader, first, 7));
        if (entry && !reader->failed)
            visit(context, entry);
        return entry != NULL;
    }
    struct header header;
    if (!read_literal(hpack, reader, read_integer(reader, first, first & ADDED ? 6 : 4), &header))
        return false;
    visit(context, &header);
    bool ok = !(first & ADDED) || add_entry(hpack, &header);
    header_release(&header);
    return ok;
}

static bool is_size_update(uint8_t first)
{
    return first >> 5 == 1;
}

bool hpack_decode(struct hpack *hpack, struct bytes block, hpack_visitor *visit, void *context)
{
    struct reader reader = reader_of(block);
    bool ok = true;
    while (ok && is_size_update(reader_peek(&reader)))
        ok = resize(hpack, read_integer(&reader, read_u8(&reader), 5));
    while (ok && reader.left)
        ok = !is_size_update(reader_peek(&reader)) && read_field(hpack, &reader, visit, context);
    if (ok && !reader.failed)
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
    evict_down_to(hpack, 0);
    free(hpack->entries);
    *hpack = (struct hpack){0};
}

/* What is parsed from a value is no larger than the value, but for a fixed part. */
size_t hpack_weight(const struct hpack *hpack)
{
    enum { ENTRY_WEIGHT = 64 };
    return 2 * hpack->size + ENTRY_WEIGHT * hpack->count + hpack->room * sizeof *hpack->entries;
}

static void save_text(struct buffer *out, struct bytes text)
{
    buffer_append_number(out, text.data != NULL, 1);
    buffer_append_number(out, text.size, 3);
    buffer_append(out, text);
}

void hpack_save(const struct hpack *hpack, struct buffer *out)
{
    buffer_append_number(out, hpack->is_table_unknown, 1);
    buffer_append_number(out, size_limit(hpack), 3);
    buffer_append_number(out, hpack->count, 3);
    for (size_t age = hpack->count; age-- > 0;) {
        const struct header *entry = entry_at(hpack, age);
        /* Where the name was lost, nothing shows that the value is harmless. */
        bool may_be_secret = header_is_secret(entry) || !entry->name.data;
        save_text(out, entry->name);
        save_text(out, may_be_secret ? (struct bytes){0} : entry->value);
    }
}

static struct bytes restore_text(struct reader *reader)
{
    bool is_known = read_u8(reader);
    struct bytes text = read_bytes(reader, (size_t)read_number(reader, 3));
    return is_known ? text : (struct bytes){0};
}

bool hpack_restore(struct hpack *hpack, struct reader *reader)
{
    hpack_free(hpack);
    hpack->is_table_unknown = read_u8(reader);
    bool ok = resize(hpack, (size_t)read_number(reader, 3));
    for (uint64_t count = read_number(reader, 3); ok && count && !reader->failed; count--) {
        struct bytes name = restore_text(reader);
        struct header entry = {0};
        ok = header_copy(name, restore_text(reader), &entry) && add_entry(hpack, &entry);
        header_release(&entry);
    }
    if (ok && !reader->failed)
        return true;
    hpack_forget(hpack);
    return false;
}
