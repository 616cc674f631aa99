#include "base/hash.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/random.h>

#ifndef __clang_analyzer__ /* it would report on xxHash's code, not ours */
#define XXH_INLINE_ALL
#endif
#define XXH_STATIC_LINKING_ONLY
#include <xxhash.h>

static uint8_t secret[XXH3_SECRET_SIZE_MIN];
uint64_t hash_key_words[6];

__attribute__((constructor)) static void draw_secret(void)
{
    if (getrandom(secret, sizeof secret, 0) != (ssize_t)sizeof secret ||
        getrandom(hash_key_words, sizeof hash_key_words, 0) != (ssize_t)sizeof hash_key_words) {
        perror("roamtap: no random numbers for the hash key");
        exit(2);
    }
}

/* xxHash has other code for each range of sizes. Kept apart, the short ones need not set up for the long. */
enum { MOST_SHORT = 16, MOST_MEDIUM = 128 };

__attribute__((flatten)) static uint64_t hash_short(uint64_t seed, struct bytes bytes)
{
    return XXH3_64bits_withSeed(bytes.data, size_min(bytes.size, MOST_SHORT), seed);
}

__attribute__((flatten, noinline)) static uint64_t hash_medium(uint64_t seed, struct bytes bytes)
{
    if (bytes.size <= MOST_SHORT || bytes.size > MOST_MEDIUM)
        __builtin_unreachable();
    return XXH3_64bits_withSeed(bytes.data, bytes.size, seed);
}

uint64_t hash_bytes(uint64_t seed, struct bytes bytes)
{
    return bytes.size <= MOST_SHORT    ? hash_short(seed, bytes)
           : bytes.size <= MOST_MEDIUM ? hash_medium(seed, bytes)
                                       : XXH3_64bits_withSeed(bytes.data, bytes.size, seed);
}

uint64_t hash_keyed_bytes(const void *data, size_t size)
{
    return XXH3_64bits_withSecret(data, size, secret, sizeof secret);
}
