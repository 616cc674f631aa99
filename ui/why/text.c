#include "ui/why/text.h"

#include <inttypes.h>

#include "ui/text/finding_text.h"
#include "ui/text/json_rows.h"
#include "ui/text/terminal.h"

enum { LABEL_WIDTH = 12 };

static void describe_verdict(struct error *text, const struct why_answer *answer)
{
    const char *meaning = answer->verdict == WHY_HEALTHY ? "it has data"
                          : answer->verdict == WHY_UNKNOWN || answer->verdict == WHY_NOT_SEEN
                              ? "the probe cannot tell whether it has data"
                          : answer->verdict == WHY_THROTTLED || answer->verdict == WHY_DNS_FAILING
                              ? "no usable data"
                              : "no data";
    error_set(text, "%s: %s%s%s", why_verdict_name(answer->verdict), meaning,
              answer->side ? "; look at " : "", answer->side ? answer->side_name.s : "");
}

static void describe_evidence(struct error *text, const json_t *evidence)
{
    struct buffer list = {0};
    const json_t *item;
    const char *file = "";
    size_t index;
    json_array_foreach(evidence, index, item) {
        buffer_append_text(&list, index ? ", " : "");
        if (*member_text(item, "file") && !member_is(item, "file", file)) {
            file = member_text(item, "file");
            buffer_printf(&list, "%s ", strrchr(file, '/') ? strrchr(file, '/') + 1 : file);
        }
        if (member_integer(item, "frame"))
            buffer_printf(&list, "frame %" PRId64 " ", member_integer(item, "frame"));
        if (member_integer(item, "finding"))
            buffer_printf(&list, member_integer(item, "frame") ? "(finding %" PRId64 ")" : "finding %" PRId64,
                          member_integer(item, "finding"));
        else
            buffer_printf(&list, "(%s)", member_text(item, "message"));
    }
    error_set(text, "%s", buffer_text(&list));
    buffer_free(&list);
}

struct why_line why_line_of(const struct why_answer *answer, enum why_part part)
{
    static const char *const labels[WHY_PARTS] = {"Verdict", "Since", "What", "Next step", "Evidence"};
    struct why_line line = {.label = labels[part]};
    if (part == WHY_PART_VERDICT)
        describe_verdict(&line.text, answer);
    else if (part == WHY_PART_SINCE && answer->since)
        error_set(&line.text, "%s (%s before %s)", moment_text(answer->since).s,
                  duration_text(answer->at - answer->since).s,
                  moment_text(answer->at).s +
                      (answer->at / DAY == answer->since / DAY ? sizeof "2026-06-01" : 0));
    else if (part == WHY_PART_SUMMARY || part == WHY_PART_NEXT_STEP)
        line.text = part == WHY_PART_SUMMARY ? answer->summary : answer->next_step;
    else if (part == WHY_PART_EVIDENCE)
        describe_evidence(&line.text, answer->evidence);
    return line;
}

void why_print(const struct why_answer *answer)
{
    for (enum why_part part = 0; part < WHY_PARTS; part++) {
        struct why_line line = why_line_of(answer, part);
        for (struct bytes rest = bytes_of(line.text.message); rest.size; line.label = "") {
            struct bytes words = text_cut_line(&rest, size_min(page_width(stdout), 80) - LABEL_WIDTH);
            print_line(stdout, "%-*s%.*s", LABEL_WIDTH, line.label, BYTES_ARG(words));
        }
    }
}

json_t *why_json(const struct why_answer *answer)
{
    return json_pack("{s:o, s:s, s:s?, s:s?, s:o, s:o, s:O, s:s?}", "subscriber",
                     json_from_bytes(bytes_of(answer->subscriber.s)), "verdict",
                     why_verdict_name(answer->verdict), "side", why_side_name(answer->side), "since",
                     answer->since ? time_text(answer->since).s : NULL, "summary",
                     json_from_bytes(bytes_of(answer->summary.message)), "next_step",
                     json_from_bytes(bytes_of(answer->next_step.message)), "evidence", answer->evidence, "at",
                     answer->at ? time_text(answer->at).s : NULL);
}
