/* Running SQL on a store. A statement that could not be prepared is NULL, and every function takes that. */
#pragma once

#include "store/db/store.h"

struct row_visitor {
    void *context;
    void (*on_row)(void *context, const struct row *row);
    /* First, also if there are no rows; may be NULL. */
    void (*on_columns)(void *context, const struct row *nulls);
    bool is_raw; /* it wants the times in nanoseconds too, and JSON as text */
};

#define VISITOR(function, its_context) ((struct row_visitor){.context = (its_context), .on_row = (function)})

sqlite3_stmt *statement_new(struct store *store, const char *sql);

/* Frees the buffer. */
sqlite3_stmt *statement_from(struct store *store, struct buffer *sql);

/* It is prepared once, and belongs to the store. `sql` must be a string constant. */
sqlite3_stmt *statement_kept(struct store *store, const char *sql);

/* A parameter that the statement does not have is passed over. Empty text is null. */
void bind_number(sqlite3_stmt *statement, const char *parameter, int64_t value);
void bind_text(sqlite3_stmt *statement, const char *parameter, const char *text);

/* The row must not change until the statement has run. */
void bind_cell(sqlite3_stmt *statement, int index, const struct row *row, const struct cell *cell);

/* Runs it and resets it; returns the first column of its first row, or 0. */
int64_t statement_step(struct store *store, sqlite3_stmt *statement);

/* Runs it and resets it. The cells' names last until it next runs. */
bool statement_rows(struct store *store, sqlite3_stmt *statement, struct row_visitor visitor);

/* These run it and free it. Columns whose names end in _ns are left out, since each time is there as text. */
int64_t statement_number(struct store *store, sqlite3_stmt *statement);
bool statement_visit(struct store *store, sqlite3_stmt *statement, struct row_visitor visitor);

/* A number that the store keeps for the program. */
int64_t store_setting(struct store *store, const char *name, int64_t otherwise);
void store_set(struct store *store, const char *name, int64_t value);

/* Changes when another connection has written to the store. */
int64_t store_data_version(struct store *store);
