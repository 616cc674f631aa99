/* The columns of the lists, for the terminal and the TUI. */
#pragma once

#include "store/db/row.h"

struct column {
    const char *title; /* NULL ends a list of columns */
    const char *cell;  /* the name of the cell that it shows, unless it has `text` */
    struct text (*text)(const struct row *row);
    bool aligns_right, is_time;
    int width, needs; /* in the TUI: its room, and the narrowest screen that shows it */
};

extern const struct column finding_columns[], session_columns[], subscriber_columns[], peer_columns[];

struct text column_text(const struct column *column, const struct row *row);

/* "9/14, 1/12": each flow's 5QI and ARP priority. */
struct text session_qos_text(const struct row *session);
