/* The page sample as the builder sees it: a bounded number of distinct pieces of the corpus's images, in the
 * order of their hashes. It depends only on the set of images. A piece is a tile as level 2 would code it: at
 * most 4096 by 2048 pixels, mostly white but never all white. */
#ifndef BQL_PAGE_SAMPLE_H
#define BQL_PAGE_SAMPLE_H

#include "codec/base/bytes.h"
#include "learn/prune/source.h"

enum { BQL_WHOLE_CORPUS = 1 << 24 };

typedef struct bql_piece {
    uint32_t width;
    uint32_t height;
    uint32_t blocks; /* of 16x16 pixels that are not all white */
    uint32_t first;  /* of those, in the sample's `keys` */
    uint64_t copies; /* how often the corpus has this very piece */
} bql_piece;

typedef struct bql_page_sample {
    uint32_t count;
    uint32_t blocks; /* the sum over the pieces */
    /* About which part of the corpus's distinct pieces these are: from 1 to BQL_WHOLE_CORPUS. */
    uint32_t share;
    bq_buffer pieces; /* of bql_piece */
    bq_buffer keys;
} bql_page_sample;

/* A store without a sample gives no pieces. Call bql_free_page_sample() whatever the result. */
bq_status bql_read_page_sample(const bql_count_source *source, bql_page_sample *sample, bql_error *error);
void bql_free_page_sample(bql_page_sample *sample);

static inline const bql_piece *bql_piece_at(const bql_page_sample *sample, uint32_t index)
{
    BQ_ASSERT(index < sample->count);
    return (const bql_piece *)sample->pieces.data + index;
}

/* Draws a piece in `memory`, which is scratch space of up to 1 MB, as an image of BQ_LAYOUT_BITS. If memory
 * runs out, the image has no pixels. */
bq_image bql_draw_piece(const bql_page_sample *sample, uint32_t index, bq_buffer *memory, bql_error *error);

#endif
