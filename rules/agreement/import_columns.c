#include "rules/agreement/import_columns.h"

#define AS_SPEC(id, key, form, titles) {key, titles, FORM_##form},
const struct field_spec field_specs[FIELD_COUNT] = {FIELDS(AS_SPEC)};

static struct bytes before_brackets(struct bytes title)
{
    return bytes_before(bytes_before(title, '('), '[');
}

struct bytes title_unit(struct bytes title)
{
    return bytes_trim(
        bytes_before(bytes_before(bytes_after(title, before_brackets(title).size + 1), ')'), ']'));
}

/* Its letters and digits, with a mark where it holds what could separate two titles. */
static struct text essence(struct bytes title)
{
    struct text plain = {""};
    size_t size = 0;
    for (size_t i = 0; i < title.size && size + 1 < sizeof plain.s; i++)
        if (!title.data[i] || !strchr(" _-+/.*\r\n", title.data[i]))
            plain.s[size++] = (char)(title.data[i] ? ascii_lower(title.data[i]) : '?');
    return plain;
}

static bool names_field(struct bytes title, const struct field_spec *spec)
{
    for (struct bytes titles = bytes_of(spec->titles); titles.size;)
        if (bytes_equal(bytes_cut(&titles, ' '), title))
            return true;
    return bytes_is(title, essence(bytes_of(spec->key)).s);
}

/* FIELD_COUNT if it names none. */
static enum field field_of(struct bytes title, enum way *way)
{
    static const struct {
        const char *ending;
        enum way way;
    } endings[] = {{"", BOTH_WAYS},        {"uplink", WAY_UP}, {"ul", WAY_UP},    {"up", WAY_UP},
                   {"downlink", WAY_DOWN}, {"dl", WAY_DOWN},   {"down", WAY_DOWN}};
    struct text plain = essence(before_brackets(title)), bracketed = essence(title_unit(title));
    struct bytes whole = bytes_of(plain.s);
    for (size_t i = COUNT_OF(endings); i--;) {
        bool is_at_end = bytes_ends_nocase(whole, endings[i].ending);
        if (!is_at_end && strcmp(bracketed.s, endings[i].ending) != 0)
            continue;
        *way = endings[i].way;
        struct bytes stem = bytes_first(whole, whole.size - (is_at_end ? strlen(endings[i].ending) : 0));
        for (enum field field = 0; field < FIELD_COUNT; field++)
            if ((*way == BOTH_WAYS || field_specs[field].form == FORM_RATE) &&
                names_field(stem, &field_specs[field]))
                return field;
    }
    return FIELD_COUNT;
}

bool columns_are_titled(const struct sheet_row *row)
{
    bool has[FIELD_COUNT + 1] = {false};
    enum way way;
    for (size_t i = 0; i < row->count; i++)
        has[field_of(row->cells[i], &way)] = true;
    return has[FIELD_NAME] && (has[FIELD_PLMNS] || has[FIELD_MNC] || has[FIELD_NETWORKS]);
}

bool columns_read(struct columns *columns, const struct sheet_row *header, const char *path, complainer *warn,
                  struct error *error)
{
    const char *keys[FIELD_COUNT];
    for (enum field field = 0; field < FIELD_COUNT; field++) {
        keys[field] = field_specs[field].key;
        for (enum way way = 0; way < WAY_COUNT; way++)
            columns->of[field][way] = NO_COLUMN;
    }
    for (size_t i = 0; i < header->count; i++) {
        struct bytes title = bytes_first(header->cells[i], 80);
        enum way way = BOTH_WAYS;
        enum field field = field_of(title, &way);
        if (field == FIELD_COUNT && title.size)
            warn("warning: %s: the column '%.*s' is left out; the nearest known title is '%s'", path,
                 BYTES_ARG(title), text_nearest(title, keys, FIELD_COUNT));
        if (field == FIELD_COUNT)
            continue;
        if (columns->of[field][way] != NO_COLUMN)
            return error_set(error,
                             "%s: row %zu: the columns '%.*s' and '%.*s' both give %s; rename or remove one",
                             path, header->number, BYTES_ARG(header->cells[columns->of[field][way]]),
                             BYTES_ARG(title), keys[field]);
        columns->of[field][way] = i;
    }
    return true;
}
