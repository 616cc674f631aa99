/* The tape beside jansson, for the unit test and the fuzzer. */
#pragma once

#include "dissect/json/repair.h"
#include "dissect/json/scan.h"
#include "dissect/sbi/members.h"

static inline bool ids_fit_names(const struct tape *tape)
{
    for (const struct tape *each = tape; each < tape + tape->span; each++) {
        unsigned id = each->name.size ? MEMBER_COUNT - 1 : 0;
        while (id && !bytes_is(each->name, member_name(id)))
            id--;
        if (each->member != id)
            return false;
    }
    return true;
}

/* Whether the tape holds just that value, and writes it back as ASCII on one line. */
static inline bool tape_holds(const struct tape *tape, const json_t *expected)
{
    struct buffer text = {0};
    struct text fault = {""};
    tape_append(&text, tape);
    json_t *converted = tape_to_jansson(tape), *reread = json_parse(buffer_bytes(&text), &fault);
    bool ok =
        json_equal(converted, expected) && json_equal(reread, expected) && !fault.s[0] && ids_fit_names(tape);
    for (size_t i = 0; i < text.size; i++)
        ok &= text.data[i] >= ' ' && text.data[i] < 0x80;
    json_decref(converted);
    json_decref(reread);
    buffer_free(&text);
    return ok;
}

/* `is_scanned` says whether the scanner read the text without jansson's help. */
static inline bool tape_agrees_with_jansson(struct bytes text, bool *is_scanned)
{
    struct arena arena = {0};
    struct text ours = {""}, theirs = {""};
    const struct tape *tape = tape_parse(&arena, &sbi_dictionary, text, &ours);
    json_t *json = json_parse(text, &theirs);
    bool ok = strcmp(ours.s, theirs.s) == 0 && (tape ? tape_holds(tape, json) : !json);
    *is_scanned = tape_scan(&arena, &sbi_dictionary, text, false) != NULL;
    /* These have no oracle, but must take any input. */
    tape_at_pointer(tape, tape_member_text(tape, M_path));
    json_put(&json, tape_member_text(tape, M_path), json_true());
    tape_parse_base64(&arena, &sbi_dictionary, text, &ours);
    tape_parse(&arena, &sbi_dictionary, json_repair(&arena, text), &ours);
    json_decref(json);
    arena_free(&arena);
    return ok;
}
