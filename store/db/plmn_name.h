/* The SQL function plmn_name(plmn), such as "Orange, France". It is for the program's own queries, never for
 * a view. */
#pragma once

#include <sqlite3.h>

/* Returns SQLite's status. */
int plmn_name_register(sqlite3 *db);
