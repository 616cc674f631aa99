#include "store/write/pattern.h"

#include "base/hash.h"
#include "store/db/json_text.h"

/* Other texts are kept whole: a short one gains nothing, and long ones would fill the cache. */
enum { SHORTEST_TEXT = 12, LONGEST_TEXT = 8192 };

static bool is_cut(uint8_t c)
{
    return c == '"' || c == '/';
}

/* Takes what stands before the next cut off the front. */
static struct bytes take_part(struct bytes *text)
{
    size_t size = 0;
    while (size < text->size && !is_cut(text->data[size]))
        size++;
    struct bytes part = bytes_first(*text, size);
    *text = bytes_after(*text, size);
    return part;
}

static size_t count_cuts(struct bytes text)
{
    size_t count = 0;
    for (size_t i = 0; i < text.size; i++)
        count += is_cut(text.data[i]);
    return count;
}

static bool fits(const struct pattern *pattern, struct bytes text, struct buffer *fillings)
{
    buffer_clear(fillings);
    for (struct bytes rest = buffer_bytes(&pattern->text);;) {
        struct bytes piece = bytes_before(rest, '\0');
        if (!bytes_equal(piece, bytes_first(text, piece.size)))
            return false;
        text = bytes_after(text, piece.size);
        if (piece.size == rest.size)
            break;
        rest = bytes_after(rest, piece.size + 1);
        buffer_append_text(fillings, fillings->size ? "," : "[");
        json_append_string(fillings, take_part(&text), false);
    }
    if (fillings->size)
        buffer_append_text(fillings, "]");
    return text.size == 0 && !fillings->failed;
}

static void set_text(struct pattern *pattern, struct bytes text, uint64_t seed)
{
    buffer_clear(&pattern->text);
    buffer_append(&pattern->text, text);
    pattern->hash = hash_bytes(seed, buffer_bytes(&pattern->text));
}

/* Opens a gap wherever the text differs. It refuses a text of which it would hold less than a third, since
 * that one has another structure. */
static bool widen(struct pattern *pattern, struct bytes text, uint64_t seed, struct buffer *scratch)
{
    size_t least = text.size / 3, shared = 0;
    buffer_clear(scratch);
    for (struct bytes old = buffer_bytes(&pattern->text); old.size || text.size;) {
        struct bytes had = take_part(&old), has = take_part(&text), cut = bytes_first(text, 1);
        if (!bytes_equal(cut, bytes_first(old, 1)))
            return false;
        bool is_same = bytes_equal(had, has);
        shared += is_same ? has.size : 0;
        buffer_append(scratch, is_same ? has : (struct bytes){(const uint8_t *)"", 1});
        buffer_append(scratch, cut);
        old = bytes_after(old, 1);
        text = bytes_after(text, 1);
    }
    if (shared < least || scratch->failed)
        return false;
    set_text(pattern, buffer_bytes(scratch), seed);
    return true;
}

static struct pattern *move_to_front(struct pattern *set, size_t place)
{
    if (place) {
        struct pattern used = set[place];
        memmove(set + 1, set, place * sizeof *set);
        *set = used;
    }
    return set;
}

const struct pattern *patterns_fit(struct patterns *patterns, uint64_t kind, struct bytes text,
                                   struct buffer *fillings)
{
    if (text.size < SHORTEST_TEXT || text.size > LONGEST_TEXT)
        return NULL;
    struct pattern *set = patterns->sets[kind % PATTERN_SETS];
    for (size_t i = 0; i < PATTERNS_A_SET; i++)
        if (set[i].kind == kind && fits(&set[i], text, fillings))
            return move_to_front(set, i);
    size_t cuts = count_cuts(text);
    for (size_t i = 0; i < PATTERNS_A_SET; i++)
        if (set[i].kind == kind && set[i].cuts == cuts && widen(&set[i], text, patterns->seed, fillings) &&
            fits(&set[i], text, fillings))
            return move_to_front(set, i);
    /* It becomes a pattern in the store only once a second text fits it. */
    struct pattern *fresh = move_to_front(set, PATTERNS_A_SET - 1);
    fresh->kind = kind;
    fresh->cuts = cuts;
    set_text(fresh, text, patterns->seed);
    return NULL;
}

void pattern_append_pieces(struct buffer *out, const struct pattern *pattern)
{
    struct bytes rest = buffer_bytes(&pattern->text);
    for (const char *before = "["; rest.size; before = ",") {
        buffer_append_text(out, before);
        json_append_string(out, bytes_cut(&rest, '\0'), false);
    }
    buffer_append_text(out, "]");
}

void patterns_free(struct patterns *patterns)
{
    for (size_t i = 0; i < PATTERN_SETS; i++)
        for (size_t j = 0; j < PATTERNS_A_SET; j++)
            buffer_free(&patterns->sets[i][j].text);
}
