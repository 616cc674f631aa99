/* Ladders and findings' evidence as pcapng, with each fault as its packet's comment. */
#pragma once

#include "probe/pcapng_writer.h"
#include "ui/ladder/ladder.h"

/* All steps, in order. `frames`, unless NULL, gets each step's frame number; 0 where the store has no bytes.
 * Returns the number of those steps. */
uint64_t ladder_write_all(const struct ladder *ladder, struct store *store, struct pcapng_writer *writer,
                          uint64_t *frames);

struct saved_packets {
    uint64_t written; /* 0 with the error set */
    uint64_t left_out;
};

/* A sentence about those that were left out; empty if there are none. */
struct text left_out_text(struct saved_packets saved);

/* Each writes to `path`, where NULL is standard output. */
struct saved_packets ladder_save(const struct ladder *ladder, struct store *store, const char *path,
                                 struct error *error);

/* The packets that the findings cite, and the other half of each of those exchanges, each once. Those of one
 * finding begin with the fault; those of several are in order of time. */
struct saved_packets evidence_save(const struct traced *findings, size_t count, struct store *store,
                                   const char *path, struct error *error);
