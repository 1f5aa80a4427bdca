/* Adding rows: the sums over a node's states in Zen and Gales's (1) to (3), and over folds in
 * (5). */
#include "kernel/vector.h"

enum {
    SCATTER_TILE = 32, /* doubles: few enough that the busiest cells stay in the first cache */
    SUM_TILE = 8 * LANES,
    ROWS_AHEAD = 4
};

void KERNEL(combine)(const ctc_layout *layout, double *out, const double *a, double sign,
                     const double *b, size_t rows)
{
    for (size_t i = 0, end = rows * layout->stride; i < end; i += LANES)
        AT(out + i) = LOAD(a + i) + sign * LOAD(b + i);
}

void KERNEL(sum_by_fold)(const ctc_layout *layout, double *stats, const double *rows,
                         const uint32_t *folds, const uint32_t *picked, size_t count, size_t first,
                         size_t end)
{
    const size_t stride = layout->stride;

    for (size_t k = 0; k < layout->folds; k++)
        memset(stats + k * stride + first, 0, (end - first) * sizeof *stats);
    for (size_t n = 0; n < count; n++) {
        const size_t r = picked ? picked[n] : n;
        const double *row = rows + r * stride;
        const double *ahead =
            picked && n + ROWS_AHEAD < count ? rows + picked[n + ROWS_AHEAD] * stride : row;
        double *sum = stats + (folds ? folds[r] : 0) * stride;

        for (size_t line = first; line < end; line += CTC__ROW_ALIGNMENT) {
            __builtin_prefetch(ahead + line);
            UNROLLED_FOR (size_t i = 0; i < CTC__ROW_ALIGNMENT; i += LANES)
                AT(sum + line + i) += LOAD(row + line + i);
        }
    }
}

void KERNEL(pool_folds)(const ctc_layout *layout, double *pooled, const double *stats)
{
    const size_t stride = layout->stride, end = layout->folds * stride;

    for (size_t line = 0; line < stride; line += CTC__ROW_ALIGNMENT) {
        doubles sum[CTC__ROW_ALIGNMENT / LANES];

        UNROLLED_FOR (size_t i = 0; i < CTC__ROW_ALIGNMENT; i += LANES)
            sum[i / LANES] = LOAD(stats + line + i);
        for (size_t at = line + stride; at < end; at += stride)
            UNROLLED_FOR (size_t i = 0; i < CTC__ROW_ALIGNMENT; i += LANES)
                sum[i / LANES] += LOAD(stats + at + i);
        UNROLLED_FOR (size_t i = 0; i < CTC__ROW_ALIGNMENT; i += LANES)
            AT(pooled + line + i) = sum[i / LANES];
    }
}

INLINE void scatter_tile(double *histogram, size_t stride, const ctc__scatter_block *block,
                         size_t first, const int width)
{
    const double *const *rows = block->rows;
    const uint32_t *cells = block->cells, *ends = block->ends, count = block->count;
    const double sign = block->sign;
    uint32_t at = 0;

    for (uint32_t r = 0; r < count; r++) {
        const double *ahead = rows[r + ROWS_AHEAD < count ? r + ROWS_AHEAD : r] + first;
        doubles values[SCATTER_TILE / LANES];

        UNROLLED_FOR (int i = 0; i < width; i += CTC__ROW_ALIGNMENT)
            __builtin_prefetch(ahead + i);
        UNROLLED_FOR (int i = 0; i < width; i += LANES)
            values[i / LANES] = sign * LOAD(rows[r] + first + i);
        for (uint32_t end = ends[r]; at < end; at++) {
            double *cell = histogram + first + cells[at] * stride;

            UNROLLED_FOR (int i = 0; i < width; i += LANES)
                AT(cell + i) += values[i / LANES];
        }
    }
}

void KERNEL(scatter)(const ctc_layout *layout, double *histogram, const ctc__scatter_block *block)
{
    const size_t stride = layout->stride;
    size_t first = 0;

    for (; first + SCATTER_TILE <= stride; first += SCATTER_TILE)
        scatter_tile(histogram, stride, block, first, SCATTER_TILE);
    if (stride - first == 24)
        scatter_tile(histogram, stride, block, first, 24);
    else if (stride - first == 16)
        scatter_tile(histogram, stride, block, first, 16);
    else if (stride - first == 8)
        scatter_tile(histogram, stride, block, first, 8);
}

INLINE void prefetch_tile(const double *values)
{
    UNROLLED_FOR (int i = 0; i < SCATTER_TILE; i += CTC__ROW_ALIGNMENT)
        __builtin_prefetch(values + i);
}

INLINE void gather_tile(double *histogram, size_t stride, const ctc__gather_block *block,
                        size_t first, const int width)
{
    const double *const *rows = block->rows;
    const uint32_t *picks = block->picks, count = block->cell_count;
    const double sign = block->sign;

    for (uint32_t c = 0, at = 0; c < count; c++) {
        double *cell = histogram + first + block->cells[c] * stride;
        doubles sum[SCATTER_TILE / LANES] = {{0}};

        if (c + ROWS_AHEAD < count)
            prefetch_tile(histogram + first + block->cells[c + ROWS_AHEAD] * stride);
        if (c < block->row_count && first + width < stride)
            prefetch_tile(rows[c] + first + width);
        if (!block->fresh)
            UNROLLED_FOR (int i = 0; i < width; i += LANES)
                sum[i / LANES] = LOAD(cell + i);
        for (const uint32_t end = block->ends[c]; at < end; at++) {
            const double *row = rows[picks[at]] + first;

            UNROLLED_FOR (int i = 0; i < width; i += LANES)
                sum[i / LANES] += sign * LOAD(row + i);
        }
        UNROLLED_FOR (int i = 0; i < width; i += LANES)
            AT(cell + i) = sum[i / LANES];
    }
}

void KERNEL(gather)(const ctc_layout *layout, double *histogram, const ctc__gather_block *block)
{
    const size_t stride = layout->stride;
    size_t first = 0;

    for (; first + SCATTER_TILE <= stride; first += SCATTER_TILE)
        gather_tile(histogram, stride, block, first, SCATTER_TILE);
    if (stride - first == 24)
        gather_tile(histogram, stride, block, first, 24);
    else if (stride - first == 16)
        gather_tile(histogram, stride, block, first, 16);
    else if (stride - first == 8)
        gather_tile(histogram, stride, block, first, 8);
}

typedef struct terms {
    const double *base; /* may be NULL */
    const double *const *addends;
    size_t offset;
    uint64_t plus, minus;
} terms;

INLINE void sum_tile(double *out, terms t, size_t first, const int width)
{
    doubles sum[SUM_TILE / LANES];

    if (t.base) {
        UNROLLED_FOR (int i = 0; i < width; i += LANES)
            sum[i / LANES] = LOAD(t.base + first + i);
    } else {
        UNROLLED_FOR (int i = 0; i < width; i += LANES)
            sum[i / LANES] = splat(0);
    }
    for (; t.plus; t.plus &= t.plus - 1) {
        const double *row = t.addends[__builtin_ctzll(t.plus)] + t.offset + first;

        UNROLLED_FOR (int i = 0; i < width; i += LANES)
            sum[i / LANES] += LOAD(row + i);
    }
    for (; t.minus; t.minus &= t.minus - 1) {
        const double *row = t.addends[__builtin_ctzll(t.minus)] + t.offset + first;

        UNROLLED_FOR (int i = 0; i < width; i += LANES)
            sum[i / LANES] -= LOAD(row + i);
    }
    UNROLLED_FOR (int i = 0; i < width; i += LANES)
        AT(out + first + i) = sum[i / LANES];
}

/* The last tile overlaps the one before, which only computes some columns twice. */
INLINE void sum_tiles(double *out, terms t, size_t stride, const int width)
{
    for (size_t first = 0; first + width < stride; first += width)
        sum_tile(out, t, first, width);
    sum_tile(out, t, stride - width, width);
}

INLINE int work(uint64_t mask, uint64_t previous_mask)
{
    int afresh = __builtin_popcountll(mask), changed = __builtin_popcountll(mask ^ previous_mask);

    return afresh <= changed ? afresh : changed + 1;
}

uint64_t KERNEL(sum_child)(const ctc_layout *layout, double *child, const ctc__addends *addends,
                           uint64_t mask, const double *previous, uint64_t previous_mask)
{
    const size_t stride = layout->stride, folds = layout->folds;

    if (work(mask ^ addends->all, previous_mask) < work(mask, previous_mask))
        mask ^= addends->all;
    for (size_t k = 0; k < folds; k++) {
        uint64_t now = mask & addends->present[k], before = previous_mask & addends->present[k];
        terms t = {NULL, addends->row, k * addends->fold_step, now, 0};

        if (__builtin_popcountll(now ^ before) + 1 < __builtin_popcountll(now)) {
            t.base = previous + k * stride;
            t.plus = now & ~before;
            t.minus = before & ~now;
        }
        if (now == 0 && child[k * stride] == 0 && signbit(child[k * stride]))
            continue;
        if (stride >= SUM_TILE)
            sum_tiles(child + k * stride, t, stride, SUM_TILE);
        else if (stride >= 16)
            sum_tiles(child + k * stride, t, stride, 16);
        else
            sum_tile(child + k * stride, t, 0, 8);
        /* No sum is a negative zero, so that marks a row that need not be cleared again. */
        if (now == 0)
            child[k * stride] = -0.0;
    }
    return mask;
}
