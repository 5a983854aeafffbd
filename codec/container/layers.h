/* A refined page's coded tiles, read ahead. The file has all of the lossy image before the first pass, so
 * that it can be cut between them, while a tile decodes from all its layers at once. */
#ifndef BQ_LAYERS_H
#define BQ_LAYERS_H

#include "codec/container/batch.h"
#include "codec/container/reader.h"

typedef struct bq_layers {
    uint32_t passes;    /* how many are held besides the lossy image; 0 if nothing is */
    bq_rectangle tiles; /* which, counted in tiles */
    bq_batch store;
} bq_layers;

/* Reads the tiles that `crop` touches. */
bq_status bq_read_layers(bq_layers *layers, bq_reader *reader, bq_rectangle crop, uint32_t passes);

/* The first fault among a tile's layers. */
bq_fault bq_layers_fault(const bq_layers *layers, const bq_page *page, bq_rectangle place);

/* As bq_decode_tile(). */
bq_status bq_decode_layers(const bq_layers *layers, const bq_page *page, const bq_tile_settings *settings,
                           bq_workspace *workspace, bq_rectangle place, const bq_image *pixels);

#endif
