#include "store/write/triage.h"

#include <pwd.h>
#include <unistd.h>

#include "store/db/statement.h"

bool finding_state_is_known(struct bytes name)
{
    return bytes_is_one_of(name, (const char *const[]){"open", "acknowledged", "closed", NULL});
}

static void add_comment(struct store *store, int64_t finding, const char *text)
{
    const struct passwd *user = getpwuid(getuid());
    struct buffer valid = {0};
    text_append_valid(&valid, bytes_of(text));
    sqlite3_stmt *add = statement_new(store, "INSERT INTO comment_row VALUES (:id, :now, :author, :text)");
    bind_number(add, ":id", finding);
    bind_number(add, ":now", time_now());
    bind_text(add, ":author", user ? user->pw_name : NULL);
    bind_text(add, ":text", buffer_text(&valid));
    statement_number(store, add);
    buffer_free(&valid);
}

bool store_triage(struct store *store, int64_t finding, const char *state, const char *comment)
{
    store_begin(store);
    sqlite3_stmt *set = statement_new(
        store, "UPDATE finding_row SET state = coalesce(:state, state), revision = :revision WHERE id = :id");
    bind_number(set, ":revision", store->revision);
    bind_text(set, ":state", state);
    bind_number(set, ":id", finding);
    statement_number(store, set);
    if (!store_error(store) && sqlite3_changes(store->db) == 0)
        return error_set(&store->error, "%s: there is no finding %lld", store->path, (long long)finding);
    if (state)
        add_comment(store, finding, text_pair("Marked", state).s);
    if (comment && *comment)
        add_comment(store, finding, comment);
    return store_run(store, "COMMIT");
}
