/* Writes a page's metadata and items as ancillary chunks. Items come from files, so none is taken on trust.
 */
#ifndef BITQUILT_TOOLS_PNG_SINK_CHUNKS_H
#define BITQUILT_TOOLS_PNG_SINK_CHUNKS_H

#include "tools/imageio/formats/sink.h"

/* Writes those that go in that place. Call it for each place in turn. */
bool write_ancillary_chunks(image_writer *writer, chunk_place place, failure *why);

#endif
