/* The addresses in a store that point to a person: those of handsets, and those inside their packets. */
#pragma once

#include "base/address.h"
#include "store/db/store.h"

/* All zeros is an empty set. */
struct personal_addresses {
    struct buffer sorted; /* of struct address */
};

bool personal_addresses_load(struct personal_addresses *addresses, struct store *store);
void personal_addresses_free(struct personal_addresses *addresses);

/* Takes an address of IPv6 by its /64, since a handset chooses the rest; `address` is changed to that. */
bool personal_addresses_contain(const struct personal_addresses *addresses, struct address *address);

/* The size of the address that the text begins with; 0 for none. */
size_t address_at_start(struct bytes text, struct address *address);
