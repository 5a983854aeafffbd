#include "codec/base/cpu.h"

#ifdef BQ_HAVE_AVX2_BUILD
#include <cpuid.h>

/* Every extension that codec/CMakeLists.txt lets the compiler use. AVX2 brings those before it along. */
static bool runs_avx2_build(void)
{
    const uint32_t basic =
        bit_SSE3 | bit_SSSE3 | bit_SSE4_1 | bit_SSE4_2 | bit_MOVBE | bit_POPCNT | bit_OSXSAVE | bit_AVX;
    const uint32_t extended = bit_BMI | bit_AVX2 | bit_BMI2;
    const uint32_t vector_registers = 6; /* that the system saves on a switch of tasks */
    uint32_t eax, ebx, ecx, edx;
    if (!__get_cpuid(1, &eax, &ebx, &ecx, &edx) || (ecx & basic) != basic) {
        return false;
    }
    __asm__ volatile("xgetbv" : "=a"(eax), "=d"(edx) : "c"(0));
    return (eax & vector_registers) == vector_registers && __get_cpuid_count(7, 0, &eax, &ebx, &ecx, &edx) &&
           (ebx & extended) == extended && __get_cpuid(0x80000001, &eax, &ebx, &ecx, &edx) &&
           (ecx & bit_LZCNT) != 0;
}
#endif

bq_cpu bq_best_cpu(void)
{
#ifdef BQ_HAVE_AVX2_BUILD
    /* Asking traps to the host of a virtual machine. This is the library's one mutable global, and it only
     * ever gets one value. */
    static _Atomic int32_t known = -1;
    if (known < 0) {
        known = runs_avx2_build() ? BQ_CPU_AVX2 : BQ_CPU_PLAIN;
    }
    return (bq_cpu)known;
#else
    return BQ_CPU_PLAIN;
#endif
}
