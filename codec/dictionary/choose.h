/* Picks the shipped dictionary for a page. */
#ifndef BQ_CHOOSE_H
#define BQ_CHOOSE_H

#include "bitquilt.h"

/* The choice looks no further down, so that a streamed page gets the dictionary that a whole one does. */
static inline uint32_t bq_choice_rows(uint32_t width)
{
    /* A wide page shows enough in one row of level 1's tiles, and its threads start the sooner. */
    return width > 8192 ? 1024 : 2048;
}

/* `rows` is packed. An image and its negative get the same answer. */
const bq_dictionary *bq_choose_dictionary(const bq_image *rows);

#endif
