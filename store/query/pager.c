#include "store/query/pager.h"

#include "base/memory.h"
#include "store/query/query.h"

#define SLICE (25 * MILLISECOND)

enum { BACKWARD, FORWARD, MARGIN = PAGER_WINDOW / 4, MOST_ORDERS = 6 };

struct order {
    const char *name, *key;
    bool descends;
};

/* Each key has an index, but for the peers, which are few. */
static const struct list {
    const char *table, *row_query;
    struct order orders[MOST_ORDERS];
} lists[] = {
    [OF_FINDINGS] = {"finding_row",
                     "SELECT " FINDING_COLUMNS " FROM findings WHERE id = :id",
                     {{"severity", "(4 - level) * 9007199254740992 + time_ns / 1000", false},
                      {"time", "time_ns", true},
                      {"partner", "coalesce(partner, plmn, '')", false},
                      {"rule", "rule", false},
                      {"count", "count", true}}},
    [OF_SESSIONS] = {"session_row",
                     "SELECT * FROM sessions WHERE id = (SELECT id FROM session_row WHERE rowid = :id)",
                     {{"time", "time_ns", true}}},
    [OF_SUBSCRIBERS] =
        {"subscriber_row",
         "SELECT *, (SELECT count(*) FROM session_row WHERE subscriber = s.subscriber) AS sessions, "
         "(SELECT count(*) FROM finding_row WHERE subscriber = s.subscriber) AS findings, "
         "(SELECT name || ': ' || cause FROM message_row WHERE subscriber = s.subscriber AND "
         "cause IS NOT NULL ORDER BY id DESC) AS refusal FROM subscribers AS s "
         "WHERE subscriber = (SELECT subscriber FROM subscriber_row WHERE rowid = :id)",
         {{"time", "last_time_ns", true}, {"subscriber", "subscriber", false}}},
    [OF_PEERS] = {"peer_row",
                  "SELECT * FROM peers WHERE id = :id",
                  {{"partner", "coalesce(partner, plmn, '')", false},
                   {"state", "coalesce(state, '')", false},
                   {"requests", "requests", true}}},
};

const char *pager_order_name(enum subject subject, size_t order)
{
    return lists[subject].orders[order].name;
}

static void set_place(struct pager_place *place, const sqlite3_value *key, int64_t id)
{
    sqlite3_value *copy = sqlite3_value_dup(key);
    sqlite3_value_free(place->key);
    *place = (struct pager_place){copy, id};
}

void pager_free(struct pager *pager)
{
    for (; pager->count; pager->count--)
        set_place(&pager->window[pager->count - 1], NULL, 0);
    set_place(&pager->scanned[BACKWARD], NULL, 0);
    set_place(&pager->scanned[FORWARD], NULL, 0);
}

void pager_restart(struct pager *pager, bool at_end)
{
    pager_free(pager);
    pager->selected = 0;
    pager->is_done[BACKWARD] = !at_end;
    pager->is_done[FORWARD] = at_end;
    pager->has_begun = true;
}

/* A full window loses its far end, from which that side is later searched again. */
static void add(struct pager *pager, int way, const sqlite3_value *key, int64_t id)
{
    struct pager_place *window = pager->window;
    if (pager->count == PAGER_WINDOW) {
        set_place(&window[way == FORWARD ? 0 : PAGER_WINDOW - 1], NULL, 0);
        pager->count--;
        if (way == FORWARD) {
            memmove(window, window + 1, pager->count * sizeof *window);
            pager->selected--;
        }
        const struct pager_place *edge = &window[way == FORWARD ? 0 : pager->count - 1];
        set_place(&pager->scanned[!way], edge->key, edge->id);
        pager->is_done[!way] = false;
    }
    if (way == BACKWARD) {
        memmove(window + 1, window, pager->count * sizeof *window);
        pager->selected += pager->count > 0;
    }
    window[way == FORWARD ? pager->count : 0] = (struct pager_place){sqlite3_value_dup(key), id};
    pager->count++;
}

static bool wants_more(const struct pager *pager, int way)
{
    return !pager->is_done[way] &&
           (way == FORWARD ? pager->count - pager->selected : pager->selected) < MARGIN;
}

/* The rows beyond a place are asked for in two steps, those with its key and those past it, since SQLite
 * seeks for each but not for both together. */
static sqlite3_stmt *scan_query(const struct pager *pager, struct store *store, int way, bool of_same_key)
{
    const struct list *list = &lists[pager->subject];
    const struct order *order = &list->orders[pager->order];
    const struct pager_place *from = &pager->scanned[way];
    bool descends = order->descends ^ pager->is_reversed ^ (way == BACKWARD);
    const char *beyond = descends ? "<" : ">", *direction = descends ? "DESC" : "ASC";
    struct buffer sql = {0};
    buffer_printf(&sql, "SELECT %s, rowid, CASE WHEN ", order->key);
    filter_append_sql(&sql, pager->subject, &pager->filter);
    buffer_printf(&sql, " THEN 1 END FROM %s AS v WHERE ", list->table);
    filter_append_indexed_sql(&sql, pager->subject, &pager->filter);
    if (of_same_key)
        buffer_printf(&sql, " AND %s = :key AND rowid %s :row ORDER BY", order->key, beyond);
    else if (from->key)
        buffer_printf(&sql, " AND %s %s :key ORDER BY 1 %s,", order->key, beyond, direction);
    else
        buffer_printf(&sql, " ORDER BY 1 %s,", direction);
    buffer_printf(&sql, " rowid %s", direction);
    sqlite3_stmt *query = statement_from(store, &sql);
    filter_bind(query, &pager->filter);
    bind_number(query, ":row", from->id);
    if (query && from->key)
        sqlite3_bind_value(query, sqlite3_bind_parameter_index(query, ":key"), from->key);
    return query;
}

/* True if it came to the end of those rows. */
static bool scan(struct pager *pager, struct store *store, int way, bool of_same_key, nanos deadline)
{
    sqlite3_stmt *query = scan_query(pager, store, way, of_same_key);
    int status = SQLITE_DONE;
    while (query && (status = sqlite3_step(query)) == SQLITE_ROW) {
        int64_t id = sqlite3_column_int64(query, 1);
        if (sqlite3_column_int(query, 2))
            add(pager, way, sqlite3_column_value(query, 0), id);
        if (!wants_more(pager, way) || time_running() > deadline) {
            set_place(&pager->scanned[way], sqlite3_column_value(query, 0), id);
            break;
        }
    }
    store_check(store, status);
    sqlite3_finalize(query);
    return status != SQLITE_ROW;
}

bool pager_work(struct pager *pager, struct store *store)
{
    nanos deadline = time_running() + SLICE;
    if (!pager->has_begun)
        pager_restart(pager, false);
    for (int way = FORWARD; way >= BACKWARD; way--)
        if (wants_more(pager, way))
            pager->is_done[way] = (!pager->scanned[way].key || scan(pager, store, way, true, deadline)) &&
                                  scan(pager, store, way, false, deadline);
    return wants_more(pager, FORWARD) || wants_more(pager, BACKWARD);
}

void pager_refresh(struct pager *pager, struct store *store)
{
    struct pager *fresh = memory_take(sizeof *fresh);
    if (!fresh)
        return;
    *fresh = (struct pager){pager->subject, pager->filter, pager->order, .is_reversed = pager->is_reversed};
    if (pager->count) {
        const struct pager_place *selected = &pager->window[pager->selected];
        add(fresh, FORWARD, selected->key, selected->id);
        set_place(&fresh->scanned[BACKWARD], selected->key, selected->id);
        set_place(&fresh->scanned[FORWARD], selected->key, selected->id);
        fresh->has_begun = true;
    }
    /* A slow search is not begun again for each change, or it would never end. */
    bool is_whole = !pager_work(fresh, store);
    pager_free(is_whole ? pager : fresh);
    if (is_whole)
        *pager = *fresh;
    free(fresh);
}

void pager_visit(const struct pager *pager, struct store *store, size_t place, struct row_visitor visitor)
{
    sqlite3_stmt *query = statement_new(store, lists[pager->subject].row_query);
    bind_number(query, ":id", pager->window[place].id);
    statement_visit(store, query, visitor);
}
