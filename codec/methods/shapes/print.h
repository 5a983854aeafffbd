/* Tiles of print. Their marks are listed one by one, and the rest of their ink is coded as any tile's. */
#ifndef BQ_PRINT_H
#define BQ_PRINT_H

#include "codec/methods/shapes/list.h"

/* At levels 2 and 3. A section with the rest as a tile of another kind, which is empty if that is white; then
 * the list. */
enum { BQ_TILE_PRINT = 8, BQ_TILE_MIXED_PRINT = 14 };

/* What a level brings to such a tile. */
typedef struct bq_print_method {
    uint32_t kind;
    bq_tile_function encode_rest; /* also codes a tile that is no print */
    bq_tile_function decode_rest;
    uint32_t rest_kinds; /* a bit for each */
    /* Readies the model of the marks' pixels for tile->coder. False if memory runs out. */
    bool (*start_model)(bq_list_coder *list);
    bool is_slow; /* so that a search for marks costs it little, even where it finds nothing */
} bq_print_method;

bq_status bq_encode_print(bq_tile *tile, const bq_print_method *method);
bq_status bq_decode_print(bq_tile *tile, const bq_print_method *method);

/* Level 2, as the table of methods calls it. */
bq_status bq_encode_with_shapes(bq_tile *tile);
bq_status bq_decode_with_shapes(bq_tile *tile);

#endif
