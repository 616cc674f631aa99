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

/* A hash that a peer cannot predict: its key is drawn when the process starts. */
uint64_t hash_keyed(const void *data, size_t size);
