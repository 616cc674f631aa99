/* Paragraphs that are wrapped to the screen and can be scrolled. All zeros is an empty one. */
#pragma once

#include "base/text.h"
#include "ui/tui/draw.h"

struct document {
    struct buffer paragraphs; /* for each: a letter for its style, its label, a tab, its text and a newline */
    size_t first_line;
    int height;      /* as it was last drawn */
    bool seeks_mark; /* the next drawing scrolls to the first paragraph in STYLE_MARK */
};

void document_clear(struct document *document);
void document_free(struct document *document);

/* With a label, an empty text adds nothing. */
void document_add(struct document *document, enum style style, const char *label, const char *text);

size_t document_height(const struct document *document, int width);

/* Also brings `first_line` within the document. */
void document_draw(struct document *document, struct area area);

/* False for a key that does not scroll. */
bool document_scroll(struct document *document, int key);
