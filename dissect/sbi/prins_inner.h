/* The message inside PRINS, made from the protected block. jansson holds the block, since patches change it.
 */
#pragma once

#include "dissect/sbi/prins.h"
#include "dissect/sbi/reading.h"

/* prins_patch.c: records the IPX providers' patches, and applies them to the block. */
void prins_apply_patches(struct sbi_reading *reading, json_t *block, struct prins_message *prins);

/* prins_inner.c: puts the decrypted values where the block has their indexes. `aad` is the block as it was
 * sealed. */
void prins_fill_in(json_t *block, const struct tape *aad, const struct tape *values);

/* prins_inner.c: adds the request or status line and the headers to `inner`, and returns the body. */
struct tape *prins_rebuild(struct sbi_reading *reading, const json_t *block, struct http_message *inner);

/* prins_clear.c */
void prins_find_exposed(struct sbi_reading *reading, struct prins_message *prins);
