/* Fingerprints: the same in every run, so they may be stored. Tables hash their keys again with a secret. */
#pragma once

#include "base/bytes.h"

uint64_t hash_bytes(uint64_t seed, struct bytes bytes);

static inline uint64_t hash_text(uint64_t seed, const char *text)
{
    return hash_bytes(seed, bytes_of(text));
}

static inline uint64_t hash_number(uint64_t seed, uint64_t number)
{
    return hash_bytes(seed, (struct bytes){(const uint8_t *)&number, sizeof number});
}

/* Of an object that has no padding. */
#define HASH_OBJECT(seed, object) hash_bytes(seed, (struct bytes){(const uint8_t *)&(object), sizeof(object)})

/* For hash_keyed(). */
extern uint64_t hash_key_words[6];
uint64_t hash_keyed_bytes(const void *data, size_t size);

static inline uint64_t hash_fold(uint64_t a, uint64_t b)
{
#ifdef __SIZEOF_INT128__
    __extension__ unsigned __int128 product = (unsigned __int128)a * b;
    return (uint64_t)product ^ (uint64_t)(product >> 64);
#else
    return hash_number(a, b);
#endif
}

/* A hash that a peer cannot predict: its key is drawn when the process starts. Most keys are one word, which
 * is mixed by two multiplications; a tunnel's has 20 bytes, and takes one more. */
static inline uint64_t hash_keyed(const void *data, size_t size)
{
    enum { TUNNEL_KEY = 20 };
    const char *bytes = data;
    uint64_t word = 0, second = 0;
    uint32_t half = 0;
    if (size == sizeof word) {
        memcpy(&word, bytes, sizeof word);
    } else if (size == sizeof half) {
        memcpy(&half, bytes, sizeof half);
        word = half;
    } else if (size == TUNNEL_KEY) {
        memcpy(&word, bytes, sizeof word);
        memcpy(&second, bytes + sizeof word, sizeof second);
        memcpy(&half, bytes + 2 * sizeof word, sizeof half);
        word = hash_fold(word ^ hash_key_words[4], second ^ hash_key_words[5]) ^ half;
    } else {
        return hash_keyed_bytes(data, size);
    }
    return hash_fold(hash_fold(word ^ hash_key_words[0], hash_key_words[1]) ^ hash_key_words[2],
                     hash_key_words[3]);
}
