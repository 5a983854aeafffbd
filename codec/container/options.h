/* The options of an encoder or a decoder, and the checks of the caller's pages and rows against them. */
#ifndef BQ_OPTIONS_H
#define BQ_OPTIONS_H

#include "codec/base/cpu.h"
#include "codec/base/failure.h"

/* All zeros is lossless. */
typedef struct bq_loss {
    uint64_t flips_per_billion;
    uint64_t max_bytes;
    uint64_t removes_specks;
    uint64_t passes;
} bq_loss;

static inline bool bq_is_lossy(const bq_loss *loss)
{
    return loss->flips_per_billion != 0 || loss->max_bytes != 0 || loss->removes_specks != 0;
}

/* A field for each bq_option. */
typedef struct bq_options {
    uint64_t threads; /* never 0 */
    uint64_t plain_kernels;
    uint64_t max_width;
    uint64_t max_height;
    uint64_t max_pixels;
    uint64_t max_pages;
    uint64_t method;
    uint64_t tile_side;
    uint64_t shapes;
    uint64_t group;
    bq_loss loss;
    uint64_t passes;
    uint64_t stored_numbers;
} bq_options;

typedef enum bq_side { BQ_ENCODER_SIDE = 1, BQ_DECODER_SIDE = 2, BQ_BOTH_SIDES = 3 } bq_side;

bq_options bq_default_options(void);
bq_status bq_set_option(bq_options *options, bq_side side, bq_option option, uint64_t value,
                        bq_failure *failure);

static inline bq_cpu bq_cpu_of(const bq_options *options)
{
    return options->plain_kernels != 0 ? BQ_CPU_PLAIN : bq_best_cpu();
}

bq_status bq_check_limits(const bq_options *options, const bq_page *page, uint32_t page_index,
                          bq_failure *failure);

/* Checks the caller's rows against the layout and width of a page, and the rows that are left of it. */
bq_status bq_check_rows(const bq_image *rows, bq_layout layout, uint32_t width, uint32_t rows_left,
                        bq_failure *failure);

#endif
