/* The table of methods, and the coding of one tile by the method that its page names. */
#ifndef BQ_TABLE_H
#define BQ_TABLE_H

#include "codec/canvas/tile.h"

/* How a method codes one kind of page. The row's codes_* flags say which kinds it has one for. */
typedef struct bq_tile_coder {
    bq_tile_function encode; /* NULL in a decoder-only build */
    bq_tile_function decode;
    uint32_t kinds;      /* a bit for each kind of tile that `decode` takes */
    uint32_t tile_width; /* unless the page's header gives a size */
    uint32_t tile_height;
    bool keeps_polarity; /* otherwise a tile that is mostly black is coded inverted */
} bq_tile_coder;

/* NULL unless `method` is one, and codes that kind of page. */
const bq_tile_coder *bq_find_coder(bq_method method, bq_layout layout);

/* Replaces `out`. Bi-level pixels are packed. A sample above the maximum is BQ_ERROR_ARGUMENT. */
bq_status bq_encode_tile(const bq_tile_settings *settings, bq_workspace *workspace, const bq_image *pixels,
                         bq_buffer *out);

/* Decodes the first pixels->height rows of the tile that covers `place` on its page. A tile of labels or of
 * samples may be given none, for the sake of its history alone. */
bq_status bq_decode_tile(const bq_tile_settings *settings, bq_workspace *workspace, bq_rectangle place,
                         const bq_buffer *coded, const bq_image *pixels);

#endif
