/* One label proposes all its punctuation as marks. Marks that other labels lack are then dropped,
 * where they look like part of a value. The labels that still do not fit get the next format. */
#include "derive/formats.h"

#include "base/text.h"

#include <string.h>

enum {
    SAMPLE = 256,      /* labels that a format is fitted to at a time */
    PROPOSALS = 32,    /* of those, the ones that propose a format */
    LEAST_SHARE = 10,  /* one label in so many must fit a proposal */
    MOST_DROPPED = 8,  /* marks, for the sake of one label */
    LEAST_REPEATS = 4, /* of the average value, before its punctuation may be called its own */
    LONGEST_KEY = 64,
    UNPLACED = UINT8_MAX
};

typedef struct sample {
    const char *labels[SAMPLE];
    uint32_t count;
} sample;

typedef struct finder {
    const ctc__names *labels;
    uint8_t *format_of;
    sample unplaced;
    ctc__span *values; /* SAMPLE x fields */
    bool *droppable;   /* of each mark */
    ctc_env *env;
} finder;

bool ctc__split_early(ctc__span *values, const ctc__label_format *format, const char *label)
{
    const char *at = label;

    for (uint32_t i = 0; i + 1 < format->fields; i++) {
        const char *mark = format->delimiters[i], *end = at;

        while (*end && (*end != *mark || (mark[1] && strncmp(end, mark, strlen(mark)) != 0)))
            end++;
        if (!*end)
            return false;
        if (values)
            values[i] = (ctc__span){at - label, end - label};
        at = end + (mark[1] ? strlen(mark) : 1);
    }
    if (values)
        values[format->fields - 1] = (ctc__span){at - label, strlen(label)};
    return true;
}

void ctc__split_late(ctc__span *values, const ctc__label_format *format, const char *label)
{
    size_t end = strlen(label);

    for (uint32_t i = format->fields - 1; i > 0; i--) {
        const char *mark = format->delimiters[i - 1];
        const size_t length = mark[1] ? strlen(mark) : 1;
        size_t at = end - length;

        while (label[at] != *mark || (length > 1 && memcmp(label + at, mark, length) != 0))
            at--;
        values[i] = (ctc__span){at + length, end};
        end = at;
    }
    values[0] = (ctc__span){0, end};
}

static bool is_punctuation(char c)
{
    const char lower = (char)(c | 0x20);

    return c > ' ' && c <= '~' && !ctc__is_digit(c) && !(lower >= 'a' && lower <= 'z');
}

/* A key names what follows it. Only HTS's form, /NAME:, is taken on sight, since "|a:" may as well
 * be a mark and a long vowel. Any other must be in most labels. */
static size_t key_length(const char *at, const sample *others)
{
    char key[LONGEST_KEY + 2];
    size_t length = 1;
    uint32_t holders = 0;

    if (!strchr("/|;,", *at) || ctc__is_digit(at[1]) || is_punctuation(at[1]))
        return 0;
    while (length < LONGEST_KEY && at[length] && (at[length] == '_' || !is_punctuation(at[length])))
        length++;
    if (at[length] != ':' && at[length] != '=')
        return 0;
    length++;
    if (*at == '/' && at[length - 1] == ':' && at[1] >= 'A' && at[1] <= 'Z')
        return length;
    memcpy(key, at, length);
    key[length] = '\0';
    for (uint32_t i = 0; i < others->count; i++)
        holders += strstr(others->labels[i], key) != NULL;
    return 2 * holders > others->count ? length : 0;
}

/* The length of the mark at `at`, or 0. The current value starts at `value`. */
static size_t mark_length(const char *at, const char *value, bool after_key, const sample *others)
{
    size_t key;

    if (!is_punctuation(*at))
        return 0;
    if ((key = key_length(at, others)) > 0)
        return key;
    if (at > value) /* a decimal point is no mark */
        return !(*at == '.' && ctc__is_digit(at[-1]) && ctc__is_digit(at[1]));
    /* Nor is a minus sign, or punctuation that is all that a key names. */
    return !(*at == '-' && ctc__is_digit(at[1])) &&
           !(after_key && (!at[1] || key_length(at + 1, others) > 0));
}

static ctc_status propose(ctc__label_format *format, const char *label, const finder *f)
{
    const size_t size = strlen(label) + 1;
    size_t length = 0;
    char *to;

    CTC_TRY(CTC_RESERVE(f->env, format->text, 2 * size));
    CTC_TRY(CTC_RESERVE(f->env, format->delimiters, size));
    to = format->text;
    format->fields = 1;
    for (const char *at = label, *value = label; *at; at += CTC_MAX(length, 1U)) {
        length = mark_length(at, value, length > 1, &f->unplaced);
        if (length == 0)
            continue;
        format->delimiters[format->fields++ - 1] = memcpy(to, at, length);
        to[length] = '\0';
        to += length + 1;
        value = at + length;
    }
    return CTC_OK;
}

/* The longest proposal that a fair share of the labels fit, or failing that the one that most fit.
 * A short format must not come first, because longer labels would fit it too. */
static ctc_status choose_proposal(ctc__label_format *format, const finder *f)
{
    const sample *s = &f->unplaced;
    const uint32_t proposals = CTC_MIN(s->count, (uint32_t)PROPOSALS);
    const char *best = s->labels[0];
    uint64_t best_score = 0;

    for (uint32_t i = 0; i < proposals; i++) {
        const char *proposer = s->labels[i * s->count / proposals];
        uint64_t score = 0;

        CTC_TRY(propose(format, proposer, f));
        for (uint32_t k = 0; k < s->count; k++)
            score += ctc__split_early(NULL, format, s->labels[k]);
        if (score * LEAST_SHARE >= s->count)
            score += (uint64_t)format->fields * (SAMPLE + 1);
        if (score > best_score) {
            best_score = score;
            best = proposer;
        }
    }
    return propose(format, best, f);
}

/* Spreads a sample over the labels with no format yet; with `misfit`, over those that lack it. */
static void draw_sample(sample *s, const finder *f, const ctc__label_format *misfit)
{
    uint32_t step = 1, seen = 0;

    s->count = 0;
    for (uint32_t i = 0; i < f->labels->count; i++) {
        if (f->format_of[i] != UNPLACED ||
            (misfit && ctc__split_early(NULL, misfit, f->labels->text[i])) || seen++ % step != 0)
            continue;
        if (s->count == SAMPLE) {
            for (size_t k = 0; k < SAMPLE / 2; k++)
                s->labels[k] = s->labels[2 * k];
            s->count /= 2;
            step *= 2;
        }
        s->labels[s->count++] = f->labels->text[i];
    }
}

/* How many different texts run from the start of value `first` to the end of value `last`. */
static uint32_t count_distinct(const finder *f, const sample *fitting, uint32_t fields,
                               uint32_t first, uint32_t last)
{
    uint64_t hashes[SAMPLE];
    uint32_t count = 0;

    for (uint32_t i = 0; i < fitting->count; i++) {
        const ctc__span *values = f->values + (size_t)i * fields;
        uint32_t k = 0;

        hashes[count] = ctc__hash(fitting->labels[i] + values[first].start,
                                  values[last].end - values[first].start);
        while (hashes[k] != hashes[count])
            k++;
        count += k == count;
    }
    return count;
}

/* Two fields vary apart, and so make many more pairs than values. The halves of L-H% do not. */
static ctc_status find_droppable(finder *f, const ctc__label_format *format)
{
    const uint32_t fields = format->fields;
    sample fitting = {0};

    CTC_TRY(CTC_RESERVE(f->env, f->values, (size_t)SAMPLE * fields));
    CTC_TRY(CTC_RESERVE(f->env, f->droppable, fields));
    for (uint32_t i = 0; i < f->unplaced.count; i++)
        if (ctc__split_early(f->values + (size_t)fitting.count * fields, format,
                             f->unplaced.labels[i]))
            fitting.labels[fitting.count++] = f->unplaced.labels[i];
    for (uint32_t i = 0; i + 1 < fields; i++) {
        const uint32_t left = count_distinct(f, &fitting, fields, i, i);
        const uint32_t right = count_distinct(f, &fitting, fields, i + 1, i + 1);
        const uint32_t pairs = count_distinct(f, &fitting, fields, i, i + 1);

        f->droppable[i] = !ctc__mark_is_key(format->delimiters[i]) &&
                          (left == 1 || right == 1 ||
                           (pairs <= left + right && pairs * LEAST_REPEATS <= fitting.count));
    }
    return CTC_OK;
}

/* The best way to match the marks so far while dropping a given number of them. */
typedef struct partial_fit {
    const char *rest; /* of the label; NULL if there is no way */
    uint32_t dropped[MOST_DROPPED];
} partial_fit;

/* Drops the fewest marks that let the label fit, and returns how many: 0 if none will do, or if no
 * mark would be left. */
static uint32_t drop_marks(ctc__label_format *format, bool *droppable, const char *label)
{
    partial_fit fits[MOST_DROPPED + 1] = {{label}};
    uint32_t count = 0;

    for (uint32_t i = 0; i + 1 < format->fields; i++) {
        for (uint32_t k = MOST_DROPPED + 1; k-- > 0;) {
            const char *found = fits[k].rest ? strstr(fits[k].rest, format->delimiters[i]) : NULL;

            fits[k].rest = found ? found + strlen(format->delimiters[i]) : NULL;
            if (k > 0 && droppable[i] && fits[k - 1].rest &&
                (!found || fits[k - 1].rest < fits[k].rest)) {
                fits[k] = fits[k - 1];
                fits[k].dropped[k - 1] = i;
            }
        }
    }
    while (count <= MOST_DROPPED && !fits[count].rest)
        count++;
    if (count > MOST_DROPPED || count + 1 == format->fields)
        return 0;
    for (uint32_t k = count; k-- > 0;) {
        const uint32_t i = fits[count].dropped[k], later = --format->fields - 1 - i;

        memmove(format->delimiters + i, format->delimiters + i + 1, later * sizeof(char *));
        memmove(droppable + i, droppable + i + 1, later * sizeof *droppable);
    }
    return count;
}

static ctc_status find_format(ctc__label_format *format, finder *f)
{
    uint32_t dropped;

    CTC_TRY(choose_proposal(format, f));
    CTC_TRY(find_droppable(f, format));
    do {
        sample misfits;

        dropped = 0;
        draw_sample(&misfits, f, format);
        for (uint32_t i = 0; i < misfits.count; i++)
            dropped += drop_marks(format, f->droppable, misfits.labels[i]);
        CTC_TRY(ctc__still_wanted(f->env));
    } while (dropped > 0);
    return CTC_OK;
}

static ctc_status find_all(ctc__label_formats *formats, finder *f)
{
    for (draw_sample(&f->unplaced, f, NULL); f->unplaced.count > 0;
         draw_sample(&f->unplaced, f, NULL)) {
        const uint32_t index = formats->count;

        if (index == CTC__MAX_LABEL_FORMATS)
            return ctc__fail(f->env, CTC_EINVAL,
                             "the labels' punctuation follows more than %d formats, and %.200s has "
                             "yet another",
                             CTC__MAX_LABEL_FORMATS, f->unplaced.labels[0]);
        CTC_TRY(find_format(&formats->items[formats->count++], f));
        for (uint32_t i = 0; i < f->labels->count; i++)
            if (f->format_of[i] == UNPLACED &&
                ctc__split_early(NULL, &formats->items[index], f->labels->text[i]))
                f->format_of[i] = index;
    }
    return CTC_OK;
}

ctc_status ctc__label_formats_find(ctc__label_formats *formats, const ctc__names *labels,
                                   ctc_env *env)
{
    finder f = {labels, ctc__alloc(env, labels->count, 1), .env = env};
    ctc_status status;

    if (!(formats->of_label = f.format_of))
        return CTC_ENOMEM;
    memset(f.format_of, UNPLACED, labels->count);
    status = find_all(formats, &f);
    ctc__free(f.values);
    ctc__free(f.droppable);
    return status;
}

void ctc__label_formats_free(ctc__label_formats *formats)
{
    for (uint32_t i = 0; i < formats->count; i++)
        ctc__label_format_free(&formats->items[i]);
    ctc__free(formats->of_label);
}
