#include "store/db/plmn_name.h"

#include "base/memory.h"
#include "rules/geography/countries.h"

enum { CACHED_NAMES = 61 };

struct cached_name {
    struct plmn plmn;
    struct text name;
};

static void plmn_name(sqlite3_context *call, int count, sqlite3_value **values)
{
    struct cached_name *cache = sqlite3_user_data(call);
    struct plmn plmn = plmn_parse(bytes_of((const char *)sqlite3_value_text(values[0])));
    (void)count;
    if (!plmn_is_set(plmn))
        return;
    struct cached_name *cached = &cache[(plmn.mcc * 1000 + plmn.mnc) % CACHED_NAMES];
    if (!plmn_matches(cached->plmn, plmn))
        *cached = (struct cached_name){plmn, plmn_owner_text(plmn)};
    if (cached->name.s[0])
        /* NOLINTNEXTLINE(performance-no-int-to-ptr): SQLITE_TRANSIENT is such a cast */
        sqlite3_result_text(call, cached->name.s, -1, SQLITE_TRANSIENT);
}

int plmn_name_register(sqlite3 *db)
{
    struct cached_name *cache = memory_array(CACHED_NAMES, sizeof *cache);
    return cache ? sqlite3_create_function_v2(db, "plmn_name", 1, SQLITE_UTF8 | SQLITE_DIRECTONLY, cache,
                                              plmn_name, NULL, NULL, free)
                 : SQLITE_NOMEM;
}
