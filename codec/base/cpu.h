/* The choice of instruction set. A kernel is a function with a version for each, and every version gives the
 * same result. A file named *_kernel.c is compiled as plain C and, on x86-64, again with BQ_BUILD_AVX2. */
#ifndef BQ_CPU_H
#define BQ_CPU_H

#include "codec/base/base.h"

typedef enum bq_cpu { BQ_CPU_PLAIN, BQ_CPU_AVX2 } bq_cpu;

/* The fastest that this machine runs. */
bq_cpu bq_best_cpu(void);

#define BQ_DECLARE_KERNEL(type, name, ...)                                                                   \
    type bq_##name##_plain(__VA_ARGS__);                                                                     \
    type bq_##name##_avx2(__VA_ARGS__)

/* The name under which the build at hand defines a kernel. */
#ifdef BQ_BUILD_AVX2
#define BQ_KERNEL(name) bq_##name##_avx2
#else
#define BQ_KERNEL(name) bq_##name##_plain
#endif

/* The version to call. */
#ifdef BQ_HAVE_AVX2_BUILD
#define BQ_RUN(cpu, name) ((cpu) != BQ_CPU_PLAIN ? bq_##name##_avx2 : bq_##name##_plain)
#else
#define BQ_RUN(cpu, name) ((void)(cpu), bq_##name##_plain)
#endif

#endif
