#include "dropin/hhed/options.h"

#include "format/htk/config.h"
#include "format/htk/decimal.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef enum setting_type { FLAG, COUNT, NUMBER, TEXT, DIALECT } setting_type;

typedef struct setting {
    char name[20]; /* in a configuration file */
    char letter;   /* on the command line */
    setting_type type;
    uint32_t offset;
    uint32_t most; /* of a count */
} setting;

#define AT(field) offsetof(ctc__hhed_options, field)

static const setting SETTINGS[] = {
    {"", 'w', TEXT, AT(output)},
    {"", 'M', TEXT, AT(directory)},
    {"", 'd', TEXT, AT(files.directory)},
    {"", 'x', TEXT, AT(files.extension)},
    {"", 'q', COUNT, AT(reference), 3},
    {"", 'A', FLAG, AT(show_arguments)},
    {"", 'D', FLAG, AT(show_config)},
    {"", 'V', FLAG, AT(show_version)},
    {"", 'Q', FLAG, AT(show_commands)},
    {"SAVEBINARY", 'B', FLAG, AT(binary)},
    {"TRACE", 'T', COUNT, AT(trace), INT32_MAX},
    {"USEPATTERN", 'p', FLAG, AT(use_pattern)},
    {"SINGLETREE", 's', FLAG, AT(single_tree)},
    {"IGNORESTRW", 'i', FLAG, AT(ignore_stream_weights)},
    {"APPLYMDL", 'm', FLAG, AT(apply_mdl)},
    {"MDLFACTOR", 'a', NUMBER, AT(mdl_factor)},
    {"REDUCEMEM", 'r', COUNT, AT(reduce_memory), 2},
    {"MINVAR", 'v', NUMBER, AT(least_variance)},
    {"MINLEAFOCC", 0, NUMBER, AT(min_leaf_occupancy)},
    {"APPLYVFLOOR", 0, FLAG, AT(apply_floor)},
    {"USELEAFSTATS", 0, FLAG, AT(use_leaf_stats)},
    {"TREEMERGE", 0, FLAG, AT(merge_leaves)},
    {"NATURALWRITEORDER", 0, FLAG, AT(natural_write_order)},
    {"CTC_CRITERION", 0, TEXT, AT(criterion)},
    {"CTC_DIALECT", 0, DIALECT, AT(dialect)},
    {"CTC_DUMPS", 0, TEXT, AT(dumps)},
    {"CTC_FOLD_FIELD", 0, TEXT, AT(fold_field)},
    {"CTC_FOLDS", 0, COUNT, AT(folds), CTC_MAX_FOLDS},
    {"CTC_LAST_STEP", 0, FLAG, AT(last_step)},
    {"CTC_MAX_LEAVES", 0, COUNT, AT(max_leaves), CTC_MAX_CONTEXTS},
    {"CTC_SKIP_UNSEEN", 0, FLAG, AT(skip_unseen)},
    {"CTC_THREADS", 0, COUNT, AT(threads), CTC_MAX_THREADS},
};

enum { SETTING_COUNT = sizeof SETTINGS / sizeof *SETTINGS };

static bool spells(const char *value, const char *lower_case)
{
    for (; *lower_case && (*value | 0x20) == *lower_case; value++)
        lower_case++;
    return *value == '\0' && *lower_case == '\0';
}

static ctc_status store_flag(bool *flag, const char *value, ctc_env *env)
{
    *flag = spells(value, "t") || spells(value, "true");
    if (*flag || spells(value, "f") || spells(value, "false"))
        return CTC_OK;
    return ctc__fail(env, CTC_EINVAL, "needs T or F, not \"%.40s\"", value);
}

static ctc_status store_dialect(uint32_t *dialect, const char *value, ctc_env *env)
{
    *dialect = spells(value, "htk") ? CTC__DIALECT_HTK : CTC__DIALECT_HTS;
    if (spells(value, "htk") || spells(value, "hts"))
        return CTC_OK;
    return ctc__fail(env, CTC_EINVAL, "needs HTS or HTK, not \"%.40s\"", value);
}

static ctc_status store_count(uint32_t *count, uint32_t most, const char *value, ctc_env *env)
{
    char *end;
    /* As in HTK, trace flags may be octal or hexadecimal. */
    long long number = strtoll(value, &end, most == INT32_MAX ? 0 : 10);

    if (end == value || *end || number < 0 || number > most)
        return ctc__fail(env, CTC_EINVAL, "needs a whole number from 0 to %u, not \"%.40s\"", most,
                         value);
    *count = (uint32_t)number;
    return CTC_OK;
}

static ctc_status store_number(double *number, const char *value, ctc_env *env)
{
    const char *end = ctc__decimal_read(number, value);

    if (!end || *end || !isfinite(*number) || *number < 0)
        return ctc__fail(env, CTC_EINVAL, "needs a number that is 0 or more, not \"%.40s\"", value);
    return CTC_OK;
}

static ctc_status store(ctc__hhed_options *options, const setting *which, const char *value,
                        ctc_env *env)
{
    void *field = (char *)options + which->offset;
    char *copy;

    if (which->type == FLAG)
        return store_flag(field, value, env);
    if (which->type == DIALECT)
        return store_dialect(field, value, env);
    if (which->type == COUNT)
        return store_count(field, which->most, value, env);
    if (which->type == NUMBER)
        return store_number(field, value, env);
    copy = ctc__pool_alloc(&options->pool, env, strlen(value) + 1, 1);
    if (!copy)
        return CTC_ENOMEM;
    *(const char **)field = memcpy(copy, value, strlen(value) + 1);
    return *value ? CTC_OK : ctc__fail(env, CTC_EINVAL, "needs a value");
}

/* HTK's library modules read these two, so a file may address them there. */
static bool is_for_hhed(const char *module, const char *name)
{
    return *module == '\0' || strcmp(module, "HHED") == 0 ||
           (strcmp(module, "HMODEL") == 0 && strcmp(name, "SAVEBINARY") == 0) ||
           (strcmp(module, "HSHELL") == 0 && strcmp(name, "NATURALWRITEORDER") == 0);
}

static ctc_status configure(void *payload, const char *module, const char *name, const char *value,
                            ctc_env *env)
{
    ctc__hhed_options *options = payload;

    if (!is_for_hhed(module, name))
        return CTC_OK;
    for (const setting *which = SETTINGS; which < SETTINGS + SETTING_COUNT; which++)
        if (strcmp(which->name, name) == 0) {
            ctc_status status = store(options, which, value, env);

            if (options->show_config)
                ctc__notice(env, CTC_NOTICE_INFO, "%s = %s", name, value);
            return status == CTC_OK ? CTC_OK : ctc__fail_at(env, status, "%s", name);
        }
    if (strncmp(name, "CTC_", 4) == 0)
        return ctc__fail(
            env, CTC_EINVAL,
            "there is no %.40s; there are CTC_CRITERION, CTC_DIALECT, CTC_DUMPS, "
            "CTC_FOLDS, CTC_FOLD_FIELD, CTC_LAST_STEP, CTC_MAX_LEAVES, CTC_SKIP_UNSEEN "
            "and CTC_THREADS",
            name);
    if (strncmp(name, "HMMDEF", 6) == 0 || strcmp(name, "HMMLISTFILTER") == 0)
        return ctc__fail(env, CTC_EUNSUPPORTED, "%.40s: filters are not supported", name);
    return CTC_OK;
}

typedef struct reading {
    ctc__hhed_options *options;
    const char *const *arguments;
    size_t count, next;
    bool configuring; /* reads the -C files in this pass */
    ctc_env *env;
} reading;

static ctc_status take_option(reading *read, const char *argument)
{
    ctc__hhed_options *options = read->options;
    const setting *which = SETTINGS;
    char letter = argument[1];
    const char *value = "T";
    ctc_status status;

    while (which < SETTINGS + SETTING_COUNT && which->letter != letter)
        which++;
    if (argument[2] == '\0' && strchr("ozSEJK", letter) && which == SETTINGS + SETTING_COUNT)
        return ctc__fail(read->env, CTC_EUNSUPPORTED, "the option %s is not supported", argument);
    if (argument[2] != '\0' || (which == SETTINGS + SETTING_COUNT && !strchr("CH", letter)))
        return ctc__fail(read->env, CTC_EINVAL, "HHEd has no option %.40s", argument);
    if (strchr("CH", letter) || which->type != FLAG) {
        if (read->next == read->count)
            return ctc__fail(read->env, CTC_EINVAL, "%s needs a value", argument);
        value = read->arguments[read->next++];
    }
    if (letter == 'H')
        options->models[options->model_count++] = value;
    if (letter == 'C' && read->configuring)
        return ctc__config_load(value, configure, options, read->env);
    status = strchr("CH", letter) ? CTC_OK : store(options, which, value, read->env);
    return status == CTC_OK ? CTC_OK : ctc__fail_at(read->env, status, "%s", argument);
}

static ctc_status take_options(reading *read, bool configuring)
{
    read->configuring = configuring;
    read->next = read->options->model_count = 0;
    while (read->next < read->count && read->arguments[read->next][0] == '-' &&
           read->arguments[read->next][1])
        CTC_TRY(take_option(read, read->arguments[read->next++]));
    return CTC_OK;
}

ctc_status ctc__hhed_options_parse(ctc__hhed_options *options, const char *const *arguments,
                                   size_t count, ctc_env *env)
{
    reading read = {options, arguments, count, .env = env};

    *options = (ctc__hhed_options){.apply_floor = true,
                                   .use_leaf_stats = true,
                                   .merge_leaves = true,
                                   .reference = CTC_NONE,
                                   .mdl_factor = 1,
                                   .least_variance = 1e-6};
    options->models = ctc__pool_alloc(&options->pool, env, count, sizeof *options->models);
    if (!options->models)
        return CTC_ENOMEM;
    /* Options are checked before any file is read, and beat the files wherever they stand. */
    CTC_TRY(take_options(&read, false));
    CTC_TRY(take_options(&read, true));
    CTC_TRY(take_options(&read, false));
    if (options->show_commands || (options->show_version && read.next == count))
        return CTC_OK;
    if (count - read.next != 2)
        return ctc__fail(env, CTC_EINVAL, "after the options come just a script and a model list");
    options->script = arguments[read.next];
    options->list = arguments[read.next + 1];
    return CTC_OK;
}
