/* Whose address a packet comes from or goes to. An address alone may not say which network is behind it. */
#pragma once

#include "rules/agreement/agreement.h"

struct hop {
    /* The operator, a partner or a carrier; NULL if no one lists the address. Where several partners list it,
     * this is a stand-in that is marked as a carrier. */
    const struct network *network;
    const struct network *carrier; /* one that lists the address, perhaps in a wider prefix */
    bool is_shared;                /* several networks may be behind it */
};

enum { RECENT_HOPS = 256, BLOCK_BITS = 20 };

/* Not for several threads, since each look-up is remembered. */
struct hop_index {
    const struct agreements *agreements;
    struct recent_hop {
        struct address address;
        struct hop hop;
    } recent[RECENT_HOPS];
    uint8_t listed_blocks[(1 << BLOCK_BITS) / 8]; /* a bit for each block in which someone lists an address */
    const struct network *tracked[]; /* the engine's copy of each agreed network, by its number */
};

/* The caller fills in `tracked`, and frees the index. NULL without memory. */
struct hop_index *hop_index_new(const struct agreements *agreements);
struct hop hop_index_find(struct hop_index *index, const struct address *address);

/* The first 20 bits of an IPv4 address, or the last 20 of an IPv6 address's first 32. */
static inline uint32_t address_block(const struct address *address)
{
    bool is_ipv4 = address_is_ipv4(address);
    struct reader reader = reader_of((struct bytes){address->bytes + (is_ipv4 ? 12 : 0), 4});
    uint32_t start = read_u32(&reader);
    return is_ipv4 ? start >> (32 - BLOCK_BITS) : start % (1 << BLOCK_BITS);
}

/* For the addresses that users send to, which are too many to remember and nearly all no one's. */
static inline bool hop_index_may_list(const struct hop_index *index, const struct address *address)
{
    uint32_t block = address_block(address);
    return index->listed_blocks[block / 8] >> block % 8 & 1;
}

/* False for the stand-in of partners that share an address. */
static inline bool network_is_listed_carrier(const struct network *network)
{
    return network && network->is_carrier && network->number != SIZE_MAX;
}

/* Whether the address is in the network's own prefixes, or in those of one of its carriers. */
bool network_is_reached_at(const struct network *network, const struct address *address);

/* Whether the agreements let it send from that address, or receive there. A network that lists no addresses
 * may use any, except those of a carrier that its `via` leaves out. */
bool network_may_use_hop(const struct network *network, const struct hop *hop, const struct address *address);

/* Whether a message through a shared hop can be taken for that network's. A carrier may bring any network's
 * but the operator's, whether or not it should. */
bool hop_may_bring(const struct hop *hop, const struct address *address, const struct network *network);
