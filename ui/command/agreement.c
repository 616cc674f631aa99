#include "rules/agreement/import.h"
#include "rules/measure/draft.h"
#include "ui/command/commands.h"
#include "ui/input/pipeline.h"
#include "ui/text/agreement_text.h"
#include "ui/text/out_file.h"
#include "ui/text/terminal.h"

static enum exit_status check(const struct options *options)
{
    struct agreements agreements;
    struct error error;
    bool ok = agreements_load(&agreements, options->operands[0], &error);
    if (ok)
        agreements_print(&agreements);
    else
        complain("%s", error.message);
    if (ok && !(agreements.own && agreements.own->has_all_plmns))
        complain("warning: %s gives no operator with plmns, so inbound cannot be told from outbound",
                 options->operands[0]);
    agreements_free(&agreements);
    return ok ? EXIT_DONE : EXIT_UNUSABLE;
}

const struct command command_agreement_check = {
    .name = "agreement check",
    .operands = "FILE",
    .purpose = "Validate an agreements file, and show how it was read.",
    .least_operands = 1,
    .most_operands = 1,
    .example = "roamtap agreement check agreements.yaml",
    .run = check,
};

static enum exit_status learn(const struct options *options)
{
    struct pipeline pipeline;
    struct draft draft = {0};
    struct buffer file = {0};
    struct error error = {""};
    bool ok = pipeline_open(&pipeline, options) &&
              pipeline_run(&pipeline,
                           (struct engine_sink){.context = &draft,
                                                .on_message = draft_take_message,
                                                .on_session = draft_take_session},
                           (struct run_style){.shows_progress = true});
    draft_place_associations(&draft);
    ok = ok && draft_append_file(&file, &draft, options->operator_plmn, &error) &&
         out_file_write(options->output, &file, &error);
    if (error.message[0])
        complain("%s", error.message);
    buffer_free(&file);
    draft_free(&draft);
    pipeline_close(&pipeline);
    return ok ? EXIT_DONE : EXIT_UNUSABLE;
}

const struct command command_agreement_learn = {
    .name = "agreement learn",
    .operands = "CAPTURE...",
    .purpose = "Draft an agreements file from traffic.",
    .groups = TAKES_CAPTURES | TAKES_OUTPUT | TAKES_OPERATOR,
    .least_operands = 1,
    .most_operands = SIZE_MAX,
    .example = "roamtap agreement learn taps/ --keylog sepp.keys -o agreements.yaml",
    .run = learn,
};

static enum exit_status import(const struct options *options)
{
    struct buffer file = {0};
    struct error error;
    bool ok = import_append_file(&file, options->operands[0], options->operator_plmn, complain, &error) &&
              out_file_write(options->output, &file, &error);
    if (!ok)
        complain("%s", error.message);
    buffer_free(&file);
    return ok ? EXIT_DONE : EXIT_UNUSABLE;
}

const struct command command_agreement_import = {
    .name = "agreement import",
    .operands = "CSV",
    .purpose = "Make an agreements file from a spreadsheet of partners.",
    .groups = TAKES_OUTPUT | TAKES_OPERATOR,
    .least_operands = 1,
    .most_operands = 1,
    .example = "roamtap agreement import partners.csv --operator 001-01 -o agreements.yaml",
    .run = import,
};
