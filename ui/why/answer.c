#include "ui/why/answer.h"

#include <stdarg.h>
#include <stdio.h>

/* A sentence may begin with a side's name, such as "the home network". */
PRINTF_LIKE(2, 0) static void add_sentence(struct error *text, const char *format, va_list arguments)
{
    struct error sentence, earlier = *text;
    vsnprintf(sentence.message, sizeof sentence.message, format, arguments);
    if (bytes_starts(bytes_of(sentence.message), "the "))
        sentence.message[0] = 'T';
    error_set(text, "%s%s%s", earlier.message, earlier.message[0] ? " " : "", sentence.message);
}

void answer_say(struct why_answer *answer, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    add_sentence(&answer->summary, format, arguments);
    va_end(arguments);
}

void answer_advise(struct why_answer *answer, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    add_sentence(&answer->next_step, format, arguments);
    va_end(arguments);
}

static void cite(struct why_answer *answer, const json_t *place, const char *member, json_t *value)
{
    if (place && json_array_size(answer->evidence) < MOST_CITED)
        json_array_append_new(answer->evidence,
                              json_pack("{s:O?, s:O?, s:O?}", "file", json_object_get(place, "file"), "frame",
                                        json_object_get(place, "frame"), member, value));
}

void answer_cite_message(struct why_answer *answer, const json_t *message)
{
    cite(answer, message, "message", json_object_get(message, "name"));
}

void answer_cite_finding(struct why_answer *answer, const json_t *finding)
{
    const json_t *first = json_array_get(json_object_get(finding, "evidence"), 0);
    cite(answer, first ? first : finding, "finding", json_object_get(finding, "id"));
}

const char *why_verdict_name(enum why_verdict verdict)
{
#define AS_NAME(id, name) name,
    static const char *const names[] = {VERDICTS(AS_NAME)};
    return names[verdict];
}

const char *why_side_name(enum why_side side)
{
    static const char *const names[] = {NULL, "home", "visited", "carrier"};
    return names[side];
}

struct text duration_text(nanos duration)
{
    int minutes = (int)(duration % HOUR / MINUTE);
    if (duration >= 2 * DAY)
        return text_printf("%d days", (int)(duration / DAY));
    if (duration >= HOUR)
        return text_printf(minutes ? "%d h %d min" : "%d h", (int)(duration / HOUR), minutes);
    return duration >= 2 * MINUTE ? text_printf("%d min", minutes)
                                  : text_printf("%d s", (int)(duration / SECOND));
}

void why_answer_free(struct why_answer *answer)
{
    json_decref(answer->evidence);
    answer->evidence = NULL;
}
