/* All that is known of one finding, to be read. */
#pragma once

#include "store/query.h"
#include "ui/tui/document.h"

void finding_document_build(struct document *document, struct store *store, const struct row *finding);
