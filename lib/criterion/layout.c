#include "criterion/layout.h"

#include "base/memory.h"

#include <math.h>

/* Of the root's occupancy: what subtracting sums can leave where there is no data. */
#define COUNT_ERROR 1e-14
#define USUAL_FLOOR 0.01
#define USUAL_OCCUPANCY 1e6

void ctc__lay_out(ctc_layout *layout, ctc_part *parts, uint32_t *diagonal, const ctc__shape *shape)
{
    layout->size = sizeof *layout;
    layout->width = shape->width;
    layout->block = shape->block;
    layout->moments = shape->moments;
    layout->spaces = shape->spaces;
    layout->part_count = shape->part_count;
    layout->folds = 1;
    layout->sums = ctc__is_wide(layout) ? CTC__ROW_ALIGNMENT : 1 + shape->spaces;
    layout->squares =
        layout->sums + (ctc__is_wide(layout) ? ctc__padded(shape->width) : shape->width);
    layout->stride = ctc__padded((size_t)layout->squares + shape->moments);
    for (uint32_t p = 0; p < shape->part_count; p++) {
        const ctc__part *part = &shape->parts[p];

        parts[p] = (ctc_part){part->first, part->width, ctc__part_column(part), 0, part->weight};
    }
    for (uint32_t i = 0; i < shape->width; i++)
        diagonal[i] = layout->squares + ctc__moment(shape, i, i);
    layout->parts = parts;
    layout->diagonal = diagonal;
}

void ctc__layout_set_occupancy(ctc_layout *layout, double occupancy)
{
    layout->occupancy = occupancy;
    layout->least_count = fmax(COUNT_ERROR * occupancy, CTC__TINY_VARIANCE);
}

static ctc_status check_sizes(const ctc_layout_options *o, ctc_env *env)
{
    const uint32_t parts = CTC_MAX(o->spaces, 1U);

    if (o->width == 0)
        return ctc__fail(env, CTC_EINVAL, "a layout needs a width");
    if (o->width > CTC_MAX_DIMENSION || o->folds > CTC_MAX_FOLDS || parts > CTC__MAX_PARTS)
        return ctc__fail(env, CTC_ELIMIT,
                         "a layout has at most %d elements, %d folds and %d spaces",
                         CTC_MAX_DIMENSION, CTC_MAX_FOLDS, CTC__MAX_PARTS);
    if (o->width % parts != 0 || o->width / parts % CTC_MAX(o->block, 1U) != 0)
        return ctc__fail(env, CTC_EINVAL,
                         "a width of %u does not divide into %u equal parts with blocks of %u",
                         o->width, parts, CTC_MAX(o->block, 1U));
    return CTC_OK;
}

static ctc_status check_units(const ctc_layout_options *o, ctc_env *env)
{
    if (!(o->variance_floor >= 0 && o->variance_floor <= 1))
        return ctc__fail(env, CTC_EINVAL, "the variance floor must be from 0 to 1, not %g",
                         o->variance_floor);
    if (!isfinite(o->occupancy) || o->occupancy < 0)
        return ctc__fail(env, CTC_EINVAL, "the occupancy must be 0 or more, not %g", o->occupancy);
    for (uint32_t i = 0; i < o->width; i++)
        if ((o->mean && !isfinite(o->mean[i])) ||
            (o->variance && !(isnormal(o->variance[i]) && o->variance[i] > 0)))
            return ctc__fail(env, CTC_EINVAL,
                             "element %u needs a finite mean and a variance above 0", i);
    return CTC_OK;
}

/* One block. The floor, offset, scale and diagonal follow, each padded. */
typedef struct own_layout {
    ctc_layout layout;
    ctc_part parts[CTC__MAX_PARTS];
    _Alignas(64) double units[];
} own_layout;

static void set_units(own_layout *own, const ctc_layout_options *o)
{
    const size_t padded = ctc__padded(o->width);
    const double least =
        o->variance_floor > 0 ? fmax(o->variance_floor, CTC__TINY_VARIANCE) : USUAL_FLOOR;
    double *floor = own->units, *offset = floor + padded, *scale = offset + padded;

    for (size_t i = 0; i < padded; i++)
        floor[i] = i < o->width ? least : 1;
    for (size_t i = 0; i < o->width; i++) {
        offset[i] = o->mean ? o->mean[i] : 0;
        scale[i] = o->variance ? 1 / sqrt(o->variance[i]) : 1;
    }
    own->layout.floor = floor;
    own->layout.offset = offset;
    own->layout.scale = scale;
}

ctc_status ctc_layout_new(ctc_layout **out, const ctc_layout_options *options, ctc_env *env)
{
    ctc_layout_options o = {0};
    ctc__shape shape = {0};
    own_layout *own;

    CTC_REQUIRE(env, out);
    *out = NULL;
    CTC_REQUIRE(env, options);
    CTC_TRY(ctc__import(&o, sizeof o, sizeof o, options, "ctc_layout_options", env));
    CTC_TRY(check_sizes(&o, env));
    CTC_TRY(check_units(&o, env));
    own = ctc__zalloc(env, 1, sizeof *own + 4 * ctc__padded(o.width) * sizeof(double));
    if (!own)
        return CTC_ENOMEM;
    shape.block = CTC_MAX(o.block, 1U);
    for (uint32_t p = 0, parts = CTC_MAX(o.spaces, 1U); p < parts; p++)
        ctc__shape_add(&shape, o.width / parts, o.spaces > 0, 1);
    ctc__lay_out(&own->layout, own->parts, (uint32_t *)(own->units + 3 * ctc__padded(o.width)),
                 &shape);
    ctc__layout_set_occupancy(&own->layout, o.occupancy > 0 ? o.occupancy : USUAL_OCCUPANCY);
    set_units(own, &o);
    own->layout.folds = CTC_MAX(o.folds, 1U);
    own->layout.simd = ctc_env_simd(env);
    *out = &own->layout;
    return CTC_OK;
}

void ctc_layout_free(ctc_layout *layout)
{
    ctc__free(layout);
}
