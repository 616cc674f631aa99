/* Encrypts what the fuzzer has mutated, since no mutation of a sealed record or JWE would pass its tag. */
#include <openssl/evp.h>
#include <stdlib.h>

#include "tests/fuzz/targets.h"

/* The first byte of a record's payload says what the rest is. seeds.py writes these. */
enum step {
    STEP_CLEAR,   /* bytes to send as they are */
    STEP_KEY_LOG, /* lines of the key log */
    STEP_KEYS,    /* the side's next keys: `struct keys` without the sequence number */
    STEP_RECORD,  /* a content type and the content */
    STEP_LOSS,    /* a byte: that many records were not captured */
    STEP_PRINS,   /* an HTTP/2 stream id, a key, and lines of JSON: the aad, the plain text and any patches */
    STEP_COUNT
};

enum {
    TAG_SIZE = 16,
    NONCE_SIZE = 12,
    IMPLICIT_NONCE = 4,
    SHORT_KEY = 16,
    LONG_KEY = 32,
    APPLICATION_DATA = 23
};

struct keys {
    bool is_13, is_chacha, is_long;
    uint8_t key[LONG_KEY], iv[NONCE_SIZE];
    uint64_t sequence;
};

static struct keys read_keys(struct reader *reader)
{
    uint8_t flags = read_u8(reader);
    struct keys keys = {.is_13 = flags & 1, .is_chacha = flags & 2, .is_long = flags & 4};
    read_copy(reader, keys.key, sizeof keys.key);
    read_copy(reader, keys.iv, sizeof keys.iv);
    return keys;
}

/* Appends the ciphertext and the tag. */
static void encrypt(struct buffer *out, const struct keys *keys, struct bytes associated, struct bytes plain)
{
    const EVP_CIPHER *kind = keys->is_chacha ? EVP_chacha20_poly1305()
                             : keys->is_long ? EVP_aes_256_gcm()
                                             : EVP_aes_128_gcm();
    uint8_t nonce[NONCE_SIZE], *room = buffer_reserve(out, plain.size + TAG_SIZE);
    for (size_t i = 0; i < NONCE_SIZE; i++)
        nonce[i] =
            keys->iv[i] ^ (i < IMPLICIT_NONCE ? 0 : (uint8_t)(keys->sequence >> 8 * (NONCE_SIZE - 1 - i)));
    EVP_CIPHER_CTX *cipher = EVP_CIPHER_CTX_new();
    int size = 0;
    if (!room || !EVP_EncryptInit_ex(cipher, kind, NULL, keys->key, nonce) ||
        !EVP_EncryptUpdate(cipher, NULL, &size, associated.data, (int)associated.size) ||
        (plain.size && !EVP_EncryptUpdate(cipher, room, &size, plain.data, (int)plain.size)) ||
        !EVP_EncryptFinal_ex(cipher, room + plain.size, &size) ||
        !EVP_CIPHER_CTX_ctrl(cipher, EVP_CTRL_AEAD_GET_TAG, TAG_SIZE, room + plain.size))
        abort();
    EVP_CIPHER_CTX_free(cipher);
    out->size += plain.size + TAG_SIZE;
}

static void append_header(struct buffer *out, uint8_t type, size_t size)
{
    buffer_append_number(out, type, 1);
    buffer_append_number(out, 0x0303, 2);
    buffer_append_number(out, size, 2);
}

static void seal_record(struct buffer *out, struct keys *keys, uint8_t type, struct bytes content)
{
    struct buffer associated = {0}, plain = {0};
    size_t explicit_nonce = keys->is_13 || keys->is_chacha ? 0 : NONCE_SIZE - IMPLICIT_NONCE;
    buffer_append(&plain, content);
    if (keys->is_13) {
        buffer_append_number(&plain, type, 1);
        append_header(&associated, APPLICATION_DATA, plain.size + TAG_SIZE);
    } else {
        buffer_append_number(&associated, keys->sequence, 8);
        append_header(&associated, type, plain.size);
    }
    append_header(out, keys->is_13 ? APPLICATION_DATA : type, explicit_nonce + plain.size + TAG_SIZE);
    if (explicit_nonce)
        buffer_append_number(out, keys->sequence, explicit_nonce);
    encrypt(out, keys, buffer_bytes(&associated), buffer_bytes(&plain));
    keys->sequence++;
    buffer_free(&associated);
    buffer_free(&plain);
}

static void append_base64url(struct buffer *out, struct bytes bytes)
{
    uint8_t *room = buffer_reserve(out, bytes.size / 3 * 4 + 5);
    int size = room && bytes.size ? EVP_EncodeBlock(room, bytes.data, (int)bytes.size) : 0;
    for (int i = 0; i < size && room[i] != '='; i++, out->size++)
        room[i] = room[i] == '+' ? '-' : room[i] == '/' ? '_' : room[i];
}

static void append_encoded(struct buffer *out, const char *before, struct bytes bytes)
{
    buffer_append_text(out, before);
    append_base64url(out, bytes);
}

static void append_prins_body(struct buffer *out, const struct keys *keys, struct bytes lines)
{
    struct bytes aad = bytes_cut(&lines, '\n'), plain = bytes_cut(&lines, '\n');
    struct bytes header = bytes_of(keys->is_long ? "{\"enc\":\"A256GCM\"}" : "{\"enc\":\"A128GCM\"}");
    struct buffer associated = {0}, sealed = {0};
    append_encoded(&associated, "", header);
    append_encoded(&associated, ".", aad);
    encrypt(&sealed, keys, buffer_bytes(&associated), plain);
    append_encoded(out, "{\"reformattedData\":{\"protected\":\"", header);
    append_encoded(out, "\",\"aad\":\"", aad);
    append_encoded(out, "\",\"iv\":\"", (struct bytes){keys->iv, sizeof keys->iv});
    append_encoded(out, "\",\"ciphertext\":\"", bytes_first(buffer_bytes(&sealed), plain.size));
    append_encoded(out, "\",\"tag\":\"", bytes_after(buffer_bytes(&sealed), plain.size));
    buffer_append_text(out, "\"},\"modificationsBlock\":[");
    while (lines.size) {
        append_encoded(out, "{\"payload\":\"", bytes_cut(&lines, '\n'));
        buffer_append_text(out, lines.size ? "\"}," : "\"}");
    }
    buffer_append_text(out, "]}");
    buffer_free(&associated);
    buffer_free(&sealed);
}

/* One DATA frame that ends its stream. */
static void seal_prins(struct buffer *out, struct keys *tls_keys, struct reader *reader)
{
    struct buffer body = {0}, frame = {0};
    uint32_t stream = read_u32(reader);
    struct keys keys = read_keys(reader);
    append_prins_body(&body, &keys, reader_rest(reader));
    buffer_append_number(&frame, body.size, 3);
    buffer_append_number(&frame, 0x0001, 2);
    buffer_append_number(&frame, stream, 4);
    buffer_append(&frame, buffer_bytes(&body));
    seal_record(out, tls_keys, APPLICATION_DATA, buffer_bytes(&frame));
    buffer_free(&body);
    buffer_free(&frame);
}

static void take_step(struct buffer *out, struct buffer *key_log, struct keys *keys, struct reader reader)
{
    switch (read_u8(&reader) % STEP_COUNT) {
    case STEP_CLEAR: buffer_append(out, reader_rest(&reader)); break;
    case STEP_KEY_LOG: buffer_append(key_log, reader_rest(&reader)); break;
    case STEP_KEYS: *keys = read_keys(&reader); break;
    case STEP_LOSS: keys->sequence += read_u8(&reader); break;
    case STEP_PRINS: seal_prins(out, keys, &reader); break;
    default: {
        uint8_t type = read_u8(&reader);
        seal_record(out, keys, type, reader_rest(&reader));
    }
    }
}

struct verdict run_sealed(const struct target *target, struct bytes input)
{
    struct keys keys[(FROM_HOME | SECOND_LINK) + 1] = {0};
    struct buffer wire = {0}, key_log = {0}, sent = {0};
    struct input_record record;
    for (struct reader reader = reader_of(input); read_input_record(&reader, &record);) {
        buffer_clear(&sent);
        take_step(&sent, &key_log, &keys[record.flags & (FROM_HOME | SECOND_LINK)],
                  reader_of(record.payload));
        struct bytes segment = bytes_first(buffer_bytes(&sent), UINT16_MAX);
        buffer_append_number(&wire, record.flags, 1);
        buffer_append_number(&wire, segment.size, 2);
        buffer_append(&wire, segment);
    }
    struct verdict verdict = run_wire_with_keys(target, buffer_bytes(&wire), buffer_bytes(&key_log));
    buffer_free(&wire);
    buffer_free(&key_log);
    buffer_free(&sent);
    return verdict;
}
