#include "ui/text/pseudonym.h"

#include <openssl/hmac.h>
#include <openssl/sha.h>

#include "base/text_file.h"
#include "store/db/statement.h"

enum {
    LEAST_KEY = 16,
    MOST_KEY_FILE = 1 << 20,
    SHOWN_BYTES = 8,
    LEAST_BARE_DIGITS = 10,
    LEAST_DIALLED_DIGITS = 6
};

static void take_key(void *context, const struct row *row)
{
    struct bytes key = row_bytes(row, "value");
    SHA256(key.data, key.size, ((struct pseudonyms *)context)->key);
}

bool pseudonyms_init(struct pseudonyms *pseudonyms, struct store *store, const char *key_file,
                     struct error *error)
{
    *pseudonyms = (struct pseudonyms){0};
    if (!personal_addresses_load(&pseudonyms->addresses, store))
        return error_set(error, "%s", store_error(store));
    if (!key_file)
        return statement_visit(store,
                               statement_new(store, "SELECT value FROM setting WHERE name = 'pseudonym_key'"),
                               VISITOR(take_key, pseudonyms)) ||
               error_set(error, "%s", store_error(store));
    struct buffer file = {0};
    bool ok = text_file_read(key_file, MOST_KEY_FILE, &file, error);
    struct bytes key = bytes_trim(buffer_bytes(&file));
    /* With a key that can be guessed, trying every IMSI undoes the hashes. */
    ok = ok && (key.size >= LEAST_KEY ||
                error_set(error, "%s: a key needs at least %d characters", key_file, LEAST_KEY));
    if (ok)
        SHA256(key.data, key.size, pseudonyms->key);
    buffer_free(&file);
    return ok;
}

void pseudonyms_free(struct pseudonyms *pseudonyms)
{
    personal_addresses_free(&pseudonyms->addresses);
}

static size_t count_digits(struct bytes text)
{
    size_t count = 0;
    while (count < text.size && ascii_is_digit(text.data[count]))
        count++;
    return count;
}

/* The size of the identity that the text begins with, or 0; `core` is the part that is the same in all its
 * spellings. */
static size_t identity_size(struct bytes text, struct bytes *core)
{
    static const char *const numbers[] = {"imsi-", "msisdn-", "imei-", "imeisv-", "tel:+", "tel:", "+"};
    static const char *const names[] = {"suci-", "nai-", "gci-", "gli-", "sip:", "sips:"};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        if (!bytes_starts_nocase(text, names[i]))
            continue;
        size_t size = 0;
        while (size < text.size && !strchr(" ,;/'\"<>()\\", text.data[size]))
            size++;
        *core = bytes_first(text, size);
        return size;
    }
    struct bytes rest = text;
    for (size_t i = 0; i < COUNT_OF(numbers) && !bytes_skip(&rest, numbers[i]); i++)
        continue;
    *core = bytes_first(rest, count_digits(rest));
    bool is_identity = core->size >= (rest.size < text.size ? LEAST_DIALLED_DIGITS : LEAST_BARE_DIGITS);
    return is_identity ? text.size - rest.size + core->size : 0;
}

static void append_hash(struct buffer *out, const struct pseudonyms *pseudonyms, struct bytes identity)
{
    uint8_t hash[EVP_MAX_MD_SIZE] = {0};
    out->failed |= !HMAC(EVP_sha256(), pseudonyms->key, sizeof pseudonyms->key, identity.data, identity.size,
                         hash, NULL);
    buffer_append_text(out, "anon-");
    for (size_t i = 0; i < SHOWN_BYTES; i++)
        buffer_printf(out, "%02x", hash[i]);
}

void pseudonyms_append(struct buffer *out, const struct pseudonyms *pseudonyms, struct bytes text)
{
    for (bool begins_word = true; text.size;) {
        struct address address;
        struct bytes core = {address.bytes, sizeof address};
        size_t size = begins_word ? address_at_start(text, &address) : 0;
        bool hides = size ? personal_addresses_contain(&pseudonyms->addresses, &address)
                          : (size = identity_size(text, &core)) > 0;
        size = size ? size : 1;
        if (hides)
            append_hash(out, pseudonyms, core);
        else
            buffer_append(out, bytes_first(text, size));
        begins_word = ascii_hex_value(text.data[size - 1]) < 0;
        text = bytes_after(text, size);
    }
}

void pseudonyms_copy_row(struct row *row, const struct pseudonyms *pseudonyms, const struct row *from)
{
    row_clear(row);
    for (const struct cell *cell = from->cells; cell < from->cells + from->count; cell++) {
        /* The JSON of a finding has digits only in its strings, and in frame numbers, which are shorter. */
        if (cell->type == CELL_TEXT || cell->type == CELL_JSON) {
            pseudonyms_append(row_begin_cell(row, cell->name, cell->type), pseudonyms,
                              cell_bytes(from, cell));
            row_end_cell(row);
        } else {
            row_add_cell(row, from, cell);
        }
    }
}
