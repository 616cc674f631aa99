#include "store/query/attempt_summary.h"

#include <stdlib.h>

#include "base/hash.h"
#include "base/table.h"

enum { TIME, PARTNER, CARRIER, PROCEDURE, SUCCEEDED, CAUSE, RESPONSE_MS };
enum { MOST_CAUSES = 4096 }; /* past it the oldest is written early, so nothing is lost */

struct group {
    uint64_t key;
    int64_t id, attempts, successes, unknown;
    sqlite3_value *names[PROCEDURE + 1]; /* by column */
    struct buffer times;                 /* of doubles */
};

struct cause {
    uint64_t key;
    int64_t group, times;
    sqlite3_value *text;
};

/* The groups are those of one interval, so the store's rows bound them. */
struct summary {
    struct store *store;
    struct table groups, causes;
    nanos start;
    int64_t last_id;
};

static int compare_times(const void *first, const void *second)
{
    double a = *(const double *)first, b = *(const double *)second;
    return (a > b) - (a < b);
}

static void bind_value(sqlite3_stmt *statement, const char *parameter, sqlite3_value *value)
{
    if (statement && value)
        sqlite3_bind_value(statement, sqlite3_bind_parameter_index(statement, parameter), value);
    sqlite3_value_free(value);
}

/* By nearest rank. */
static void bind_percentile(sqlite3_stmt *statement, const char *parameter, struct bytes sorted,
                            size_t percent)
{
    size_t count = sorted.size / sizeof(double);
    int index = sqlite3_bind_parameter_index(statement, parameter);
    if (count)
        sqlite3_bind_double(statement, index,
                            ((const double *)(const void *)sorted.data)[(count * percent + 99) / 100 - 1]);
    else
        sqlite3_bind_null(statement, index);
}

static void write_group(void *context, void *entry)
{
    struct summary *summary = context;
    struct group *group = entry;
    sqlite3_stmt *add =
        statement_kept(summary->store, "INSERT INTO attempt_group VALUES (:id, :start, :partner, :carrier, "
                                       ":procedure, :attempts, :successes, :unknown, :median, :p95)");
    if (group->times.size)
        qsort(group->times.data, group->times.size / sizeof(double), sizeof(double), compare_times);
    bind_number(add, ":id", group->id);
    bind_number(add, ":start", summary->start);
    bind_value(add, ":partner", group->names[PARTNER]);
    bind_value(add, ":carrier", group->names[CARRIER]);
    bind_value(add, ":procedure", group->names[PROCEDURE]);
    bind_number(add, ":attempts", group->attempts);
    bind_number(add, ":successes", group->successes);
    bind_number(add, ":unknown", group->unknown);
    if (add && store_check(summary->store, group->times.failed ? SQLITE_NOMEM : SQLITE_OK)) {
        bind_percentile(add, ":median", buffer_bytes(&group->times), 50);
        bind_percentile(add, ":p95", buffer_bytes(&group->times), 95);
        statement_step(summary->store, add);
    }
    buffer_free(&group->times);
}

static void write_cause(void *context, void *entry)
{
    struct store *store = ((struct summary *)context)->store;
    struct cause *cause = entry;
    sqlite3_stmt *add = statement_kept(store, "INSERT INTO attempt_cause VALUES (:group, :cause, :times)");
    bind_number(add, ":group", cause->group);
    bind_value(add, ":cause", cause->text);
    bind_number(add, ":times", cause->times);
    statement_step(store, add);
}

static uint64_t hash_column(uint64_t seed, sqlite3_stmt *query, int column)
{
    sqlite3_value *value = sqlite3_column_value(query, column);
    const uint8_t *text = sqlite3_value_blob(value);
    return text ? hash_bytes(seed, (struct bytes){text, (size_t)sqlite3_value_bytes(value)}) : seed + 1;
}

static bool count_cause(struct summary *summary, const struct group *group, sqlite3_stmt *query)
{
    uint64_t key = hash_column(hash_number(0, (uint64_t)group->id), query, CAUSE);
    struct cause *cause = table_obtain(&summary->causes, &key, 0);
    if (cause && cause->times++ == 0) {
        cause->group = group->id;
        cause->text = sqlite3_value_dup(sqlite3_column_value(query, CAUSE));
    }
    return cause && cause->text;
}

/* False without memory. */
static bool count_attempt(struct summary *summary, sqlite3_stmt *query)
{
    uint64_t key = hash_column(hash_column(hash_column(0, query, PARTNER), query, CARRIER), query, PROCEDURE);
    struct group *group = table_find(&summary->groups, &key);
    if (!group) {
        if (!(group = table_add(&summary->groups, &key, 0)))
            return false;
        group->id = ++summary->last_id;
        for (int column = PARTNER; column <= PROCEDURE; column++)
            if (!(group->names[column] = sqlite3_value_dup(sqlite3_column_value(query, column))))
                return false;
    }
    sqlite3_value *response = sqlite3_column_value(query, RESPONSE_MS),
                  *outcome = sqlite3_column_value(query, SUCCEEDED);
    if (sqlite3_value_type(outcome) == SQLITE_NULL) {
        group->unknown++;
        return true;
    }
    if (sqlite3_value_type(response) != SQLITE_NULL) {
        double time = sqlite3_value_double(response);
        buffer_append(&group->times, (struct bytes){(const uint8_t *)&time, sizeof time});
    }
    bool succeeded = sqlite3_value_int(outcome);
    group->attempts++;
    group->successes += succeeded;
    return succeeded || count_cause(summary, group, query);
}

static void summarise(struct store *store, sqlite3_stmt *query, nanos interval)
{
    struct summary summary = {.store = store};
    table_init(&summary.groups, (struct table_spec){TABLE_OF(struct group), .limit = SIZE_MAX,
                                                    .on_drop = write_group, .context = &summary});
    table_init(&summary.causes, (struct table_spec){TABLE_OF(struct cause), .limit = MOST_CAUSES,
                                                    .on_drop = write_cause, .context = &summary});
    int status;
    while ((status = sqlite3_step(query)) == SQLITE_ROW) {
        nanos start = sqlite3_column_int64(query, TIME) / interval * interval;
        if (start != summary.start)
            table_clear(&summary.groups);
        summary.start = start;
        if (!count_attempt(&summary, query)) {
            status = SQLITE_NOMEM;
            break;
        }
    }
    store_check(store, status);
    table_clear(&summary.groups);
    table_clear(&summary.causes);
}

/* Changes with the question, and with the store. */
static uint64_t mark_of(struct store *store, sqlite3_stmt *query, nanos interval)
{
    char *sql = sqlite3_expanded_sql(query);
    int64_t state[] = {interval, store_data_version(store), store->revision};
    uint64_t mark = sql ? hash_text(HASH_OBJECT(0, state), sql) : 0;
    sqlite3_free(sql);
    return mark;
}

bool store_summarise_attempts(struct store *store, const struct filter *filter)
{
    static const char *const tables[] = {
#include "attempt_summary.sql.inc"
    };
    struct buffer sql = {0};
    buffer_append_text(&sql, "SELECT time_ns, coalesce(partner, plmn), carrier, procedure, succeeded, cause, "
                             "response_ms FROM attempts AS v WHERE ");
    filter_append_sql(&sql, OF_ATTEMPTS, filter);
    buffer_append_text(&sql, " ORDER BY time_ns");
    sqlite3_stmt *query = statement_from(store, &sql);
    filter_bind(query, filter);
    uint64_t mark = query ? mark_of(store, query, filter_interval(filter)) : 0;
    if ((!mark || mark != store->summarised) && store_run(store, "SAVEPOINT summary")) {
        if (store_run(store, tables[0]))
            summarise(store, query, filter_interval(filter));
        store->summarised = store_run(store, "RELEASE summary") ? mark : 0;
    }
    sqlite3_finalize(query);
    return !store_error(store);
}
