#include "rules/local/condition.h"

#include <stdlib.h>

#include "dissect/json/tape.h"
#include "dissect/sbi/sbi.h"

static int compare_nocase(struct bytes a, struct bytes b)
{
    for (size_t i = 0; i < a.size && i < b.size; i++)
        if (ascii_lower(a.data[i]) != ascii_lower(b.data[i]))
            return ascii_lower(a.data[i]) - ascii_lower(b.data[i]);
    return (a.size > b.size) - (a.size < b.size);
}

static int compare_words(const void *a, const void *b)
{
    return compare_nocase(bytes_of(*(const char *const *)a), bytes_of(*(const char *const *)b));
}

static int compare_with_word(const void *value, const void *word)
{
    return compare_nocase(*(const struct bytes *)value, bytes_of(*(const char *const *)word));
}

void condition_sort_words(struct condition *condition)
{
    qsort(condition->words.items, condition->words.count, sizeof(const char *), compare_words);
}

bool condition_parse_number(struct bytes text, double *number)
{
    struct text copy = text_of(text);
    char *end = NULL;
    if (!text.size || strspn(copy.s, "0123456789.-") != text.size)
        return false;
    *number = strtod(copy.s, &end);
    return *end == '\0';
}

/* Only the last star is ever tried again, so hostile text costs at most its length times the pattern's. */
static bool fits_wildcards(const char *pattern, struct bytes text)
{
    const char *after_star = NULL;
    struct bytes retry = {0};
    while (text.size) {
        if (*pattern == '*') {
            after_star = ++pattern;
            retry = text;
        } else if (*pattern == '?') {
            pattern++;
            utf8_next(&text);
        } else if (*pattern && ascii_lower((uint8_t)*pattern) == ascii_lower(text.data[0])) {
            pattern++;
            text = bytes_after(text, 1);
        } else if (after_star) {
            pattern = after_star;
            utf8_next(&retry);
            text = retry;
        } else {
            return false;
        }
    }
    return !pattern[strspn(pattern, "*")];
}

static bool fits_pattern(const struct pattern *pattern, struct bytes value)
{
    struct address address;
    double number;
    if (pattern->kind == PATTERN_PREFIX)
        return address_parse(value, &address) && prefix_contains(&pattern->prefix, &address);
    if (pattern->kind == PATTERN_BETWEEN)
        return condition_parse_number(value, &number) && number >= pattern->least && number <= pattern->most;
    return fits_wildcards(pattern->text, value);
}

static bool fits(const struct condition *condition, struct bytes value)
{
    if (!value.size)
        return condition->fits_null;
    LIST_EACH(pattern, condition->patterns)
        if (fits_pattern(pattern, value))
            return true;
    return bsearch(&value, condition->words.items, condition->words.count, sizeof(const char *),
                   compare_with_word);
}

/* A list fits if one of its items does. An object reads as "{}", since its text may hold secrets. */
static bool fits_json(const struct condition *condition, const struct tape *value)
{
    if (!value || value->type == TAPE_NULL)
        return condition->fits_null;
    if (value->type != TAPE_ARRAY)
        return fits(condition, value->type == TAPE_STRING   ? value->text
                               : value->type == TAPE_OBJECT ? bytes_of("{}")
                                                            : value->source);
    TAPE_EACH(item, value)
    if (fits_json(condition, item))
        return true;
    return condition->fits_null && !tape_first(value);
}

/* A step of "*" stands for each item or member. */
static bool fits_at_pointer(const struct condition *condition, const struct tape *root, struct bytes pointer)
{
    size_t star = bytes_find(pointer, bytes_of("/*/"));
    if (star == SIZE_MAX && bytes_ends_nocase(pointer, "/*"))
        star = pointer.size - 2;
    const struct tape *value = tape_at_pointer(root, bytes_first(pointer, star));
    if (star == SIZE_MAX || !value)
        return fits_json(condition, value);
    TAPE_EACH(item, value)
    if (fits_at_pointer(condition, item, bytes_after(pointer, star + 2)))
        return true;
    return false;
}

/* A header that could not be read is neither there nor missing. */
static bool fits_headers(const struct condition *condition, const struct http_message *http)
{
    bool is_there = false;
    LIST_EACH(header, http->headers)
        if (bytes_is_nocase(header->name, condition->place)) {
            is_there = true;
            if (header->value.data && fits(condition, bytes_trim(header->value)))
                return true;
        }
    return !is_there && !http->lacks_headers && condition->fits_null;
}

static bool holds(const struct condition *condition, const struct observation *observation)
{
    const struct sbi_message *sbi = observation->message->sbi;
    struct text room;
    if (condition->kind == CONDITION_COLUMN)
        return fits(condition, condition->column->value(observation, &room));
    if (condition->kind == CONDITION_HEADER)
        return sbi && fits_headers(condition, sbi->http);
    return sbi && (sbi->json || !sbi->http->lacks_body_bytes) &&
           fits_at_pointer(condition, sbi->json, bytes_of(condition->place));
}

bool conditions_hold(const struct condition *first, const struct observation *observation)
{
    while (first && holds(first, observation))
        first = first->next;
    return !first;
}
