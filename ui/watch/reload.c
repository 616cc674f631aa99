#include "ui/text/terminal.h"
#include "ui/watch/watch.h"

static bool reload_agreements(struct pipeline *pipeline, const char *path)
{
    struct agreements fresh, old = pipeline->agreements;
    struct error error;
    if (!agreements_load(&fresh, path, &error)) {
        complain("%s; the agreements stay as they were", error.message);
        agreements_free(&fresh);
        return false;
    }
    pipeline->agreements = fresh;
    engine_set_agreements(pipeline->engine, &pipeline->agreements);
    agreements_free(&old);
    complain("%s: read again; %zu partners", path, fresh.partners.count);
    return true;
}

static bool reload_rules(struct pipeline *pipeline, const char *path)
{
    struct local_rules fresh, old = pipeline->rules;
    struct error error;
    if (!local_rules_load(&fresh, path, &error)) {
        complain("%s; the rules stay as they were", error.message);
        local_rules_free(&fresh);
        return false;
    }
    pipeline->rules = fresh;
    engine_set_rules(pipeline->engine, &pipeline->rules);
    local_rules_free(&old);
    complain("%s: read again; %zu rules", path, fresh.all.count);
    return true;
}

bool reload_files(struct pipeline *pipeline)
{
    const struct options *options = pipeline->options;
    dissector_flush(pipeline->dissector);
    bool ok = !options->agreements || reload_agreements(pipeline, options->agreements);
    return (!options->rules || reload_rules(pipeline, options->rules)) && ok;
}
