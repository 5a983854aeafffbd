/* Coding one tile of a page of numbers, channel by channel. A channel of few values is a table of them and a
 * grey image of their ranks, so that labels cost the same however wide they are. */
#ifndef BQ_NUMBER_TILES_H
#define BQ_NUMBER_TILES_H

#include "codec/canvas/tile.h"

/* A tile's first byte. */
enum {
    BQ_NUMBERS_RAW = 0,
    BQ_NUMBERS_CHANNELS = 1,
    BQ_NUMBERS_BYTES = 2,
    BQ_NUMBERS_STEPS = 3,
    BQ_NUMBERS_KINDS = (1 << 4) - 1
};

/* Up to this many ranks are a grey tile. */
enum { BQ_MOST_GREY_RANKS = 1 << 16 };

bq_status bq_encode_numbers(bq_tile *tile);
bq_status bq_decode_numbers(bq_tile *tile);

#endif
