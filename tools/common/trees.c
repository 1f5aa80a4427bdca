#include "common/trees.h"

#include <stdio.h>
#include <strings.h>

ctc_stream_info stream_info(const ctc_schema *schema, uint32_t stream)
{
    ctc_stream_info info = {sizeof info};

    ctc_schema_stream(&info, schema, stream, NULL);
    return info;
}

bool next_state(tree_cursor *at, const ctc_schema *schema)
{
    if (at->about.size > 0 && ++at->state == at->about.trees) {
        at->stream++;
        at->state = 0;
    }
    at->about.size = sizeof at->about;
    if (ctc_schema_stream(&at->about, schema, at->stream, NULL) != CTC_OK)
        return false;
    if (at->about.kind == CTC_STREAM_DURATION)
        (void)snprintf(at->name, sizeof at->name, "%s", at->about.name);
    else
        (void)snprintf(at->name, sizeof at->name, "%s:%u", at->about.name, at->state + 2);
    return true;
}

bool next_tree(tree_cursor *at, const ctc_model *model)
{
    while (next_state(at, ctc_model_schema(model))) {
        at->tree = ctc_model_tree(model, at->stream, at->state);
        if (at->tree)
            return true;
    }
    return false;
}

const char *stream_unit(const ctc_stream_info *about)
{
    return about->kind == CTC_STREAM_DURATION ? "phone" : "frame";
}

bool table_has_stream(const ctc_stats *table, const char *name)
{
    for (tree_cursor at = {0}; next_state(&at, ctc_stats_schema(table));)
        if (strcasecmp(at.about.name, name) == 0)
            return true;
    return false;
}

ctc_status load_model(ctc_model **out, const char *path, ctc_env *env)
{
    ctc_voice *voice;
    ctc_status status;
    int32_t kind;

    if (ctc_file_kind(&kind, path, NULL) != CTC_OK || kind != CTC_FILE_HTSVOICE)
        return ctc_model_load(out, path, env);
    *out = NULL;
    status = ctc_voice_load(&voice, path, env);
    if (status == CTC_OK)
        status = ctc_voice_to_model(out, voice, env);
    ctc_voice_free(voice);
    return status;
}

int finish_at(const char *path, ctc_status status, ctc_env *env)
{
    if (status == CTC_OK || status == CTC_ECANCELLED)
        return cli_finish(status, env);
    return cli_error(CLI_FAILED, "%s: %s", path, ctc_env_message(env));
}
