#include "codec/methods/table.h"

#include "codec/methods/continuous/continuous.h"
#include "codec/methods/mixing/mixing.h"
#include "codec/methods/numbers/numbers.h"
#include "codec/methods/quadtree/quadtree.h"
#include "codec/methods/selection/selection.h"
#include "codec/methods/shapes/print.h"
#include "codec/methods/tree/tree.h"

typedef struct method_row {
    bq_method_info info; /* name, summary, codes_bilevel, codes_continuous, uses_dictionary */
    bq_tile_coder bilevel;
    bq_tile_coder continuous;
} method_row;

#define CODER(encoder, decoder, kind_bits, width, height)                                                    \
    .encode = BQ_HAS_ENCODER ? (encoder) : NULL, .decode = (decoder), .kinds = (kind_bits),                  \
    .tile_width = (width), .tile_height = (height)
#define GREY_AND_COLOUR CODER(bq_encode_continuous, bq_decode_continuous, BQ_CONTINUOUS_KINDS, 1024, 1024)

/* A row's index is the method's number in a file. Level 1 falls back to the context coder tile by tile, so
 * its tiles are small. Adaptive coders learn each tile anew, so theirs are large, and wide enough for a page
 * of text. The format gives level 2 all of level 1's kinds of tile. */
/* clang-format off */
static const method_row methods[BQ_METHOD_LIMIT] = {
    [BQ_METHOD_LEVEL_1] = {{"level-1", "a quadtree of dictionary patches", true, true, true},
        {CODER(bq_encode_level_1, bq_decode_level_1, BQ_LEVEL_1_KINDS, 1024, 1024)}, {GREY_AND_COLOUR}},
    [BQ_METHOD_LEVEL_2] = {{"level-2", "arithmetic coding in a primed context", true, true, true},
        {CODER(bq_encode_with_shapes, bq_decode_with_shapes, BQ_LEVEL_1_KINDS | 1 << BQ_TILE_PRINT, 4096, 2048)}, {GREY_AND_COLOUR}},
    [BQ_METHOD_LEVEL_3] = {{"level-3", "many contexts, mixed by a network", true, true, true},
        {CODER(bq_encode_level_3, bq_decode_level_3, 1 << BQ_TILE_OLD_MIXED | 1 << BQ_TILE_MIXED | 1 << BQ_TILE_MIXED_PRINT, 4096, 4096)}, {GREY_AND_COLOUR}},
    [BQ_METHOD_PAPER] = {{"paper", "a quadtree with one table for each size", true, false, true},
        {CODER(bq_encode_paper, bq_decode_paper, 1 << BQ_TILE_PAPER, 1024, 1024), .keeps_polarity = true}, {0}},
    [BQ_METHOD_SELECT_GREEDY] = {{"select-greedy", "a template chosen by code length", true, false, false},
        {CODER(bq_encode_selected, bq_decode_selected, 1 << BQ_TILE_SELECTED, 4096, 2048)}, {0}},
    [BQ_METHOD_SELECT_FAST] = {{"select-fast", "a template chosen by entropy", true, false, false},
        {CODER(bq_encode_selected, bq_decode_selected, 1 << BQ_TILE_SELECTED, 4096, 2048)}, {0}},
    [BQ_METHOD_TREE] = {{"tree", "a context tree grown for each tile", true, false, false},
        {CODER(bq_encode_tree, bq_code_tree, 1 << BQ_TILE_TREE, 4096, 4096)}, {0}},
    [BQ_METHOD_BCRP] = {{"bcrp", "bitmaps of residuals, cut into rectangles", false, true, false},
        {0}, {CODER(bq_encode_bcrp, bq_decode_continuous, BQ_BCRP_KINDS, 1024, 1024)}},
};
/* clang-format on */

/* The levels share it. */
static const bq_tile_coder numbers = {
    CODER(bq_encode_numbers, bq_decode_numbers, BQ_NUMBERS_KINDS, 1024, 1024)};

const bq_method_info *bq_method_describe(bq_method method)
{
    return (uint32_t)method < BQ_METHOD_LIMIT && methods[method].info.name != NULL ? &methods[method].info
                                                                                   : NULL;
}

const char *bq_method_name(bq_method method)
{
    return bq_method_describe(method) != NULL ? methods[method].info.name : NULL;
}

const bq_tile_coder *bq_find_coder(bq_method method, bq_layout layout)
{
    const bq_method_info *const info = bq_method_describe(method);
    if (bq_is_numbers(layout)) {
        return bq_is_level(method) ? &numbers : NULL;
    }
    if (info == NULL || !(bq_is_tone(layout) ? info->codes_continuous : info->codes_bilevel)) {
        return NULL;
    }
    return bq_is_tone(layout) ? &methods[method].continuous : &methods[method].bilevel;
}
