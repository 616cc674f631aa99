/* A fleet's ClickHouse server, over HTTP. */
#pragma once

#include <jansson.h>

#include "store/outlet/http_client.h"

struct clickhouse {
    struct http_client client;
    struct text database;
};

/* The database is `roamtap`, unless the URL has ?database=NAME. The credentials come from that file, if it is
 * not NULL, or from the environment. Close its client whatever the result. */
bool clickhouse_open(struct clickhouse *server, const char *url, const char *credentials,
                     struct error *error);

typedef bool clickhouse_row(void *context, const json_t *row);

/* Each frees the SQL. The second gives `on_row` the rows of a SELECT. */
bool clickhouse_run(struct clickhouse *server, struct buffer *sql, struct error *error);
bool clickhouse_select(struct clickhouse *server, struct buffer *sql, clickhouse_row *on_row, void *context,
                       struct error *error);
void clickhouse_append_string(struct buffer *sql, const char *text);
