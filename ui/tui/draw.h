/* Text on the screen, cut to its place and never obeyed. */
#pragma once

#include "rules/finding/catalogue.h"

struct area {
    int top, height, width;
};

/* What is left of it below that many lines. */
static inline struct area area_below(struct area area, int lines)
{
    return (struct area){area.top + lines, area.height > lines ? area.height - lines : 0, area.width};
}

enum style {
    STYLE_PLAIN,
    STYLE_STRONG,
    STYLE_FAINT,
    STYLE_BAR,
    STYLE_MARK,
    STYLE_SEVERITY /* plus the severity */
};

void draw_init_styles(void);
bool draw_has_unicode(void);
enum style style_of_severity(const char *name);

/* Fills `width` columns from there. */
void draw_text(int line, int column, int width, enum style style, const char *text);
void draw_rule(int line, int width);

/* A bar across the screen that ends at `last_line`. If it `wraps`, a long text takes the line above too. */
void draw_foot(int last_line, const char *text, bool wraps);
