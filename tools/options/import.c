#include "options/import.h"

#include <string.h>

void import_options_init(ctc_mmf_input *input, cli_option *table, bool whole_voice)
{
    const cli_option options[IMPORT_OPTIONS] = {
        {"list", CLI_TEXT, &input->list, "FILE", "the model list", whole_voice},
        {"stats", CLI_TEXT, &input->occupancy, "FILE", "the occupancies from HERest -s"},
        {"durations", CLI_TEXT, &input->durations, "MMF", "the duration models", whole_voice},
        {"dumps", CLI_TEXT, &input->dumps, "FILES",
         "dumps from HERest -p, one a fold, such as 'acc/HER*.hmm.acc'"},
        {"duration-dumps", CLI_TEXT, &input->duration_dumps, "FILES",
         "those of the duration models"},
        {"folds", CLI_COUNT, &input->folds, "N",
         "folds to draw if there are no dumps (default 10)"},
        {"fold-field", CLI_TEXT, &input->fold_field, "TEXT",
         "what starts the label field that tells utterances apart (default /J:)"},
        {"streams", CLI_TEXT, &input->streams, "NAMES",
         "of the feature types (default mgc,lf0,bap)"}};

    *input = (ctc_mmf_input){.size = sizeof *input, .folds = 10};
    memcpy(table, options, sizeof options);
}
