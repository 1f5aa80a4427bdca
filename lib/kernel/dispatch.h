/* Declares a kernel: one function for each vector level, and ctc__NAME, which calls the one that
 * the expression `simd` names. The arguments after `parameters` are those parameters' names. */
#ifndef CTC_KERNEL_DISPATCH_H
#define CTC_KERNEL_DISPATCH_H

#include <ctc/env.h>

#if defined(__x86_64__)
#define CTC__DISPATCH(simd, type, name, parameters, ...)                                           \
    type ctc__##name##_baseline parameters;                                                        \
    type ctc__##name##_avx2 parameters;                                                            \
    type ctc__##name##_avx512 parameters;                                                          \
    static inline type ctc__##name parameters                                                      \
    {                                                                                              \
        CTC__RESULT_##type((simd) == CTC_SIMD_AVX512 ? ctc__##name##_avx512                        \
                           : (simd) == CTC_SIMD_AVX2 ? ctc__##name##_avx2                          \
                                                     : ctc__##name##_baseline)(__VA_ARGS__);       \
    }
#else
#define CTC__DISPATCH(simd, type, name, parameters, ...)                                           \
    type ctc__##name##_baseline parameters;                                                        \
    static inline type ctc__##name parameters                                                      \
    {                                                                                              \
        CTC__RESULT_##type ctc__##name##_baseline(__VA_ARGS__);                                    \
    }
#endif
#define CTC__RESULT_void
#define CTC__RESULT_double return
#define CTC__RESULT_uint64_t return

#endif
