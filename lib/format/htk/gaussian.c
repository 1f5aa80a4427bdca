#include "format/htk/gaussian.h"

#include "base/number.h"

#include <math.h>

enum { FLOOR_NAME_BYTES = 24 };

#define LOG_OF_ZERO (-1e10F)

float ctc__gconst(const void *variances, size_t count)
{
    float sum = (float)((double)count * log(2 * M_PI));

    for (size_t i = 0; i < count; i++) {
        float variance = ctc__raw_float((const char *)variances + i * sizeof variance, false);

        sum += variance > 0 ? (float)log((double)variance) : LOG_OF_ZERO;
    }
    return sum;
}

void ctc__token_append(ctc__buffer *tokens, int code, uint32_t number, const float *values)
{
    char head[6] = {':', (char)code};
    size_t integer = ctc__keyword_integer(code);

    ctc__raw_put_integer(head + 2, number, integer, false);
    ctc__buffer_add(tokens, head, 2 + integer);
    if (values)
        ctc__buffer_add(tokens, values, ctc__keyword_floats(code, number) * sizeof *values);
}

static ctc_status refuse_pdf(const char *kind, ctc_env *env)
{
    return ctc__fail(env, CTC_EUNSUPPORTED,
                     "it has %s, and only single Gaussians with diagonal "
                     "covariances of their own are clustered",
                     kind);
}

static void make_standard(ctc__gaussian *gaussian, uint32_t width)
{
    for (uint32_t i = 0; i < width; i++) {
        gaussian->mean[i] = 0;
        gaussian->variance[i] = 1;
    }
}

ctc_status ctc__gaussian_read(ctc__gaussian *gaussian, ctc__piece_reader *reader, uint32_t piece,
                              uint32_t width)
{
    uint32_t space = 0, vectors = 0;
    float weight = 1;
    ctc__tokens tokens;
    ctc__token token;

    CTC_TRY(ctc__piece_open(&tokens, reader, piece));
    *gaussian = (ctc__gaussian){gaussian->mean, gaussian->variance, .spaces = 1, .bare = 3};
    while (ctc__token_next(&token, &tokens)) {
        if (token.code == CTC__NUMMIXES) {
            gaussian->spaces = token.number;
        } else if (token.code == CTC__MIXTURE) {
            space = token.number - 1;
            weight = ctc__raw_float(token.floats, tokens.swap);
        } else if (token.code == CTC__GCONST) {
            gaussian->bare &= ~(1U << space % 2);
        } else if (token.code != CTC__MEAN && token.code != CTC__VARIANCE) {
            return refuse_pdf(token.code == CTC__MACRO ? "a tied mixture, mean or variance"
                                                       : "a full covariance",
                              reader->env);
        } else if (token.number == width) {
            ctc__raw_copy_floats(token.code == CTC__MEAN ? gaussian->mean : gaussian->variance,
                                 token.floats, width, tokens.swap);
            gaussian->weight = weight;
            gaussian->space = space;
            vectors++;
        } else if (token.number == 0) {
            gaussian->unvoiced_weight = weight;
        } else {
            return refuse_pdf("a space narrower than its stream", reader->env);
        }
    }
    if (tokens.at != tokens.end || gaussian->space >= gaussian->spaces)
        return ctc__store_changed(ctc__piece_store(reader->set, piece), reader->env);
    if (vectors > 2 || gaussian->spaces > 2)
        return refuse_pdf("a mixture", reader->env);
    if (vectors < 2) {
        /* The voiced space was left out, as a space with no weight may be. */
        gaussian->space = gaussian->spaces > 1 && space == 0;
        make_standard(gaussian, width);
    }
    return CTC_OK;
}

/* NaN fails every comparison. */
static inline bool has_faults(const float *mean, const float *variance, size_t count)
{
    int sound = 1;

    for (size_t i = 0; i < count; i++)
        sound &= (fabsf(mean[i]) < INFINITY) & (variance[i] < INFINITY) &
                 (variance[i] >= -ctc__rounding_of_variance(mean[i] * mean[i]));
    return !sound;
}

bool ctc__gaussian_is_sound(const ctc__gaussian *gaussian, uint32_t width)
{
    size_t bulk = ctc__whole_vectors(width);

    return !has_faults(gaussian->mean, gaussian->variance, bulk) &&
           !has_faults(gaussian->mean + bulk, gaussian->variance + bulk, width - bulk);
}

bool ctc__gaussian_is_finite(const ctc__gaussian *gaussian, uint32_t width)
{
    for (uint32_t i = 0; i < width; i++)
        if (!isfinite(gaussian->mean[i]) || !isfinite(gaussian->variance[i]))
            return false;
    return true;
}

bool ctc__gaussian_mend(ctc__gaussian *gaussian, uint32_t width)
{
    if (ctc__gaussian_is_sound(gaussian, width))
        return false;
    make_standard(gaussian, width);
    return true;
}

ctc_status ctc__pdf_breadth(float *breadth, ctc__piece_reader *reader, uint32_t piece)
{
    ctc__tokens tokens;
    ctc__token token;

    *breadth = 0;
    CTC_TRY(ctc__piece_open(&tokens, reader, piece));
    while (ctc__token_next(&token, &tokens))
        if (token.code == CTC__GCONST)
            *breadth += ctc__raw_float(token.floats, tokens.swap);
    return CTC_OK;
}

ctc_status ctc__state_weights(float *weights, ctc__piece_reader *reader,
                              const ctc__hmm_state *state)
{
    for (uint32_t i = 0; i < reader->set->options.streams; i++)
        weights[i] = 1;
    if (state->weights == CTC_NONE)
        return CTC_OK;
    return ctc__vector_read(weights, reader, state->weights, reader->set->options.streams);
}

ctc_status ctc__tokens_keep(uint32_t *piece, ctc__hmm_set *set, ctc__buffer *tokens)
{
    ctc_status status = tokens->status;

    if (status == CTC_OK)
        status = ctc__set_add_piece(piece, set, tokens->data, tokens->size, tokens->env);
    ctc__free(tokens->data);
    return status;
}

ctc_status ctc__gaussian_add(uint32_t *piece, ctc__hmm_set *set, const ctc__gaussian *gaussian,
                             uint32_t width, ctc_env *env)
{
    ctc__buffer tokens = {.env = env};

    if (gaussian->spaces > 1)
        ctc__token_append(&tokens, CTC__NUMMIXES, gaussian->spaces, NULL);
    for (uint32_t space = 0; space < gaussian->spaces; space++) {
        uint32_t size = space == gaussian->space ? width : 0;
        float gconst = ctc__gconst(gaussian->variance, size);
        const float *weight = size > 0 ? &gaussian->weight : &gaussian->unvoiced_weight;

        if (gaussian->spaces > 1)
            ctc__token_append(&tokens, CTC__MIXTURE, space + 1, weight);
        ctc__token_append(&tokens, CTC__MEAN, size, gaussian->mean);
        ctc__token_append(&tokens, CTC__VARIANCE, size, gaussian->variance);
        if (*weight > CTC__LEAST_MIXTURE_WEIGHT || !(gaussian->bare >> space & 1))
            ctc__token_append(&tokens, CTC__GCONST, 0, &gconst);
    }
    return ctc__tokens_keep(piece, set, &tokens);
}

ctc_status ctc__vector_read(float *values, ctc__piece_reader *reader, uint32_t piece,
                            uint32_t count)
{
    ctc__tokens tokens;
    ctc__token token;

    CTC_TRY(ctc__piece_open(&tokens, reader, piece));
    if (!ctc__token_next(&token, &tokens) || token.float_count != count)
        return ctc__store_changed(ctc__piece_store(reader->set, piece), reader->env);
    ctc__raw_copy_floats(values, token.floats, count, tokens.swap);
    return CTC_OK;
}

ctc_status ctc__vector_add(uint32_t *piece, ctc__hmm_set *set, int code, uint32_t number,
                           const float *values, ctc_env *env)
{
    ctc__buffer tokens = {.env = env};

    ctc__token_append(&tokens, code, number, values);
    return ctc__tokens_keep(piece, set, &tokens);
}

ctc_status ctc__set_floor(uint32_t *piece, const ctc__hmm_set *set, uint32_t stream, ctc_env *env)
{
    char key[FLOOR_NAME_BYTES];
    int length = ctc__format(key, sizeof key, "vvarFloor%u", stream + 1);
    uint32_t found = ctc__names_find(&set->macro_keys, key, (size_t)length), width;

    *piece = found == CTC_NONE ? CTC_NONE : set->macros[set->bound[found]].object;
    if (*piece == CTC_NONE)
        return CTC_OK;
    width = (set->pieces[*piece].size - CTC__VECTOR_HEAD_BYTES) / sizeof(float);
    if (width != set->options.widths[stream])
        return ctc__fail(env, CTC_EFORMAT, "~v \"%s\" has %u values, but stream %u has %u", key + 1,
                         width, stream + 1, set->options.widths[stream]);
    return CTC_OK;
}

ctc_status ctc__set_add_floor(ctc__hmm_set *set, uint32_t stream, const float *floor, ctc_env *env)
{
    char name[FLOOR_NAME_BYTES];
    uint32_t piece;

    ctc__format(name, sizeof name, "varFloor%u", stream + 1);
    CTC_TRY(ctc__vector_add(&piece, set, CTC__VARIANCE, set->options.widths[stream], floor, env));
    CTC_TRY(ctc__set_name(set, 'v', name, piece, env));
    set->macros[set->macro_count - 1].kept = true;
    set->macros[set->macro_count - 1].file = 0;
    return CTC_OK;
}
