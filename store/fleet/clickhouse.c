#include "store/fleet/clickhouse.h"

#include <stdlib.h>

#include "base/text_file.h"

#define PATIENCE (2 * MINUTE)

enum { MOST_CREDENTIAL_BYTES = 1 << 20 };

void clickhouse_append_string(struct buffer *sql, const char *text)
{
    buffer_append_text(sql, "'");
    for (; *text; text++)
        buffer_printf(sql, "%s%c", *text == '\'' || *text == '\\' ? "\\" : "", *text);
    buffer_append_text(sql, "'");
}

static bool use_credentials(struct http_client *client, const char *path, struct error *error)
{
    struct buffer file = {0};
    bool ok = !path || text_file_read(path, MOST_CREDENTIAL_BYTES, &file, error);
    struct bytes password =
        path ? bytes_trim(buffer_bytes(&file)) : bytes_of(getenv("ROAMTAP_CLICKHOUSE_PASSWORD"));
    if (ok && path && !bytes_contains(password, ":"))
        ok = error_set(error, "%s: expected one line, USER:PASSWORD", path);
    struct bytes user = path ? bytes_cut(&password, ':') : bytes_of(getenv("ROAMTAP_CLICKHOUSE_USER"));
    if (ok && (user.size || password.size))
        ok = (http_client_add_header(client, "X-ClickHouse-User", user.size ? user : bytes_of("default")) &&
              http_client_add_header(client, "X-ClickHouse-Key", password)) ||
             error_set(error, "out of memory");
    buffer_free(&file);
    return ok;
}

/* The database is taken out of the URL, since the server would refuse one that is yet to be made. */
static bool read_parameters(struct clickhouse *server, struct bytes query, struct error *error)
{
    CURLU *url = server->client.url;
    libcurl.curl_url_set(url, CURLUPART_QUERY, "output_format_json_quote_64bit_integers=0", 0);
    while (query.size) {
        struct bytes parameter = bytes_cut(&query, '&');
        if (bytes_starts(parameter, "password="))
            return false;
        if (bytes_skip(&parameter, "database="))
            server->database = text_of(parameter);
        else
            libcurl.curl_url_set(url, CURLUPART_QUERY, text_of(parameter).s, CURLU_APPENDQUERY);
    }
    const char *name = server->database.s;
    return (*name &&
            !name[strspn(name, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_")]) ||
           error_set(error, "a database's name may have letters, digits and _");
}

bool clickhouse_open(struct clickhouse *server, const char *url, const char *credentials, struct error *error)
{
    server->database = (struct text){"roamtap"};
    if (!http_client_open(&server->client, url, PATIENCE, error))
        return false;
    char *password = NULL, *query = NULL;
    libcurl.curl_url_get(server->client.url, CURLUPART_PASSWORD, &password, 0);
    libcurl.curl_url_get(server->client.url, CURLUPART_QUERY, &query, 0);
    error_set(error, "other users can read a password in a URL; give it with --credentials FILE, or in "
                     "ROAMTAP_CLICKHOUSE_PASSWORD");
    bool ok = !password && read_parameters(server, bytes_of(query), error);
    libcurl.curl_free(password);
    libcurl.curl_free(query);
    return ok && use_credentials(&server->client, credentials, error);
}

/* The server sends its status before it has finished, so a later failure comes within a good answer. */
static bool fail_with(const struct clickhouse *server, struct bytes words, struct error *error)
{
    return error_set(error, "%s answered: %.*s", server->client.server.s, BYTES_ARG(bytes_first(words, 400)));
}

bool clickhouse_run(struct clickhouse *server, struct buffer *sql, struct error *error)
{
    bool ok = sql->failed ? error_set(error, "out of memory")
                          : http_client_post(&server->client, buffer_bytes(sql), error);
    struct bytes unexpected = bytes_trim(buffer_bytes(&server->client.answer));
    buffer_free(sql);
    return ok && (!unexpected.size || fail_with(server, unexpected, error));
}

struct selection {
    const struct clickhouse *server;
    clickhouse_row *on_row;
    void *context;
    struct error failure;
};

/* An exception is a line of text, an object with that member, or the lines after `__exception__`,
 * depending on the server's release. */
static bool on_line(void *context, struct bytes line)
{
    struct selection *selection = context;
    line = bytes_trim(bytes_before(line, '\r'));
    if (!line.size)
        return true;
    json_t *row = json_loadb((const char *)line.data, line.size, JSON_ALLOW_NUL, NULL);
    const json_t *exception = json_object_get(row, "exception");
    bool is_row = json_is_object(row) && !exception, ok = true;
    if (is_row && !selection->failure.message[0])
        ok = selection->on_row(selection->context, row);
    else if (!is_row)
        fail_with(selection->server,
                  json_is_string(exception) ? bytes_of(json_string_value(exception)) : line,
                  &selection->failure);
    json_decref(row);
    return ok && !strstr(selection->failure.message, "Code: ");
}

bool clickhouse_select(struct clickhouse *server, struct buffer *sql, clickhouse_row *on_row, void *context,
                       struct error *error)
{
    struct selection selection = {.server = server, .on_row = on_row, .context = context};
    buffer_append_text(sql, " FORMAT JSONEachRow");
    server->client.on_line = on_line;
    server->client.context = &selection;
    bool ok = clickhouse_run(server, sql, error);
    server->client.on_line = NULL;
    server->client.context = NULL;
    if (selection.failure.message[0])
        *error = selection.failure;
    return ok && !selection.failure.message[0];
}
