/* A recipe says how to write one stream again from the pixels of its page. docs/format/exact.md has the
 * layout. */
#ifndef BITQUILT_TOOLS_RECIPE_H
#define BITQUILT_TOOLS_RECIPE_H

#include "tools/imageio/embedded/unpack.h"
#include "tools/imageio/streams/places.h"

typedef struct stream_recipe {
    embedded_stream stream; /* its size is that of what comes out, and is not stored */
    uint32_t coded_rows;    /* of fax; the rest are missing */
    uint32_t packing_rules;
    /* The margin is relative to the raster before. libtiff's tools leave that in the unused part of a tile.
     */
    bool is_over_last;
    ascii85_rules text;
    byte_reader departures;
    byte_reader margin; /* the bits that the page lacks; empty if all are 0 */
    uint64_t tail_bits; /* what follows the last row */
    byte_reader tail;
} stream_recipe;

/* A recipe is stated relative to the stream before it on the page, which for the first is all zeros. */
void put_recipe(byte_buffer *out, const stream_recipe *recipe, const embedded_stream *before);

/* Fails the reader unless the recipe is within the limits and fits the page. */
stream_recipe get_recipe(byte_reader *in, const embedded_stream *before, const raster *page);

/* Starts zeroed. */
typedef struct rebuilder {
    byte_reader bytes; /* the result; it has failed if the recipe cannot be followed */
    byte_buffer image;
    byte_buffer coded;
    byte_buffer text;
} rebuilder;

/* A recipe that is over the last needs the rebuilder as that one left it. It fails only if memory runs out.
 */
bool rebuild_stream(const stream_recipe *recipe, const raster *page, rebuilder *built, failure *why);

void free_rebuilder(rebuilder *built);

static inline bool is_same_size(const embedded_stream *left, const embedded_stream *right)
{
    return left->columns == right->columns && left->rows == right->rows;
}

/* The margin is, of each row, the bytes from this one on. */
static inline size_t margin_start(const embedded_stream *stream, size_t y)
{
    return y < stream->height ? stream->width / 8 : 0;
}

/* Adds what a table of that kind says of a stream in that place. */
void put_table_entry(byte_buffer *out, const stream_table *table, size_t kind, byte_range place);

#endif
