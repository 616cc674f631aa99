/* The readers of a partner's terms in the agreements file. Each target is a struct terms, unless it says so.
 */
#pragma once

#include "rules/agreement/terms.h"
#include "rules/agreement/yaml_reader.h"

yaml_read_function terms_read_roaming, terms_read_location, terms_read_rats, terms_read_securities,
    terms_read_authorities, terms_read_dnns, terms_read_services, terms_read_slices, terms_read_session_types,
    terms_read_qos, terms_read_by_dnn;

/* Into a struct bitrates: one rate for both directions, or a mapping with one for each. */
yaml_read_function terms_read_bitrates;

/* After all keys of the partner at `node` have been read. */
bool terms_finish(struct yaml_reader *reader, yaml_node_t *node, struct terms *terms);
