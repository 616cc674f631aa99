/* Reads one IR.21 in the GSMA's RAEX XML. The schema is not public and its nesting differs between versions,
 * so elements are found by their local names within a section. */
#pragma once

#include "rules/agreement/ir21/published.h"

enum raex_status { RAEX_READ, RAEX_OTHER_XML, RAEX_REFUSED };

/* Adds the file's networks to the list, and warns of each value that it cannot use. Unless the file was read,
 * the error says why. Nothing but `path` is opened: a document type, and so any entity, is refused. */
enum raex_status raex_read(struct published_list *list, const char *path, complainer *warn,
                           struct error *error);
