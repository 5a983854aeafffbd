/* Seeded pages of print for the tests of shapes. */
#ifndef BITQUILT_TESTS_PRINT_H
#define BITQUILT_TESTS_PRINT_H

#include "tests/codec/support/pictures.h"

typedef struct typeface {
    uint32_t letters; /* different ones */
    uint32_t size;    /* their height; they are up to twice as wide */
    uint32_t fraying; /* one in so many rows of a letter is a pixel longer; 0 for exact copies */
} typeface;

/* Lines of ragged letters, which run off all four edges. The letters do not depend on the seed. */
bq_image print_page(typeface face, uint32_t width, uint32_t height, uint64_t seed);

#endif
