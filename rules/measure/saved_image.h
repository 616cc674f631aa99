/* Saves a struct without pointers as it lies in memory. Its members are not checked when it is taken up
 * again, so a checksum follows it. */
#pragma once

#include "base/saved_state.h"
#include "base/table.h"

void saved_image_save(struct state_sink sink, struct saved_state item);

/* For a table's entry whose member `saved` is that struct. */
#define SAVE_IMAGE(sink, kind, entry)                                                                        \
    saved_image_save(sink, (struct saved_state){kind,                                                        \
                                                (entry)->key,                                                \
                                                table_touched(entry),                                        \
                                                {(const uint8_t *)&(entry)->saved, sizeof(entry)->saved}})

/* Whether the item's value begins with an undamaged struct of that kind and size. */
bool saved_image_is_sound(const struct saved_state *item, const char *kind, size_t size);
