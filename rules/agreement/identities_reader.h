/* The readers of what a network is known by. Each target is a struct network, unless it says so. The reader's
 * context is the agreements. */
#pragma once

#include "rules/agreement/yaml_reader.h"

yaml_read_function identities_read_plmns, identities_read_networks;

/* Into the agreements. */
yaml_read_function identities_read_sepps;

/* Into a struct name_list. */
yaml_read_function identities_read_titles, identities_read_realms, identities_read_tadig;

/* Each gives the spelling that the agreements keep, and is empty for text that is no such thing. */
struct text global_title_normalise(struct bytes text);
struct text realm_normalise(struct bytes text);
struct text tadig_normalise(struct bytes text);
