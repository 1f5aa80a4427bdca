/* Following a label through a Kaldi tree. */
#include "format/kaldi/tree.h"

static ctc_status walk(const ctc_kaldi_tree *tree, const int32_t *event, ctc__buffer *text,
                       ctc_step_fn report, void *payload, ctc_env *env)
{
    const ctc__kaldi_window window = ctc__kaldi_tree_window(tree);

    for (uint32_t depth = 0, node = 0;; depth++) {
        const ctc__map *map = &tree->nodes[node];
        const int32_t *value = &event[map->key + 1];
        ctc_step step = {sizeof step, depth, "kaldi", .state_number = (uint32_t)event[0] + 2};

        if (map->kind == CTC__MAP_LEAF) {
            text->size = 0;
            ctc__buffer_printf(text, "pdf_%u", map->pdf);
            step.leaf = text->data;
            step.pdf = map->pdf;
        } else {
            const bool table = map->kind == CTC__MAP_TABLE;

            ctc__kaldi_put_question(text, &window, map->key,
                                    table ? value : ctc__kaldi_tree_set(tree, map),
                                    table ? 1 : map->count);
            step.question = text->data;
            step.node = -(int32_t)node;
            node = ctc__kaldi_tree_step(tree, node, *value);
            step.answer = table || node == map->child;
        }
        CTC_TRY(text->status);
        if (report(payload, &step) != 0)
            return ctc__fail(env, CTC_ECANCELLED, "cancelled");
        if (map->kind == CTC__MAP_LEAF)
            return CTC_OK;
    }
}

ctc_status ctc_kaldi_tree_explain(const ctc_kaldi_tree *tree, const char *label, ctc_step_fn report,
                                  void *payload, ctc_env *env)
{
    int32_t event[CTC__KALDI_MAX_WIDTH + 1];
    ctc__buffer text = {.env = env};
    ctc__kaldi_window window;
    ctc_status status;
    uint32_t leaf;

    CTC_REQUIRE(env, tree && label && report);
    window = ctc__kaldi_tree_window(tree);
    CTC_TRY(ctc__kaldi_read_label(event, &window, label, env));
    CTC_TRY(ctc__kaldi_tree_leaf(&leaf, tree, event, env));
    status = walk(tree, event, &text, report, payload, env);
    ctc__free(text.data);
    return status;
}
