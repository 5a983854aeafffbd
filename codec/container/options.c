#include "codec/container/options.h"

#include "codec/base/threads.h"
#include "codec/container/header.h"

#include <inttypes.h>

typedef struct option_row {
    bq_option option;
    bq_side sides;
    size_t offset;
    uint64_t least;
    uint64_t most;
    uint64_t usual;
} option_row;

#define FIELD(name) offsetof(bq_options, name)

static const option_row option_rows[] = {
    {BQ_OPTION_THREADS, BQ_BOTH_SIDES, FIELD(threads), 0, BQ_MAX_THREADS, 1},
    {BQ_OPTION_PLAIN_KERNELS, BQ_BOTH_SIDES, FIELD(plain_kernels), 0, 1, 0},
    {BQ_OPTION_MAX_WIDTH, BQ_BOTH_SIDES, FIELD(max_width), 1, BQ_MAX_SIDE, BQ_DEFAULT_MAX_WIDTH},
    {BQ_OPTION_MAX_HEIGHT, BQ_BOTH_SIDES, FIELD(max_height), 1, BQ_MAX_SIDE, BQ_DEFAULT_MAX_HEIGHT},
    {BQ_OPTION_MAX_PIXELS, BQ_BOTH_SIDES, FIELD(max_pixels), 1, UINT64_MAX, BQ_DEFAULT_MAX_PIXELS},
    {BQ_OPTION_MAX_PAGES, BQ_BOTH_SIDES, FIELD(max_pages), 1, UINT32_MAX, BQ_DEFAULT_MAX_PAGES},
    {BQ_OPTION_METHOD, BQ_ENCODER_SIDE, FIELD(method), 1, BQ_METHOD_LIMIT - 1, BQ_METHOD_LEVEL_2},
    {BQ_OPTION_TILE_SIZE, BQ_ENCODER_SIDE, FIELD(tile_side), 0, BQ_MAX_TILE_SIDE, 0},
    {BQ_OPTION_SHAPES, BQ_ENCODER_SIDE, FIELD(shapes), 0, 1, 1},
    {BQ_OPTION_GROUP, BQ_ENCODER_SIDE, FIELD(group), BQ_GROUP_STACKS, BQ_MAX_GROUP, 1},
    {BQ_OPTION_MAX_FLIPS, BQ_ENCODER_SIDE, FIELD(loss.flips_per_billion), 0, BQ_ALL_PIXELS, 0},
    {BQ_OPTION_MAX_BYTES, BQ_ENCODER_SIDE, FIELD(loss.max_bytes), 0, UINT64_MAX, 0},
    {BQ_OPTION_REMOVE_SPECKS, BQ_ENCODER_SIDE, FIELD(loss.removes_specks), 0, 1, 0},
    {BQ_OPTION_REFINE, BQ_ENCODER_SIDE, FIELD(loss.passes), 0, BQ_MAX_PASSES, 0},
    {BQ_OPTION_PASSES, BQ_DECODER_SIDE, FIELD(passes), 0, BQ_ALL_PASSES, BQ_ALL_PASSES},
    {BQ_OPTION_STORED_NUMBERS, BQ_DECODER_SIDE, FIELD(stored_numbers), 0, 1, 0}};

bq_options bq_default_options(void)
{
    bq_options options = {0};
    for (const option_row *row = option_rows; row < option_rows + BQ_COUNT_OF(option_rows); row++) {
        bq_store64((uint8_t *)&options + row->offset, row->usual);
    }
    return options;
}

/* The values within an option's range that it does not take. */
static bool is_gap(bq_option option, uint64_t value)
{
    return (option == BQ_OPTION_METHOD && bq_method_describe((bq_method)value) == NULL) ||
           (option == BQ_OPTION_TILE_SIZE && value != 0 &&
            (value < BQ_MIN_TILE_SIDE || bq_count_ones(value) != 1)) ||
           (option == BQ_OPTION_PASSES && value > BQ_MAX_PASSES && value != BQ_ALL_PASSES);
}

bq_status bq_set_option(bq_options *options, bq_side side, bq_option option, uint64_t value,
                        bq_failure *failure)
{
    for (const option_row *row = option_rows; row < option_rows + BQ_COUNT_OF(option_rows); row++) {
        if (row->option == option && (row->sides & side) != 0) {
            if (value < row->least || value > row->most || is_gap(option, value)) {
                return bq_fail(failure, BQ_ERROR_ARGUMENT, "%" PRIu64 " is no valid value of option %d",
                               value, (int)option);
            }
            bq_store64((uint8_t *)options + row->offset, value);
            options->threads =
                options->threads != 0 ? bq_min64(options->threads, BQ_LARGEST_TEAM) : bq_default_threads();
            return BQ_OK;
        }
    }
    return bq_fail(failure, BQ_ERROR_UNSUPPORTED, "unknown option %d", (int)option);
}

bq_status bq_check_limits(const bq_options *options, const bq_page *page, uint32_t page_index,
                          bq_failure *failure)
{
    const uint32_t pixel_bytes = bq_has_samples(page->layout) ? bq_pixel_bytes(page->layout) : 1;
    const uint64_t addressable_width = SIZE_MAX / pixel_bytes;
    const struct {
        const char *name;
        uint64_t value;
        uint64_t limit;
    } checks[] = {{"width", page->width, bq_min64(options->max_width, addressable_width)},
                  {"height", page->height, options->max_height},
                  {"pixel count", (uint64_t)page->width * page->height,
                   options->max_pixels / bq_divide_up(pixel_bytes, 8)},
                  {"page count", (uint64_t)page_index + 1, options->max_pages}};
    for (size_t i = 0; i < BQ_COUNT_OF(checks); i++) {
        if (checks[i].value > checks[i].limit) {
            return bq_fail(failure, BQ_ERROR_LIMIT, "a %s of %" PRIu64 " is past the limit of %" PRIu64,
                           checks[i].name, checks[i].value, checks[i].limit);
        }
    }
    return BQ_OK;
}

bq_status bq_check_rows(const bq_image *rows, bq_layout layout, uint32_t width, uint32_t rows_left,
                        bq_failure *failure)
{
    if (rows == NULL || rows->pixels == NULL) {
        return bq_fail(failure, BQ_ERROR_ARGUMENT, "the rows have no pixels");
    }
    if (rows->width != width || rows->height > rows_left) {
        return bq_fail(failure, BQ_ERROR_ARGUMENT,
                       "%" PRIu32 " rows of %" PRIu32 " pixels, where %" PRIu32 " rows of %" PRIu32
                       " are left",
                       rows->height, rows->width, rows_left, width);
    }
    const size_t row_size = bq_layout_row_size(rows->layout, width);
    if (row_size == 0 || rows->stride < row_size) {
        return bq_fail(failure, BQ_ERROR_ARGUMENT, "the rows have an unknown layout or too short a stride");
    }
    if (rows->layout != layout && (bq_has_samples(layout) || bq_has_samples(rows->layout))) {
        return bq_fail(failure, BQ_ERROR_ARGUMENT, "the rows have layout %d, but the page has layout %d",
                       (int)rows->layout, (int)layout);
    }
    return BQ_OK;
}
