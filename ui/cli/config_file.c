#include "ui/cli/config_file.h"

#include "rules/agreement/yaml_reader.h"
#include "ui/cli/option_table.h"

struct setting {
    struct options *options;
    const struct command *command;
    const struct option_spec *spec;
};

static bool read_value(struct yaml_reader *reader, yaml_node_t *node, void *target)
{
    const struct setting *setting = target;
    const char *value = NULL;
    bool is_on = true;
    bool is_flag =
        !setting->spec->value ||
        (!option_needs_value(setting->spec) &&
         bytes_is_one_of(yaml_scalar(node), (const char *const[]){"true", "false", "yes", "no", NULL}));
    if (!(is_flag ? yaml_read_bool(reader, node, &is_on) : yaml_read_text(reader, node, &value)))
        return false;
    return !is_on || option_take(setting->options, setting->spec, value) ||
           yaml_expected(reader, node, setting->spec->expected);
}

static const struct option_spec *find_spec(const struct command *command, struct bytes key)
{
    struct text name = text_of(key);
    for (char *underscore; (underscore = strchr(name.s, '_'));)
        *underscore = '-';
    EACH_SPEC(spec, command)
        if (bytes_is_nocase(bytes_of(name.s), spec->name) && strcmp(spec->name, "config") != 0)
            return spec;
    return NULL;
}

static bool read_settings(struct yaml_reader *reader, yaml_node_t *node, void *target)
{
    struct setting *setting = target;
    if (node->type != YAML_MAPPING_NODE)
        return yaml_expected(reader, node, "a mapping of options, such as 'db: roaming.db'");
    for (yaml_node_pair_t *pair = node->data.mapping.pairs.start; pair < node->data.mapping.pairs.top;
         pair++) {
        yaml_node_t *key = yaml_document_get_node(&reader->document, pair->key);
        struct bytes name = bytes_first(yaml_scalar(key), 80);
        if (!(setting->spec = find_spec(setting->command, name)))
            return yaml_fail(reader, key, "%s has no option '%.*s'; the nearest is '%s'",
                             setting->command->name, BYTES_ARG(name), option_nearest(setting->command, name));
        reader->key = setting->spec->name;
        if (!yaml_read_each(reader, yaml_document_get_node(&reader->document, pair->value), read_value,
                            setting))
            return false;
    }
    return true;
}

bool config_file_read(struct options *options, const struct command *command, struct error *error)
{
    struct yaml_reader reader = {.path = options->config, .memory = &options->memory, .error = error};
    return yaml_read_file(&reader, read_settings, &(struct setting){.options = options, .command = command});
}
