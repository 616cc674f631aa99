/* Printing for people. Whatever came from the wire or a file goes through here, so a terminal obeys none of
 * it. */
#pragma once

#include <stdio.h>

#include "rules/finding/catalogue.h"

void print_line(FILE *out, const char *format, ...) PRINTF_LIKE(2, 3);

/* To standard error, after "roamtap: ". */
void complain(const char *format, ...) PRINTF_LIKE(1, 2);

/* 0 for a file or a pipe. */
size_t terminal_width(FILE *out);

/* The width of running text. */
size_t page_width(FILE *out);

/* Breaks a paragraph at blanks; each line is indented. */
void print_wrapped(FILE *out, int indent, const char *text);

/* Prints parts that are separated by two blanks. On a terminal, it breaks the line between them to fit. */
void print_parts(FILE *out, int first_indent, int indent, const char *parts);

/* Padded to one width, and in colour on a terminal that wants it. */
void print_severity(FILE *out, const char *severity);
bool terminal_wants_colour(void);

/* The columns that valid, printable UTF-8 takes. */
size_t text_width(struct bytes text);

/* Takes as many words as fit the width off the front of such text, or a part of a word that is too long. */
struct bytes text_cut_line(struct bytes *text, size_t width);
