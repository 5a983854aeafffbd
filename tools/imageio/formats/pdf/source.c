/* Reads the bi-level images of a PDF as pages, for those who learn from them. Other images are passed over.
 */
#include "tools/imageio/formats/source.h"

#include "tools/imageio/embedded/unpack.h"
#include "tools/imageio/formats/pdf/signature.h"

typedef struct pdf_state {
    inventory found;
    size_t pages_taken;
    unpacked_stream unpacked;
    byte_buffer memory;
    raster image;
    uint32_t next_row;
} pdf_state;

/* A few bad rows do no harm to learning, so it counts as sound unless most are lost. */
static bool unpack_page(image_reader *reader, const embedded_page *page, bool *is_sound, failure *why)
{
    pdf_state *const state = reader->state;
    bool done = clear_raster(&state->image, page->width, page->height, &state->memory, why);
    uint64_t rows = 0;
    uint64_t bad_rows = 0;
    for (size_t i = 0; done && i < page->stream_count; i++) {
        const embedded_stream *const stream = &state->found.streams[page->first_stream + i];
        done = unpack_stream(reader->input, stream, &state->image, &state->unpacked, why);
        rows += stream->rows;
        bad_rows += !state->unpacked.has_pixels   ? stream->rows
                    : stream->coding == CODED_FAX ? state->unpacked.fax.bad_rows
                                                  : 0;
    }
    *is_sound = bad_rows <= rows / 2;
    return done;
}

static page_result end_of_pages(const image_reader *reader, failure *why)
{
    const inventory *const found = &((const pdf_state *)reader->state)->found;
    if (reader->pages_begun > 0) {
        return PAGE_NONE_LEFT;
    }
    const uint64_t *const bytes = found->bytes;
    describe_failure(why, "%s",
                     bytes[FATE_ENCRYPTED] > 0    ? "the PDF is encrypted"
                     : bytes[FATE_JBIG2] > 0      ? "the PDF's bi-level images are JBIG2, which is not read"
                     : bytes[FATE_PAST_LIMIT] > 0 ? "the PDF's bi-level images are past the limits"
                     : found->page_count + bytes[FATE_DAMAGED] > 0
                         ? "the PDF's bi-level images are damaged"
                         : "the PDF has no bi-level image that can be read");
    return PAGE_FAILED;
}

static page_result next_page(image_reader *reader, failure *why)
{
    pdf_state *const state = reader->state;
    inventory *const found = &state->found;
    if (found->input == NULL) {
        *found = (inventory){.input = reader->input, .limits = reader->options.limits, .takes_flate = true};
        if (!input_make_seekable(reader->input, why) || !find_pdf_streams(found, why)) {
            return PAGE_FAILED;
        }
    }
    while (state->pages_taken < found->page_count) {
        const embedded_page *const page = &found->pages[state->pages_taken++];
        bool is_sound = false;
        if (!unpack_page(reader, page, &is_sound, why) ||
            !set_page_size(reader, page->width, page->height, why)) {
            return PAGE_FAILED;
        }
        if (is_sound) {
            reader->page.metadata = metadata_of(page);
            set_page_samples(reader, 1, 1, true);
            reader->page.storage.mapping = BQ_MAPPING_INVERTED;
            state->next_row = 0;
            return PAGE_READY;
        }
    }
    return end_of_pages(reader, why);
}

static bool read_rows(image_reader *reader, uint8_t *rows, uint32_t count, failure *why)
{
    (void)why;
    pdf_state *const state = reader->state;
    memcpy(rows, raster_row(&state->image, state->next_row), count * state->image.stride);
    state->next_row += count;
    return true;
}

static void close_source(image_reader *reader)
{
    pdf_state *const state = reader->state;
    clear_inventory(&state->found);
    free_unpacked_stream(&state->unpacked);
    free_buffer(&state->memory);
}

const source_format PDF_SOURCE = {.recognise = is_pdf_signature,
                                  .origin = BQ_ORIGIN_PDF,
                                  .holds_pages = true,
                                  .state_size = sizeof(pdf_state),
                                  .next_page = next_page,
                                  .read_rows = read_rows,
                                  .close = close_source};
