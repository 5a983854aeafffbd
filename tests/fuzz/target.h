/* What a fuzz target defines, for libFuzzer and for replay.c. */
#ifndef BITQUILT_TESTS_FUZZ_TARGET_H
#define BITQUILT_TESTS_FUZZ_TARGET_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

/* Returns 0, and aborts if a property fails. */
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static inline void require(bool condition)
{
    if (!condition) {
        abort();
    }
}

#endif
