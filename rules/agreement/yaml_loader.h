/* Builds the tree of a YAML document in linear time. libyaml's own loader takes time that grows with the
 * square of the anchors, and its parser with the square of the depth. */
#pragma once

#include <yaml.h>

#include "base/text.h"

enum { YAML_MOST_DEPTH = 32 };

/* The text may have one document that is not empty. Delete the document after a success. */
bool yaml_load_text(yaml_document_t *document, struct bytes text, const char *path, struct error *error);
