/* Writes a question file that both HHEd and ctc_questions_load read. */
#include "base/output.h"
#include "format/tree/tree_file.h"
#include "question/flatten.h"

static void put_question(ctc__buffer *line, const ctc_questions *set, uint32_t question)
{
    ctc__names flat = {0};
    const bool plain = set->items[question].kind == CTC__QUESTION_PATTERNS;

    if (!plain && line->status == CTC_OK)
        line->status = ctc__question_flatten(&flat, set, question, line->env);
    ctc__buffer_puts(line, "QS ");
    ctc__tree_put_quoted(line, set->names.text[question], CTC__TREES_PLAIN);
    ctc__buffer_puts(line, " {");
    for (uint32_t i = 0; i < (plain ? set->items[question].pattern_count : flat.count); i++) {
        ctc__buffer_add(line, ",", i > 0);
        ctc__tree_put_quoted(line, plain ? ctc_questions_pattern(set, question, i) : flat.text[i],
                             CTC__TREES_PLAIN);
    }
    ctc__buffer_puts(line, "}\n");
    ctc__names_free(&flat);
}

ctc_status ctc_questions_save(const ctc_questions *questions, const char *path, ctc_env *env)
{
    ctc__buffer line = {env};
    ctc__output *output;

    CTC_REQUIRE(env, questions && path);
    CTC_TRY(ctc__output_open(&output, path, env));
    for (uint32_t question = 0; question < questions->names.count && !line.status; question++) {
        line.size = 0;
        put_question(&line, questions, question);
        if (line.status == CTC_OK)
            ctc__output_add(output, line.data, line.size);
    }
    ctc__free(line.data);
    return ctc__output_close(output, line.status);
}
