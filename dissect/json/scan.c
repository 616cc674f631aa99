#include "dissect/json/scan.h"

#ifdef __SSE2__
#include <emmintrin.h>
#endif

#include "base/reader.h"
#include "dissect/json/json.h"

enum { MOST_DEPTH = JSON_PARSER_MAX_DEPTH, MOST_DIGITS = 18, MOST_COMPARED_NAMES = 256 };

/* A container that is not closed yet. */
struct level {
    struct tape *container;
    uint64_t names; /* a bit for the hash of each, so that few have to be compared */
};

struct scanner {
    struct reader reader;
    struct arena *arena;
    const struct dictionary *dictionary;
    bool is_from_jansson, is_verbatim;
};

/* Takes the next byte that is not white space; 0 at the end. */
READER_STEP uint8_t next_token(struct scanner *scanner)
{
    uint8_t c = read_u8(&scanner->reader);
    for (; __builtin_expect(ascii_is_blank(c), 0); c = read_u8(&scanner->reader))
        scanner->is_verbatim = false;
    return c;
}

/* How many bytes stand before the first quote, backslash, control or byte outside ASCII. */
READER_STEP size_t plain_size(struct bytes text)
{
    size_t size = 0;
#ifdef __SSE2__
    for (; size + 16 <= text.size; size += 16) {
        __m128i chunk = _mm_loadu_si128((const void *)(text.data + size));
        __m128i marks = _mm_or_si128(_mm_cmpeq_epi8(chunk, _mm_set1_epi8('"')),
                                     _mm_cmpeq_epi8(chunk, _mm_set1_epi8('\\')));
        unsigned found =
            (unsigned)_mm_movemask_epi8(_mm_or_si128(marks, _mm_cmplt_epi8(chunk, _mm_set1_epi8(' '))));
        if (found)
            return size + (unsigned)__builtin_ctz(found);
    }
#endif
    while (size < text.size && (int8_t)text.data[size] >= ' ' && text.data[size] != '"' &&
           text.data[size] != '\\')
        size++;
    return size;
}

/* A string with \u, from quote to quote. Its `data` is NULL if it is wrong. */
static struct bytes unescape_by_jansson(struct arena *arena, struct bytes source)
{
    json_t *string =
        json_loadb((const char *)source.data, source.size, JSON_DECODE_ANY | JSON_ALLOW_NUL, NULL);
    struct bytes text = json_bytes(string);
    text.data = string ? (const uint8_t *)arena_copy(arena, text) : NULL;
    json_decref(string);
    return text;
}

static struct bytes unescape(struct arena *arena, struct bytes source)
{
    static const char escapes[] = "\"\\/bfnrt", meanings[] = "\"\\/\b\f\n\r\t";
    if (bytes_contains(source, "\\u"))
        return unescape_by_jansson(arena, source);
    uint8_t *text = arena_take(arena, source.size);
    size_t size = 0;
    for (size_t i = 1; text && i + 1 < source.size; i++) {
        const char *escape =
            source.data[i] == '\\' ? memchr(escapes, source.data[++i], sizeof escapes - 1) : "";
        if (!escape)
            return (struct bytes){0};
        text[size++] = *escape ? (uint8_t)meanings[escape - escapes] : source.data[i];
    }
    return (struct bytes){text, size};
}

/* The size of a string's inside, whose opening quote has been taken; SIZE_MAX if it does not end. */
static size_t escaped_size(struct bytes rest)
{
    for (size_t size = 0; (size += plain_size(bytes_after(rest, size))) < rest.size; size += 2)
        if (rest.data[size] != '\\')
            return rest.data[size] == '"' ? size : SIZE_MAX;
    return SIZE_MAX;
}

/* After its opening quote. `data` is NULL if it is wrong. */
READER_STEP struct bytes scan_string(struct scanner *scanner)
{
    struct bytes rest = reader_rest(&scanner->reader);
    size_t size = plain_size(rest);
    if (__builtin_expect(size < rest.size && rest.data[size] == '"', 1)) {
        read_skip(&scanner->reader, size + 1);
        return (struct bytes){rest.data, size};
    }
    scanner->is_verbatim = false;
    if ((size = escaped_size(rest)) == SIZE_MAX)
        return (struct bytes){0};
    read_skip(&scanner->reader, size + 1);
    return unescape(scanner->arena, (struct bytes){rest.data - 1, size + 2});
}

READER_STEP size_t skip_digits(struct reader *reader)
{
    size_t count = 0;
    for (; ascii_is_digit(reader_peek(reader)); count++)
        read_skip(reader, 1);
    return count;
}

READER_STEP bool skip_either(struct reader *reader, uint8_t one, uint8_t other)
{
    return (reader_peek(reader) == one || reader_peek(reader) == other) && read_u8(reader);
}

READER_STEP bool scan_number(struct scanner *scanner, uint8_t first)
{
    struct reader *reader = &scanner->reader;
    if (first == '-')
        first = read_u8(reader);
    size_t digits = 1 + (first == '0' ? 0 : skip_digits(reader)), exponent = 0;
    if (!ascii_is_digit(first) || (skip_either(reader, '.', '.') && !skip_digits(reader)))
        return false;
    if (skip_either(reader, 'e', 'E')) {
        skip_either(reader, '+', '-');
        if (!(exponent = skip_digits(reader)))
            return false;
    }
    return scanner->is_from_jansson || (digits <= MOST_DIGITS && exponent <= 2);
}

READER_STEP bool scan_word(struct scanner *scanner, const char *rest)
{
    return bytes_is(read_bytes(&scanner->reader, strlen(rest)), rest);
}

/* Reads all of a scalar, or the opening of a container. */
READER_STEP bool scan_value(struct scanner *scanner, uint8_t first, struct tape *value)
{
    if (first == '"') {
        value->type = TAPE_STRING;
        value->text = scan_string(scanner);
        return value->text.data != NULL;
    }
    switch (first) {
    case '{': value->type = TAPE_OBJECT; return true;
    case '[': value->type = TAPE_ARRAY; return true;
    case 't': value->type = TAPE_TRUE; return scan_word(scanner, "rue");
    case 'f': value->type = TAPE_FALSE; return scan_word(scanner, "alse");
    case 'n': value->type = TAPE_NULL; return scan_word(scanner, "ull");
    default: value->type = TAPE_NUMBER; return scan_number(scanner, first);
    }
}

static bool may_be_repeated(const struct tape *object, const struct tape *member)
{
    size_t compared = 0;
    for (const struct tape *earlier = object + 1; earlier < member; earlier += earlier->span)
        if (++compared > MOST_COMPARED_NAMES ||
            (earlier->member == member->member && bytes_equal(earlier->name, member->name)))
            return true;
    return false;
}

/* After the name's opening quote, up to its colon. */
READER_STEP bool scan_name(struct scanner *scanner, struct level *level, struct tape *member)
{
    struct bytes rest = reader_rest(&scanner->reader), name = member->name = scan_string(scanner);
    bool is_escaped = name.data != rest.data;
    if (!name.data || (is_escaped && !scanner->is_from_jansson))
        return false;
    struct name_key key = name_key_of(name, is_escaped ? 0 : rest.size);
    uint64_t bit = (uint64_t)1 << name_key_slot(key) % 64;
    member->member = dictionary_find(scanner->dictionary, name, key);
    if (level->names & bit && !scanner->is_from_jansson && may_be_repeated(level->container, member))
        return false;
    level->names |= bit;
    return next_token(scanner) == ':';
}

READER_STEP bool closes(const struct tape *container, uint8_t token)
{
    return token == (container->type == TAPE_OBJECT ? '}' : ']');
}

READER_STEP void end_value(const struct scanner *scanner, struct tape *value, const struct tape *next)
{
    value->source.size = (size_t)(scanner->reader.at - value->source.data);
    value->span = (uint32_t)(next - value);
}

/* The number of entries; 0 if the text is refused, and SIZE_MAX if they need more room. */
static size_t scan(struct scanner scanner, struct tape *tape, size_t room)
{
    struct level outer[MOST_DEPTH], level = {0};
    size_t depth = 0;
    uint8_t token = next_token(&scanner);
    for (struct tape *next = tape; next < tape + room;) {
        struct tape *value = next++;
        *value = (struct tape){0};
        if (tape_is(level.container, TAPE_OBJECT)) {
            if (token != '"' || !scan_name(&scanner, &level, value))
                return 0;
            token = next_token(&scanner);
        }
        value->source.data = scanner.reader.at - 1;
        if (depth == MOST_DEPTH || !scan_value(&scanner, token, value))
            return 0;
        end_value(&scanner, value, next);
        token = next_token(&scanner);
        if (value->type >= TAPE_ARRAY) {
            outer[depth++] = level;
            level = (struct level){value, 0};
            if (!closes(value, token))
                continue;
        }
        for (; token != ',' && depth && closes(level.container, token); token = next_token(&scanner)) {
            end_value(&scanner, level.container, next);
            level = outer[--depth];
        }
        if (!depth) {
            tape->is_verbatim = scanner.is_verbatim;
            return scanner.reader.failed ? (size_t)(next - tape) : 0; /* it has read past the end */
        }
        if (token != ',')
            return 0;
        token = next_token(&scanner);
    }
    return SIZE_MAX;
}

struct tape *tape_scan(struct arena *arena, const struct dictionary *dictionary, struct bytes text,
                       bool is_from_jansson)
{
    struct scanner scanner = {reader_of(text), arena, dictionary, is_from_jansson, true};
    size_t most = size_min(text.size / 2 + 1, MOST_JSON_VALUES + (size_t)is_from_jansson);
    /* A value of SBI takes some twenty bytes, so the first try is nearly always the last. */
    for (size_t room = size_min(text.size / 12 + 6, most); text.size; room = size_min(4 * room, most)) {
        struct tape *tape = arena_take(arena, room * sizeof *tape);
        size_t count = tape ? scan(scanner, tape, room) : 0;
        if (count != SIZE_MAX || room == most)
            return count && count != SIZE_MAX ? tape : NULL;
    }
    return NULL;
}
