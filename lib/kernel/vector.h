/* Vectors as wide as the level that this file is compiled for, and arithmetic on them. Only
 * *.simd.c files include it. KERNEL(name) defines this level's version of what kernel/dispatch.h
 * declares. */
#ifndef CTC_KERNEL_VECTOR_H
#define CTC_KERNEL_VECTOR_H

#include "kernel/kernels.h"

#include <math.h>
#include <string.h>

#define KERNEL_NAME(name, level) ctc__##name##_##level
#define KERNEL_AT(name, level) KERNEL_NAME(name, level)
#define KERNEL(name) KERNEL_AT(name, CTC_LEVEL)

#define INLINE static inline __attribute__((always_inline))
/* A loop with a constant count, unrolled so that its arrays live in registers. */
#define UNROLLED_FOR _Pragma("GCC unroll 16") for

#if defined(__AVX512F__)
#include <immintrin.h>
#define VECTOR_BYTES 64
#define X86(operation) _mm512_##operation
#elif defined(__AVX2__)
#include <immintrin.h>
#define VECTOR_BYTES 32
#define X86(operation) _mm256_##operation
#elif defined(__SSE2__)
#include <emmintrin.h>
#define VECTOR_BYTES 16
#define X86(operation) _mm_##operation
#else
#define VECTOR_BYTES 16
#endif

enum { LANES = VECTOR_BYTES / 8 };

typedef double doubles __attribute__((vector_size(VECTOR_BYTES)));
typedef uint64_t words __attribute__((vector_size(VECTOR_BYTES)));
typedef float floats __attribute__((vector_size(VECTOR_BYTES)));
typedef int32_t ints __attribute__((vector_size(VECTOR_BYTES)));

/* So many standardised variances can be multiplied without leaving the range of a double. */
enum { SAFE_FACTORS = 8 };

/* A caller's arrays are aligned only as doubles are. */
typedef double stored_doubles __attribute__((vector_size(VECTOR_BYTES), aligned(8)));

#define AT(pointer) (*(stored_doubles *)(pointer))
#define LOAD(pointer) (*(const stored_doubles *)(pointer))

INLINE doubles splat(double value)
{
    return value - (doubles){0};
}

#define WHERE(condition, yes, no) blend((words)(condition), yes, no)
INLINE doubles blend(words mask, doubles yes, doubles no)
{
    return (doubles)((mask & (words)yes) | (~mask & (words)no));
}

INLINE doubles larger(doubles a, doubles b)
{
#ifdef X86
    return X86(max_pd)(a, b);
#else
    return WHERE(a > b, a, b);
#endif
}

INLINE floats larger_floats(floats a, floats b)
{
#ifdef X86
    return X86(max_ps)(a, b);
#else
    ints mask = a > b;
    return (floats)((mask & (ints)a) | (~mask & (ints)b));
#endif
}

INLINE floats smaller_floats(floats a, floats b)
{
#ifdef X86
    return X86(min_ps)(a, b);
#else
    return -larger_floats(-a, -b);
#endif
}

/* The same as larger_floats, for a `least` that is not negative. Such floats are in the order of
 * their bits, and more of a processor's units can compare integers. */
INLINE floats at_least(floats values, floats least)
{
#if defined(__AVX512F__)
    return (floats)_mm512_max_epi32((__m512i)values, (__m512i)least);
#elif defined(__AVX2__)
    return (floats)_mm256_max_epi32((__m256i)values, (__m256i)least);
#else
    return larger_floats(values, least);
#endif
}

INLINE bool any_less(floats a, floats b)
{
#if defined(__AVX512F__)
    return _mm512_cmp_ps_mask(a, b, _CMP_LT_OQ) != 0;
#elif defined(X86)
    return X86(movemask_ps)((floats)(a < b)) != 0;
#else
    return a[0] < b[0] || a[1] < b[1] || a[2] < b[2] || a[3] < b[3];
#endif
}

INLINE bool any_above(doubles v, double least)
{
#if defined(__AVX512F__)
    return _mm512_cmp_pd_mask(v, splat(least), _CMP_GT_OQ) != 0;
#elif defined(X86)
    return X86(movemask_pd)((doubles)(v > least)) != 0;
#else
    return v[0] > least || v[1] > least;
#endif
}

/* Two vectors of doubles as one of floats. */
INLINE floats narrow(doubles low, doubles high)
{
#if defined(__AVX512F__)
    return _mm512_insertf32x8(_mm512_castps256_ps512(_mm512_cvtpd_ps(low)), _mm512_cvtpd_ps(high),
                              1);
#elif defined(__AVX2__)
    return _mm256_set_m128(_mm256_cvtpd_ps(high), _mm256_cvtpd_ps(low));
#elif defined(__SSE2__)
    return _mm_movelh_ps(_mm_cvtpd_ps(low), _mm_cvtpd_ps(high));
#else
    return (floats){(float)low[0], (float)low[1], (float)high[0], (float)high[1]};
#endif
}

/* LANES floats as doubles. */
INLINE doubles widen(const float *values)
{
#if defined(__AVX512F__)
    return _mm512_cvtps_pd(_mm256_loadu_ps(values));
#elif defined(__AVX2__)
    return _mm256_cvtps_pd(_mm_loadu_ps(values));
#else
    return (doubles){values[0], values[1]};
#endif
}

/* Moves v up by `lanes`, and fills the gap with the last of `earlier`. */
INLINE doubles shift_by(doubles earlier, doubles v, const int lanes)
{
    doubles moved = {0};

    UNROLLED_FOR (int i = 0; i < LANES; i++)
        moved[i] = i < lanes ? earlier[LANES - lanes + i] : v[i - lanes];
    return moved;
}

/* Each lane with all those before it. */
INLINE doubles running_sums(doubles v)
{
    UNROLLED_FOR (int lanes = 1; lanes < LANES; lanes *= 2)
        v += shift_by(splat(0), v, lanes);
    return v;
}

INLINE double lane_sum(doubles v)
{
#ifdef __AVX512F__
    return _mm512_reduce_add_pd(v);
#else
    double sum = 0;
    UNROLLED_FOR (int i = 0; i < LANES; i++)
        sum += v[i];
    return sum;
#endif
}

INLINE float float_sum(floats v)
{
#if defined(__AVX512F__)
    return _mm512_reduce_add_ps(v);
#elif defined(__AVX2__)
    __m128 half = _mm256_castps256_ps128(v) + _mm256_extractf128_ps(v, 1);

    half += _mm_movehl_ps(half, half);
    return half[0] + half[1];
#else
    return (v[0] + v[2]) + (v[1] + v[3]);
#endif
}

INLINE float float_max(floats v)
{
#ifdef __AVX512F__
    return _mm512_reduce_max_ps(v);
#else
    float most = v[0];
    UNROLLED_FOR (int i = 1; i < 2 * LANES; i++)
        most = v[i] > most ? v[i] : most;
    return most;
#endif
}

/* One column of up to LANES rows; lanes past `count` repeat the first row. */
INLINE doubles column(const double *first, size_t step, size_t count)
{
    doubles v = {0};

    if (count >= LANES) {
        UNROLLED_FOR (int i = 0; i < LANES; i++)
            v[i] = first[i * step];
    } else {
        UNROLLED_FOR (size_t i = 0; i < LANES; i++)
            v[i] = first[i < count ? i * step : 0];
    }
    return v;
}

/* Splits a positive x into m * 2^e with m within a factor sqrt(2) of 1; adds e to *exponent. */
INLINE doubles mantissa(doubles x, doubles *exponent)
{
    const uint64_t one = 0x3ff0000000000000U, root_half = 0x3fe6a09e667f3bcdU;
    words biased = ((words)x + (one - root_half)) >> 52;

    /* Placing an integer in the low bits of 2^52 converts it on any processor. */
    *exponent += (doubles)(biased | 0x4330000000000000U) - (0x1p52 + 1023);
    return (doubles)((words)x - (biased << 52) + one);
}

/* ln(x * 2^exponent), by the series for 2 atanh((m - 1) / (m + 1)). */
INLINE doubles scaled_log(doubles x, doubles exponent)
{
    doubles m = mantissa(x, &exponent), s = (m - 1) / (m + 1), z = s * s, z2 = z * z;
    doubles even = 2 + z2 * (2. / 5 + z2 * (2. / 9 + z2 * (2. / 13 + z2 * (2. / 17))));
    doubles odd = 2. / 3 + z2 * (2. / 7 + z2 * (2. / 11 + z2 * (2. / 15)));

    return s * (even + z * odd) + exponent * M_LN2;
}

INLINE doubles vector_log(doubles x)
{
    return scaled_log(x, splat(0));
}

/* Within 1e-10 of e^x, relatively, for x held between -700 and 700. */
INLINE doubles vector_exp(doubles x)
{
    const doubles held = -larger(-larger(x, splat(-700)), splat(-700));
    const doubles rounded = held * M_LOG2E + 0x1.8p52, r = held - (rounded - 0x1.8p52) * M_LN2;
    const doubles z = r * r;
    const doubles even = 1 + z * (1. / 2 + z * (1. / 24 + z * (1. / 720 + z * (1. / 40320))));
    const doubles odd = 1 + z * (1. / 6 + z * (1. / 120 + z * (1. / 5040 + z * (1. / 362880))));

    return (doubles)((words)(even + r * odd) + ((words)rounded << 52));
}

/* Within 1e-5 of ln x for a normal positive x. */
INLINE floats float_log(floats x)
{
    ints exponent = ((ints)x - 0x3f3504f3) >> 23;
    floats m = (floats)((ints)x - exponent * (1 << 23)), s = (m - 1) / (m + 1), z = s * s;

    return s * (2 + z * (2.F / 3 + z * (2.F / 5))) +
           __builtin_convertvector(exponent, floats) * (float)M_LN2;
}

/* Σ ln v and Σ r/v over many elements with one logarithm and one division: it keeps P = Πv and
 * N = P Σ r/v, and moves powers of two out of both before they can leave the range. */
typedef struct gaussian_cost {
    doubles product, numerator, exponent;
} gaussian_cost;

INLINE gaussian_cost cost_start(void)
{
    return (gaussian_cost){splat(1), splat(0), splat(0)};
}

/* `index` counts the calls. */
INLINE void cost_add(gaussian_cost *cost, size_t index, doubles variance, doubles residual)
{
    if (index % SAFE_FACTORS == 0 && index > 0) {
        doubles reduced = mantissa(cost->product, &cost->exponent);

        cost->numerator *= reduced / cost->product;
        cost->product = reduced;
    }
    cost->numerator = cost->numerator * variance + residual * cost->product;
    cost->product *= variance;
}

INLINE doubles cost_total(const gaussian_cost *cost)
{
    return scaled_log(cost->product, cost->exponent) + cost->numerator / cost->product;
}

#endif
