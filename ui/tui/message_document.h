/* A step's message: its headers, its JSON with the offending value marked, and its bytes. */
#pragma once

#include "ui/ladder/ladder.h"
#include "ui/text/highlight.h"
#include "ui/tui/document.h"

void document_add_step(struct document *document, struct store *store, const struct step *step,
                       const struct highlight *highlight);
