/* A fleet's ClickHouse server, over HTTP, and the tables in it. */
#pragma once

#include <jansson.h>

#include "store/outlet/http_client.h"

enum fleet_table { FLEET_FINDINGS, FLEET_SESSIONS, FLEET_ATTEMPTS, FLEET_TRAFFIC, FLEET_TABLES };

/* Besides its columns, each row has `probe`, `revision`, `time_ns`, and `identity`: with the probe and the
 * time, that tells it from all others, and of two that share them the one of the later revision stands. */
struct fleet_layout {
    const char *view, *table;
    const char
        *columns; /* as in the store's view; a mark before a name gives its type, see `fleet_next_column` */
};

extern const struct fleet_layout fleet_layouts[FLEET_TABLES];

struct fleet_column {
    struct bytes name;
    const char *type;
};

/* Takes the first off a layout's list. */
struct fleet_column fleet_next_column(struct bytes *columns);

struct clickhouse {
    struct http_client client;
    struct text database;
};

/* The database is `roamtap`, unless the URL has ?database=NAME. The credentials come from that file, if it is
 * not NULL, or from the environment. Close its client whatever the result. */
bool clickhouse_open(struct clickhouse *server, const char *url, const char *credentials,
                     struct error *error);

/* Makes what is missing of the database, its tables and its views. */
bool clickhouse_prepare(struct clickhouse *server, struct error *error);

typedef bool clickhouse_row(void *context, const json_t *row);

/* Each frees the SQL. The second gives `on_row` the rows of a SELECT. */
bool clickhouse_run(struct clickhouse *server, struct buffer *sql, struct error *error);
bool clickhouse_select(struct clickhouse *server, struct buffer *sql, clickhouse_row *on_row, void *context,
                       struct error *error);
void clickhouse_append_string(struct buffer *sql, const char *text);
