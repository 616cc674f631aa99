/* Replaces subscribers' identities and UE addresses in text by keyed hashes. One key always gives one
 * identity the same name.
 */
#pragma once

#include "ui/text/personal_addresses.h"

struct pseudonyms {
    uint8_t key[32];
    struct personal_addresses addresses;
};

/* With `key_file` NULL, the store's own key. Free it whatever the result. */
bool pseudonyms_init(struct pseudonyms *pseudonyms, struct store *store, const char *key_file,
                     struct error *error);
void pseudonyms_free(struct pseudonyms *pseudonyms);
void pseudonyms_append(struct buffer *out, const struct pseudonyms *pseudonyms, struct bytes text);

/* Makes `row` a copy of `from` that holds none. */
void pseudonyms_copy_row(struct row *row, const struct pseudonyms *pseudonyms, const struct row *from);
