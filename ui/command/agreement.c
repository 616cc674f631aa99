#include <errno.h>
#include <sys/stat.h>

#include "base/text_file.h"
#include "rules/agreement/import.h"
#include "rules/agreement/ir21/folder.h"
#include "rules/agreement/ir21/update.h"
#include "rules/agreement/yaml_reader.h"
#include "rules/finding/waivers.h"
#include "rules/measure/draft_file.h"
#include "store/db/store.h"
#include "ui/command/commands.h"
#include "ui/input/pipeline.h"
#include "ui/text/agreement_text.h"
#include "ui/text/out_file.h"
#include "ui/text/terminal.h"

/* The copy gets a name that no file has yet: a second run must not replace the copy of the hand-written one.
 */
static bool keep_copy(const char *path, struct buffer *copy, struct error *error)
{
    for (unsigned number = 1;; number++) {
        buffer_clear(copy);
        buffer_printf(copy, number > 1 ? "%s.bak%u" : "%s.bak", path, number);
        if (text_file_copy(path, buffer_text(copy)))
            return true;
        if (errno != EEXIST)
            return error_set(error, "%s was not replaced, since its copy %s cannot be written: %s", path,
                             buffer_text(copy), strerror(errno));
    }
}

/* An agreements file holds much work by hand, so it is never replaced without a copy. */
static bool write_file(const char *path, const struct buffer *content, struct error *error)
{
    struct stat status;
    struct buffer copy = {0};
    bool replaces = path && strcmp(path, "-") != 0 && stat(path, &status) == 0 && S_ISREG(status.st_mode) &&
                    status.st_size > 0 && !is_sqlite_file(path);
    bool ok = !replaces || keep_copy(path, &copy, error);
    if (ok && replaces)
        complain("the old %s is kept as %s", path, buffer_text(&copy));
    buffer_free(&copy);
    return ok && out_file_write(path, content, error);
}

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
    for (size_t i = 0; ok && i < agreements.carriers.count; i++)
        if (!agreements.carriers.items[i].prefixes.count)
            complain("warning: the carrier %s has no networks, so its traffic cannot be recognised",
                     agreements.carriers.items[i].name);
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

/* `file` is the draft so far, and is replaced. If it is not empty, the traffic is read under it. */
static bool read_into_draft(const struct options *options, struct draft *draft, struct buffer *file,
                            struct error *error)
{
    struct pipeline pipeline;
    struct engine_sink sink = {
        .context = draft, .on_message = draft_take_message, .on_session = draft_take_session};
    bool ok =
        pipeline_open(&pipeline, options) &&
        (!file->size || agreements_parse(&pipeline.agreements, buffer_bytes(file), "the draft", error)) &&
        pipeline_run(&pipeline, sink, (struct run_style){.shows_progress = true}) &&
        draft_choose_operator(draft, options->operator_plmn, error);
    pipeline_close(&pipeline);
    buffer_clear(file);
    if (ok)
        draft_append_file(file, draft);
    return ok;
}

static bool is_stream(const char *path)
{
    struct stat status;
    return strcmp(path, "-") == 0 || stat(path, &status) != 0 ||
           !(S_ISREG(status.st_mode) || S_ISDIR(status.st_mode));
}

static bool can_read_twice(const struct options *options)
{
    for (size_t i = 0; i < options->operand_count; i++)
        if (is_stream(options->operands[i]))
            return false;
    for (size_t i = 0; i < options->keylogs.count; i++)
        if (is_stream(options->keylogs.items[i]))
            return false;
    return true;
}

/* Some messages can be attributed only once the networks are known, so files are read a second time. */
static enum exit_status learn(const struct options *options)
{
    struct draft draft = {0};
    struct buffer file = {0};
    struct error error = {""};
    bool ok = read_into_draft(options, &draft, &file, &error) &&
              (options->agreements || !can_read_twice(options) ||
               read_into_draft(options, &draft, &file, &error)) &&
              write_file(options->output, &file, &error);
    if (error.message[0])
        complain("%s", error.message);
    buffer_free(&file);
    draft_free(&draft);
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

static bool import_sheet(const struct options *options, struct buffer *file, struct error *error)
{
    if (options->update)
        return error_set(error, "--update takes IR.21 files, and %s is not named .xml", options->operands[0]);
    if (options->operand_count > 1)
        return error_set(error, "name one spreadsheet, or any number of IR.21 files and folders");
    return import_append_file(file, options->operands[0], options->operator_plmn, complain, error) &&
           write_file(options->output, file, error);
}

/* A new file is an update of one that has no partners. */
static bool read_file_to_update(const struct options *options, struct buffer *text, struct error *error)
{
    if (options->update && plmn_is_set(options->operator_plmn))
        return error_set(error, "--operator is for a new file; %s names the operator itself",
                         options->update);
    if (options->update)
        return yaml_read_source(options->update, text, error);
    if (plmn_is_set(options->operator_plmn))
        buffer_printf(text, "operator:\n  plmns: [%s]\n", plmn_text(options->operator_plmn).s);
    else
        buffer_append_text(text, "# operator: {name: ..., plmns: [...], networks: [...], sepps: [...]}\n");
    buffer_append_text(text, "carriers:\npartners:\n");
    return true;
}

static bool import_ir21(const struct options *options, struct buffer *file, struct error *error)
{
    struct published_list published = {0};
    struct buffer old = {0}, changes = {0};
    bool ok = read_file_to_update(options, &old, error) &&
              ir21_read_all(&published, options->operands, options->operand_count, complain, error) &&
              ir21_update(file, &changes, buffer_bytes(&old),
                          options->update ? options->update : "agreements.yaml", &published, error);
    bool is_same = ok && bytes_equal(buffer_bytes(&old), buffer_bytes(file));
    for (struct bytes rest = buffer_bytes(&changes); ok && rest.size;) {
        struct bytes line = bytes_cut(&rest, '\n');
        print_line(stderr, "%.*s", BYTES_ARG(line));
    }
    if (is_same)
        complain("nothing has changed");
    if (ok && (options->output || !is_same))
        ok = write_file(options->output ? options->output : options->update, file, error);
    buffer_free(&old);
    buffer_free(&changes);
    arena_free(&published.memory);
    return ok;
}

static enum exit_status import(const struct options *options)
{
    struct buffer file = {0};
    struct error error;
    bool ok = (ir21_is_at(options->operands[0]) ? import_ir21 : import_sheet)(options, &file, &error);
    if (!ok)
        complain("%s", error.message);
    buffer_free(&file);
    return ok ? EXIT_DONE : EXIT_UNUSABLE;
}

const struct command command_agreement_import = {
    .name = "agreement import",
    .operands = "CSV | IR21...",
    .purpose = "Make an agreements file from a spreadsheet, or from RAEX IR.21 files and folders.",
    .groups = TAKES_OUTPUT | TAKES_OPERATOR | TAKES_UPDATE,
    .least_operands = 1,
    .most_operands = SIZE_MAX,
    .example = "roamtap agreement import partners.csv --operator 001-01 -o agreements.yaml",
    .run = import,
};
