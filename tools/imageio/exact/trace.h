/* Finds the recipe of a stream, and proves it by following it. */
#ifndef BITQUILT_TOOLS_TRACE_H
#define BITQUILT_TOOLS_TRACE_H

#include "tools/imageio/exact/recipe.h"

/* Starts zeroed, and keeps its memory from stream to stream. */
typedef struct tracer {
    unpacked_stream unpacked;
    /* The results. The last two hold only for FATE_RECODED. A caller who drops the recipe must change the
     * fate, or the next recipe may build on it. */
    stream_fate fate;
    embedded_stream recoded; /* with the size that the recipe gives */
    byte_buffer recipe;

    uint32_t latest_rule; /* a file's streams mostly come from one encoder */
    byte_buffer departures;
    byte_buffer margin;
    byte_buffer tail;
    rebuilder built;
} tracer;

/* Also puts the stream's pixels on the page. `before` is as for put_recipe(). It fails only if reading does,
 * or memory runs out. */
bool trace_stream(tracer *state, input_file *input, const embedded_stream *stream,
                  const embedded_stream *before, const raster *page, failure *why);

void free_tracer(tracer *state);

#endif
