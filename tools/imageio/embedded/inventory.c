/* Holds what a finder lists to the limits. */
#include "tools/imageio/embedded/inventory.h"

#include <stdlib.h>

#include "tools/imageio/streams/memory.h"

/* A blank A4 page at 1200 dpi takes 10,000 times the bytes of its G4 stream. */
enum { RASTER_ALLOWANCE = 2 * MAX_RASTER_BYTES, RASTER_BYTES_A_BYTE = 1 << 14 };

bool check_stream_count(size_t count, failure *why)
{
    return count < MAX_STREAMS ||
           FAIL(why, "it has more strips, tiles and images than the limit of %d", MAX_STREAMS);
}

bool list_stream(inventory *found, const embedded_stream *stream, failure *why)
{
    if (!check_stream_count(found->stream_count, why)) {
        return false;
    }
    embedded_stream *const streams = grow(found->streams, found->stream_count, sizeof *streams, why);
    if (streams != NULL) {
        found->streams = streams;
        streams[found->stream_count++] = *stream;
    }
    return streams != NULL;
}

static stream_fate judge_page(const inventory *found, const embedded_page *page)
{
    const image_limits *const limits = &found->limits;
    const uint64_t file_size = input_size(found->input);
    bool fits = fits_raster(page->width, page->height) && page->width <= limits->width &&
                page->height <= limits->height && (uint64_t)page->width * page->height <= limits->pixels &&
                found->page_count < limits->pages;
    uint64_t rasters = 0;
    for (size_t i = page->first_stream; i < found->stream_count; i++) {
        const embedded_stream *const stream = &found->streams[i];
        if (stream->offset > file_size || stream->size > file_size - stream->offset) {
            return FATE_DAMAGED;
        }
        fits &= fits_raster(stream->columns, stream->rows) && stream->size <= MAX_STREAM_BYTES;
        rasters += raster_size(stream->columns, stream->rows);
    }
    return fits && rasters <= most_stream_rasters(page->width, page->height) ? FATE_RECODED : FATE_PAST_LIMIT;
}

bool list_page(inventory *found, embedded_page page, failure *why)
{
    const embedded_page *const last = found->page_count > 0 ? &found->pages[found->page_count - 1] : NULL;
    page.first_stream = last != NULL ? last->first_stream + last->stream_count : 0;
    page.stream_count = found->stream_count - page.first_stream;
    const stream_fate fate = judge_page(found, &page);
    const uint64_t file_size = input_size(found->input);
    uint64_t bytes = 0;
    uint64_t rasters = raster_size(page.width, page.height);
    for (size_t i = page.first_stream; i < found->stream_count; i++) {
        const embedded_stream *const stream = &found->streams[i];
        const uint64_t room = stream->offset < file_size ? file_size - stream->offset : 0;
        bytes += stream->size < room ? stream->size : room;
        rasters += raster_size(stream->columns - stream->width, stream->rows) +
                   raster_size(stream->width, stream->rows - stream->height);
    }
    if (fate != FATE_RECODED || page.stream_count == 0) {
        found->bytes[fate] += bytes;
        found->stream_count = page.first_stream;
        return true;
    }
    found->listed_bytes += bytes;
    found->listed_rasters += rasters;
    if (found->listed_bytes > most_stream_bytes(file_size)) {
        return FAIL(why, "its images share so many bytes that they are past the limit");
    }
    if (found->listed_rasters / RASTER_BYTES_A_BYTE > RASTER_ALLOWANCE / RASTER_BYTES_A_BYTE + file_size) {
        return FAIL(why, "its images have more pixels than the limit for a file of its size");
    }
    embedded_page *const pages = grow(found->pages, found->page_count, sizeof *pages, why);
    if (pages != NULL) {
        found->pages = pages;
        pages[found->page_count++] = page;
    }
    return pages != NULL;
}

void clear_inventory(inventory *found)
{
    free(found->streams);
    free(found->pages);
    *found = (inventory){.input = found->input, .limits = found->limits, .takes_flate = found->takes_flate};
}

bq_metadata metadata_of(const embedded_page *page)
{
    bq_metadata metadata = BQ_METADATA_INIT;
    metadata.orientation = page->orientation > 1 ? page->orientation : 0;
    metadata.x_resolution = page->resolution[0];
    metadata.y_resolution = page->resolution[1];
    metadata.resolution_unit = page->unit;
    return metadata;
}
