/* The common types of TS 29.571. A member that is absent, null or encrypted gives nothing. One that is wrong
 * is a fault, but is still read where its meaning is plain, since many receivers would accept it. */
#pragma once

#include "dissect/sbi/reading.h"

static inline bool sbi_is_encrypted(const struct tape *value)
{
    return tape_is(value, TAPE_OBJECT) && value->span > 1 && value[1].member == M_encBlockIndex;
}

static inline bool sbi_is_given(const struct tape *value)
{
    return value && value->type != TAPE_NULL && !sbi_is_encrypted(value);
}

/* Keeps the message's first fault. `place` is NULL for the value's own name. */
void sbi_fault(struct sbi_reading *reading, const char *place, const struct tape *value,
               const char *expected);

bool sbi_number(struct sbi_reading *reading, const struct tape *value, unsigned least, unsigned most,
                uint8_t *number);
uint64_t sbi_bitrate(struct sbi_reading *reading, const struct tape *value);
struct slice sbi_slice(struct sbi_reading *reading, const struct tape *snssai);
enum session_type sbi_session_type(const struct tape *value);

/* With `place` NULL, what is wrong is no fault. */
struct plmn sbi_plmn(struct sbi_reading *reading, const struct tape *plmn_id, const char *place);
void sbi_claim(struct sbi_reading *reading, struct plmn plmn, const char *place, bool is_serving);

/* JSON inside a query, a header or a token. NULL if it does not parse. */
struct tape *sbi_parse_quietly(struct sbi_reading *reading, struct bytes text);

/* A copy in scratch memory, which lasts until the message has been delivered. */
static inline struct bytes sbi_keep(struct sbi_reading *reading, struct bytes text)
{
    return arena_keep(&reading->dissector->scratch, text);
}

/* The same for one run after another. */
struct bytes sbi_join(struct sbi_reading *reading, struct bytes first, const char *between,
                      struct bytes second);
