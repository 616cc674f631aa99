/* A ladder as a pcapng file, with each fault as its packet's comment. */
#pragma once

#include "probe/pcapng_writer.h"
#include "ui/ladder/ladder.h"

/* All steps, in order. `frames`, unless NULL, gets each step's frame number; 0 where the store has no bytes.
 */
void ladder_write_all(const struct ladder *ladder, struct store *store, struct pcapng_writer *writer,
                      uint64_t *frames);

/* Writes either to `path`; NULL is standard output. Returns the number of packets; 0 with the error set. */
uint64_t ladder_save(const struct ladder *ladder, struct store *store, bool only_evidence, const char *path,
                     struct error *error);
