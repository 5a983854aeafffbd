/* Coding by a quadtree of patches from the dictionary's Huffman tables: level 1, and the paper's plain
 * scheme. */
#ifndef BQ_QUADTREE_H
#define BQ_QUADTREE_H

#include "codec/methods/context/context.h"
#include "codec/methods/dither/dither.h"
#include "codec/methods/quadtree/codes.h"

enum {
    BQ_TILE_QUADTREE = 2,
    BQ_TILE_PAPER = 5,
    BQ_TILE_WAVEFRONT = 11,
    BQ_LEVEL_1_KINDS = 1 << BQ_TILE_DITHER | 1 << BQ_TILE_WAVEFRONT | 1 << BQ_TILE_QUADTREE | BQ_CONTEXT_KINDS
};

bq_status bq_encode_level_1(bq_tile *tile);
bq_status bq_decode_level_1(bq_tile *tile);
bq_status bq_encode_paper(bq_tile *tile);
bq_status bq_decode_paper(bq_tile *tile);

/* Returns the size of the trial, or something above the limit if it does not fit. */
BQ_DECLARE_KERNEL(size_t, encode_quadtree, const bq_tile *tile);
BQ_DECLARE_KERNEL(bq_status, decode_quadtree, const bq_tile *tile);
/* The encoder leaves the canvas as a grid of cells; see grid.h. */
BQ_DECLARE_KERNEL(bq_status, encode_wavefront, bq_tile *tile);
BQ_DECLARE_KERNEL(bq_status, decode_wavefront, bq_tile *tile);

/* What both decoders keep. */
typedef struct bq_patch_reader {
    bq_bit_reader reader;
    const bq_codebook *books;
    const uint8_t *small_decode;
    const bq_tile *observed; /* NULL unless regions are wanted; a constant NULL compiles the reports away */
    uint64_t bits_reported;
} bq_patch_reader;

/* Reports a patch, or a run of them, with the bits that have been read since the last report. */
BQ_INLINE void bq_report_patch(bq_patch_reader *self, bq_rectangle area)
{
    if (self->observed != NULL) {
        const uint64_t bits = bq_bits_read(&self->reader, self->observed->data);
        const bq_coding coding = (bq_coding)(BQ_CODING_PATCH_2 + bq_top_bit(area.height) - 1);
        self->bits_reported = bits - bq_tile_report(self->observed, area, coding, bits - self->bits_reported);
    }
}

/* Whether a decoder that has read this many bits ended where it should. */
static inline bq_status bq_check_end_of_codes(const bq_tile *tile, uint64_t bits)
{
    const bool is_whole = tile->rows_needed == tile->canvas.height;
    return (is_whole ? (bits + 7) / 8 == tile->size : bits <= 8 * (uint64_t)tile->size) ? BQ_OK
                                                                                        : BQ_ERROR_DAMAGED;
}

#endif
