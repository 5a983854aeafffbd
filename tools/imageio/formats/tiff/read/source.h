/* What the parts of the TIFF reader share. source.c goes from page to page. For each, view.c shows libtiff
 * its directory, describe.c works out what the samples mean, pieces.c checks its strips or tiles, metadata.c
 * takes its other tags, and rows.c decodes it. */
#ifndef BITQUILT_TOOLS_TIFF_SOURCE_H
#define BITQUILT_TOOLS_TIFF_SOURCE_H

#include <tiffio.h>

#include "tools/imageio/formats/source.h"
#include "tools/imageio/formats/tiff/claims.h"
#include "tools/imageio/formats/tiff/log.h"
#include "tools/imageio/formats/tiff/read/tree.h"

typedef struct tiff_page {
    uint16_t bits;    /* a sample */
    uint16_t samples; /* a pixel */
    uint16_t planes;  /* 1, or one a sample */
    uint16_t format;
    uint16_t photometric;
    uint16_t compression;
    bool is_rgba; /* it is decoded whole, by libtiff's conversion to RGBA */

    uint32_t tile_width;   /* 0 for strips */
    uint32_t piece_height; /* of a strip or a tile */
    bool is_sparse;        /* some pieces are left out */
    uint64_t run_start;    /* these two are 0 unless the pieces are uncompressed, and lie end to end */
    uint64_t run_size;

    /* The decoded rows in memory: one, or those of a strip or of a row of tiles, plane after plane. */
    uint8_t *band;
    size_t band_stride;
    uint32_t band_height;
    uint8_t *tile;
    uint8_t *empty_row; /* of a piece that is left out */
    uint32_t next_row;
} tiff_page;

/* The file as libtiff sees it. */
typedef struct tiff_view {
    uint64_t position;
    uint64_t shift; /* added to the position, to read a later plane of a stack as the first */
    /* While it opens the file, these stand in for the directory and for the header's link. */
    const uint8_t *directory;
    size_t directory_size;
    bool read_past_end;
    bool has_failed;
    failure cause;
} tiff_view;

typedef struct tiff_state {
    tiff_file file;
    tiff_tree tree;
    size_t directories_begun;
    tiff_directory directory;
    uint64_t plane;  /* of the directory's stack, from 0 */
    uint64_t planes; /* 1 for an ordinary page */
    stack_claim claim;
    claim_cache cache;
    bool has_shape;        /* a description so far has given the shape of an array */
    uint32_t profile_size; /* of the ICC profile that the planes of a stack share */
    range_set landmarks;   /* empty until a stack is claimed */
    range_set taken;

    TIFF *tiff;
    tiff_view view;
    tiff_page page;
    bool is_lent; /* it has only the file, with an input of its own, and the last four */
} tiff_state;

/* Opens state->tiff anew, on the directory and the plane in hand. */
bool tiff_open_view(tiff_state *state, failure *why);
void tiff_close_view(tiff_state *state);

/* Sets the cause from libtiff's log. */
void describe_tiff_failure(const tiff_state *state, failure *why);

bool tiff_describe_page(image_reader *reader, failure *why);
bool tiff_check_pieces(image_reader *reader, failure *why);
bool tiff_take_metadata(image_reader *reader, failure *why);

/* Whether the file leaves out that strip or tile. */
bool tiff_piece_is_empty(const tiff_state *state, uint32_t number);

bool tiff_prepare_rows(image_reader *reader, failure *why);
bool tiff_read_row(image_reader *reader, uint8_t *row, failure *why);
void tiff_release_rows(tiff_page *page);

/* Lets go of all that it takes to read the rows. */
void tiff_end_page(tiff_state *state);

#endif
