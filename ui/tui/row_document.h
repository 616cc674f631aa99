/* A row of the store in full, to be read. */
#pragma once

#include "ui/tui/document.h"
#include "ui/tui/view.h"

void document_add_finding(struct document *document, const struct tui *tui, const struct row *finding);

/* Any row, a cell a line. */
void document_add_cells(struct document *document, const struct tui *tui, const struct row *row);
