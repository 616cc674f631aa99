#include "ui/command/commands.h"
#include "ui/command/listing.h"

static struct text start_text(const struct row *row)
{
    return text_printf("%.16sZ", row_text(row, "time"));
}

static struct text partner_text(const struct row *row)
{
    const char *owner = row_text(row, "plmn_name"), *carrier = row_text(row, "carrier");
    return text_printf("%s%s%s%s%s", row_text(row, "partner"), *owner ? " " : "", owner,
                       *carrier ? " via " : "", carrier);
}

static struct text causes_text(const struct row *row)
{
    struct text text = {""};
    json_t *causes = json_loads(row_text(row, "causes"), 0, NULL), *cause;
    size_t index;
    json_array_foreach(causes, index, cause) {
        const char *words = json_string_value(json_object_get(cause, "cause"));
        text_list_add(&text,
                      text_printf("%lld x %s", (long long)json_integer_value(json_object_get(cause, "count")),
                                  words ? words : "no cause given")
                          .s);
    }
    json_decref(causes);
    if (row_integer(row, "unknown"))
        text_list_add(&text, text_printf("%lld not counted: the tap may have missed the answer",
                                         (long long)row_integer(row, "unknown"))
                                 .s);
    return text;
}

static enum exit_status run(const struct options *options)
{
    static const struct column columns[] = {
        {"FROM", .text = start_text},
        {"PARTNER", .text = partner_text},
        {"PROCEDURE", .cell = "procedure"},
        {"TRIED", "attempts", .aligns_right = true},
        {"OK %", "success_rate", .aligns_right = true},
        {"MEDIAN MS", "median_ms", .aligns_right = true},
        {"P95 MS", "p95_ms", .aligns_right = true},
        {"SESSIONS", "live_sessions", .aligns_right = true},
        {"BYTES UP", "uplink_bytes", .aligns_right = true},
        {"BYTES DOWN", "downlink_bytes", .aligns_right = true},
        {"TOP CAUSES", .text = causes_text},
        {0},
    };
    return listing_print(options, LIST_KPIS, (struct output){.columns = columns}, "procedures or sessions");
}

const struct command command_kpi = {
    .name = "kpi",
    .operands = "--db FILE",
    .purpose = "Success rates, response times and volume, by partner and procedure over time.",
    .groups = TAKES_STORE | TAKES_FLEET | TAKES_FORMAT | TAKES_FILTER | TAKES_INTERVAL,
    .example = "roamtap kpi --db roaming.db --partner borealis --interval 1h",
    .run = run,
};
