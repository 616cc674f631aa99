/* From JSON text to a tape, and between a tape and jansson. The scanner reads nearly all of SBI. It leaves
 * each hard case, and the wording of each fault, to jansson. */
#pragma once

#include "dissect/json/dictionary.h"
#include "dissect/json/json.h"
#include "dissect/json/tape.h"

/* As json_parse(). The tape lies in the arena, and may point into `text`. */
struct tape *tape_parse(struct arena *arena, const struct dictionary *dictionary, struct bytes text,
                        struct text *fault);

/* The same for JSON in base64url, as in JOSE. */
struct tape *tape_parse_base64(struct arena *arena, const struct dictionary *dictionary, struct bytes encoded,
                               struct text *fault);

/* For the few readers that change JSON. Each gives NULL for NULL, and without memory. Masks are not carried
 * over. */
struct tape *tape_from_jansson(struct arena *arena, const struct dictionary *dictionary, const json_t *json);
json_t *tape_to_jansson(const struct tape *value);
