#include "search/choose.h"

#include "search/shortcuts.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static int latest_first(const void *left, const void *right)
{
    const ctc__scanned *a = left, *b = right;

    return a->question > b->question ? -1 : 1;
}

ctc_status ctc__candidates_new(ctc__candidates *candidates, ctc__pool *pool, const ctc__job *job,
                               ctc_env *env)
{
    const uint32_t count = job->groups->member_count;
    const uint32_t scanned = ctc__follows_hhed(job->plan->criterion) ? count : 0;

    *candidates = (ctc__candidates){ctc__pool_alloc(pool, env, count, sizeof(ctc__live)), NULL,
                                    count, scanned};
    candidates->scan = ctc__pool_alloc(pool, env, scanned, sizeof(ctc__scanned));
    if (pool->failed)
        return CTC_ENOMEM;
    for (uint32_t m = 0; m < count; m++)
        candidates->live[m] = (ctc__live){m, 0};
    for (uint32_t m = 0; m < scanned; m++)
        candidates->scan[m] = (ctc__scanned){job->groups->members[m].question, m};
    qsort(candidates->scan, scanned, sizeof(ctc__scanned), latest_first);
    return CTC_OK;
}

/* HHEd keeps the first of equal gains. It builds the children's list from the front as it scans:
 * a loser joins when it is scanned, and a former best when it is beaten. */
static ctc__split scan_as_hhed(ctc__candidates *inherited, const ctc__search *search,
                               const ctc__candidates *tried)
{
    ctc__scanned *end = inherited->scan + tried->scan_count, *front = end, best = {CTC_NONE};
    double best_gain = 0;

    for (uint32_t i = 0; i < tried->scan_count; i++) {
        const uint32_t twin = search->scores[tried->scan[i].member].twin;
        const ctc__question_score *score;
        ctc__scanned scanned;

        if (twin == CTC_NONE)
            continue;
        score = &search->scores[twin];
        scanned = (ctc__scanned){tried->scan[i].question, score->preferred.member};
        if (score->gain > best_gain + search->tie) {
            if (best.question != CTC_NONE)
                *--front = best;
            best = scanned;
            best_gain = score->gain;
        } else {
            *--front = scanned;
        }
    }
    inherited->scan_count = (uint32_t)(end - front);
    memmove(inherited->scan, front, inherited->scan_count * sizeof *front);
    return (ctc__split){best.question, best_gain};
}

/* The score of the i-th live member, if it is the first of its twins and not spent. */
static const ctc__question_score *distinct(const ctc__search *search, uint32_t i)
{
    const uint32_t member = search->live[i].member;

    return search->scores[member].twin == member ? &search->scores[member] : NULL;
}

static ctc__split best_of(const ctc__job *job, const ctc__search *search)
{
    const ctc__question_score *chosen = NULL, *score;
    double best = -INFINITY;

    for (uint32_t i = 0; i < search->live_count; i++)
        if ((score = distinct(search, i)) && score->gain > best)
            best = score->gain;
    for (uint32_t i = 0; best > -INFINITY && i < search->live_count; i++)
        if ((score = distinct(search, i)) && score->gain >= best - search->tie &&
            (!chosen || ctc__is_preferred(job->groups, score->preferred, chosen->preferred)))
            chosen = score;
    if (!chosen)
        return (ctc__split){CTC_NONE, 0};
    return (ctc__split){job->groups->members[chosen->preferred.member].question, chosen->gain};
}

/* Twins are found within a group of questions, so two groups may still give one division. */
static bool divide_alike(const ctc__job *job, const ctc__search *search, ctc__live a, ctc__live b)
{
    const ctc__groups *groups = job->groups;
    bool agree = false, differ = false;

    for (uint32_t i = 0; i < search->row_count && !(agree && differ); i++) {
        const uint32_t context = job->data->source->context[search->rows[i]];

        if (ctc__answer(groups->answers, groups->members[a.member].question, context) ==
            ctc__answer(groups->answers, groups->members[b.member].question, context))
            agree = true;
        else
            differ = true;
    }
    return !(agree && differ);
}

/* The best distinct divisions by ML gain, best first. Of equal gains, the preferred comes first. */
static uint32_t draw_shortlist(ctc__question_score *list, const ctc__job *job,
                               const ctc__search *search)
{
    const uint32_t room = job->needs.shortlist;
    uint32_t count = 0;

    for (uint32_t i = 0; i < search->live_count; i++) {
        const ctc__question_score *score = distinct(search, i);
        uint32_t at = count, same = CTC_NONE;

        if (!score || score->gain == -INFINITY)
            continue;
        while (at > 0 && score->gain >= list[at - 1].gain - search->tie)
            at--;
        for (uint32_t k = at; k < count && score->gain <= list[k].gain + search->tie; k++) {
            if (same == CTC_NONE && divide_alike(job, search, score->preferred, list[k].preferred))
                same = k;
            if (ctc__is_preferred(job->groups, list[k].preferred, score->preferred))
                at = k + 1;
        }
        if (at >= room || at > same)
            continue;
        /* It takes the place of its equal, or else of the last in a full list. */
        if (same == CTC_NONE) {
            count += count < room;
            same = count - 1;
        }
        memmove(list + at + 1, list + at, (same - at) * sizeof *list);
        list[at] = *score;
    }
    return count;
}

size_t ctc__choose_scratch(const ctc__job *job)
{
    return job->needs.shortlist * (sizeof(ctc__question_score) + sizeof(double) + sizeof(uint32_t));
}

static ctc_status best_of_shortlist(ctc__split *split, const ctc__job *job, ctc__searcher *searcher,
                                    const ctc__search *search, void *scratch, ctc_env *env)
{
    ctc__question_score *list = scratch;
    double *gains = (double *)(list + job->needs.shortlist);
    uint32_t *questions = (uint32_t *)(gains + job->needs.shortlist);
    const uint32_t count = draw_shortlist(list, job, search);

    for (uint32_t i = 0; i < count; i++)
        questions[i] = job->groups->members[list[i].preferred.member].question;
    CTC_TRY(ctc__score_questions(gains, searcher, search, questions, count, env));
    *split = (ctc__split){CTC_NONE, -INFINITY};
    for (uint32_t i = 0; i < count; i++)
        if (gains[i] > split->gain + search->tie)
            *split = (ctc__split){questions[i], gains[i]};
    return CTC_OK;
}

/* The gain that a question needs to stay live below this node. */
static double least_inherited(const ctc__job *job, const ctc__search *search)
{
    const ctc__question_score *score;
    uint32_t divisions = 0;
    double total = 0;

    if (!ctc__sifts(job, search->row_count, search->live_count))
        return -INFINITY;
    for (uint32_t i = 0; i < search->live_count; i++) {
        if ((score = distinct(search, i)) && score->gain > -INFINITY) {
            total += score->gain;
            divisions++;
        }
    }
    return ctc__sifts(job, search->row_count, divisions) ? total / divisions - search->tie
                                                         : -INFINITY;
}

static void inherit(ctc__candidates *inherited, const ctc__job *job, const ctc__search *search)
{
    const double least = least_inherited(job, search);

    inherited->live_count = 0;
    for (uint32_t i = 0; i < search->live_count; i++) {
        const ctc__question_score *score = distinct(search, i);

        if (score && score->gain >= least)
            inherited->live[inherited->live_count++] = (ctc__live){
                score->preferred.member, job->needs.shortlist > 0 ? (float)score->gain : 0};
    }
}

ctc_status ctc__choose(ctc__split *split, ctc__candidates *inherited, const ctc__job *job,
                       ctc__searcher *searcher, const ctc__search *search,
                       const ctc__candidates *tried, void *scratch, ctc_env *env)
{
    if (job->needs.shortlist > 0)
        CTC_TRY(best_of_shortlist(split, job, searcher, search, scratch, env));
    else if (ctc__follows_hhed(job->plan->criterion))
        *split = scan_as_hhed(inherited, search, tried);
    else
        *split = best_of(job, search);
    if (split->question == CTC_NONE || !(split->gain > search->threshold))
        split->question = CTC_NONE;
    else
        inherit(inherited, job, search);
    return CTC_OK;
}
