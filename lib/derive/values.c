#include "derive/values.h"

#include "base/text.h"

#include <string.h>

enum { LABELS_A_CHECK = 4096 };

typedef struct reader {
    ctc__column *columns;
    const ctc__label_format *format;
    ctc__span *early, *late; /* the two extreme ways to cut the current label */
    ctc__names certain;      /* every value that some label has beyond doubt */
    ctc_env *env;
} reader;

static bool is_certain(const reader *r, uint32_t i)
{
    return r->early[i].start == r->late[i].start && r->early[i].end == r->late[i].end;
}

static bool is_whole_number(const char *text, size_t length)
{
    size_t i = length > 1 && *text == '-';

    while (i < length && ctc__is_digit(text[i]))
        i++;
    return length > 0 && i == length;
}

/* 2 for a value that the column is known to have, 1 for a likely one, and 0 for a strange one. */
static int plausibility(const reader *r, uint32_t column, const char *text, size_t length)
{
    if (ctc__names_find(&r->columns[column].texts, text, length) != CTC_NONE)
        return 2;
    if (length == 0)
        return -1;
    return is_whole_number(text, length) || ctc__names_find(&r->certain, text, length) != CTC_NONE;
}

/* Of the value that starts at `start`, if it ends at the best of the places where it could. */
static int best_plausibility(const reader *r, uint32_t column, const char *label, size_t start)
{
    const bool last = column + 1 == r->format->fields;
    const char *mark = last ? "" : r->format->delimiters[column];
    int best = -1;

    for (size_t end = CTC_MAX(start, r->early[column].end); end <= r->late[column].end; end++)
        if (strncmp(label + end, mark, strlen(mark)) == 0) {
            const int score = plausibility(r, column, label + start, end - start);

            best = CTC_MAX(best, score);
        }
    return best;
}

/* Moves each doubtful mark of `early` to where the values on its two sides are most plausible. */
static void settle(const reader *r, const char *label)
{
    for (uint32_t i = 0; i + 1 < r->format->fields; i++) {
        const char *mark = r->format->delimiters[i];
        const size_t start = r->early[i].start, length = strlen(mark);
        int best = INT32_MIN;

        if (r->early[i].end == r->late[i].end)
            continue;
        for (size_t end = CTC_MAX(start, r->early[i].end); end <= r->late[i].end; end++) {
            int score;

            if (strncmp(label + end, mark, length) != 0)
                continue;
            score = plausibility(r, i, label + start, end - start) +
                    best_plausibility(r, i + 1, label, end + length);
            if (score > best) {
                best = score;
                r->early[i].end = end;
            }
        }
        r->early[i + 1].start = r->early[i].end + length;
    }
}

/* Records the values that are beyond doubt, or else all of them. Sets *doubtful if any is not. */
static ctc_status read_label(bool *doubtful, reader *r, const char *label, uint32_t row, bool all)
{
    ctc__split_early(r->early, r->format, label);
    ctc__split_late(r->late, r->format, label);
    if (all)
        settle(r, label);
    for (uint32_t i = 0, index; i < r->format->fields; i++) {
        ctc__column *column = &r->columns[i];
        const char *text = label + r->early[i].start;
        const uint32_t length = r->early[i].end - r->early[i].start, known = column->texts.count;

        if (!all && !is_certain(r, i)) {
            *doubtful = true;
            continue;
        }
        CTC_TRY(ctc__names_add(&column->text_of[row], &column->texts, text, length, r->env));
        if (!all && column->texts.count > known)
            CTC_TRY(ctc__names_add(&index, &r->certain, text, length, r->env));
    }
    return row % LABELS_A_CHECK == 0 ? ctc__still_wanted(r->env) : CTC_OK;
}

static ctc_status read_labels(reader *r, bool *doubtful, const uint8_t *format_of, uint32_t format,
                              const ctc__names *labels)
{
    for (int pass = 0; pass < 2; pass++)
        for (uint32_t i = 0, row = 0; i < labels->count; row += format_of[i++] == format)
            if (format_of[i] == format && (pass == 0 || doubtful[row]))
                CTC_TRY(read_label(&doubtful[row], r, labels->text[i], row, pass == 1));
    return CTC_OK;
}

ctc_status ctc__columns_read(ctc__column *columns, ctc__pool *pool,
                             const ctc__label_formats *formats, uint32_t format,
                             const ctc__names *labels, ctc_env *env)
{
    reader r = {columns, &formats->items[format], .env = env};
    ctc_status status;
    uint32_t rows = 0;
    bool *doubtful;

    for (uint32_t i = 0; i < labels->count; i++)
        rows += formats->of_label[i] == format;
    for (uint32_t i = 0; i < r.format->fields; i++)
        columns[i].text_of = ctc__pool_alloc(pool, env, rows, sizeof(uint32_t));
    r.early = ctc__pool_alloc(pool, env, r.format->fields, sizeof *r.early);
    r.late = ctc__pool_alloc(pool, env, r.format->fields, sizeof *r.late);
    doubtful = ctc__pool_zalloc(pool, env, rows, sizeof *doubtful);
    status =
        pool->failed ? CTC_ENOMEM : read_labels(&r, doubtful, formats->of_label, format, labels);
    ctc__names_free(&r.certain);
    return status;
}
