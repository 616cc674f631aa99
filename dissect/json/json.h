/* Helpers over jansson. Each takes NULL, or a value of the wrong type, and gives nothing. */
#pragma once

#include <jansson.h>

#include "base/arena.h"
#include "base/plmn.h"

enum { MOST_JSON_VALUES = 262144 };

/* From here to the call with NULL, jansson takes this thread's memory from the arena, and frees nothing. No
 * value may cross either call. Returns the arena that was in use. */
struct arena *json_use_arena(struct arena *arena);

/* NULL if it does not parse. `fault` says why, or that a member is there twice; the last then counts, as it
 * does for most receivers. */
json_t *json_parse(struct bytes text, struct text *fault);

/* Reads either alphabet, padded or not. False if it is no base64; without memory, `decoded` has no data. */
bool base64_decode(struct arena *arena, struct bytes encoded, struct bytes *decoded);

/* As json_object_get(), but the name is measured when it is compiled. */
static inline json_t *json_member(const json_t *object, const char *name)
{
    return json_is_object(object) ? json_object_getn(object, name, strlen(name)) : NULL;
}

struct bytes json_bytes(const json_t *string);

static inline struct bytes json_text(const json_t *object, const char *member)
{
    return json_bytes(json_member(object, member));
}

/* A PlmnId of TS 29.571. */
struct plmn json_plmn(const json_t *plmn_id);

/* Puts `value` where a JSON Pointer (RFC 6901) says, making the objects and arrays on the way. Takes over
 * the reference. */
bool json_put(json_t **root, struct bytes pointer, json_t *value);

json_t *json_get_pointer(const json_t *root, struct bytes pointer);

/* Takes the next name off a JSON Pointer that is not empty. */
struct text json_pointer_next(struct bytes *pointer);
