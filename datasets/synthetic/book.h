/* A page of a made-up book, as a raw scan shows it. Every page has the same typeface and vocabulary. */
#ifndef BITQUILT_DATASETS_BOOK_H
#define BITQUILT_DATASETS_BOOK_H

#include "datasets/synthetic/typeface.h"

typedef struct book_page {
    const typeface *face;
    uint32_t seed;
    uint32_t width;
    uint32_t height;
} book_page;

/* Sets the bits of the ink in a zeroed row, packed as in PBM. */
void draw_book_row(const book_page *page, uint32_t y, uint8_t *row);

#endif
