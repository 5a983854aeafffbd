/* Picks the shipped dictionary for a page. */
#ifndef BQ_CHOOSE_H
#define BQ_CHOOSE_H

#include "bitquilt.h"

/* The choice looks no further down, so that a streamed page gets the dictionary that a whole one does. */
enum { BQ_CHOICE_ROWS = 2048 };

/* `rows` is packed. An image and its negative get the same answer. */
const bq_dictionary *bq_choose_dictionary(const bq_image *rows);

#endif
