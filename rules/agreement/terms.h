/* The readers of a partner's terms in the agreements file. Each target is a struct terms, unless it says so.
 */
#pragma once

#include "rules/agreement/yaml_reader.h"

yaml_read_function terms_read_roaming, terms_read_rats, terms_read_securities, terms_read_authorities,
    terms_read_dnns, terms_read_services, terms_read_slices, terms_read_qos;

/* Into a struct bitrates: one rate for both directions, or a mapping with one for each. */
yaml_read_function terms_read_bitrates;
