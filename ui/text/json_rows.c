#include "ui/text/json_rows.h"

#include "store/query/export.h"

static void collect(void *array, const struct row *row)
{
    json_array_append_new(array, export_json_value(row));
}

struct row_visitor json_rows_collector(json_t *array)
{
    return VISITOR(collect, array);
}

const char *member_text(const json_t *object, const char *name)
{
    const char *text = json_string_value(json_object_get(object, name));
    return text ? text : "";
}

int64_t member_integer(const json_t *object, const char *name)
{
    return json_integer_value(json_object_get(object, name));
}

nanos member_time(const json_t *object, const char *name)
{
    nanos time = 0;
    return time_parse(bytes_of(member_text(object, name)), &time) ? time : 0;
}

bool member_is(const json_t *object, const char *name, const char *text)
{
    return strcmp(member_text(object, name), text) == 0;
}
