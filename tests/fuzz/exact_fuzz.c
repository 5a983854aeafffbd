/* Keeps any bytes as an exact file, which must give them back; the seeds are PDFs and TIFFs. A PDF is also
 * read as the learner reads it. */
#include <stdlib.h>
#include <unistd.h>

#include "fuzz/target.h"
#include "tools/imageio/exact/keep.h"
#include "tools/imageio/exact/restore.h"
#include "tools/imageio/reader.h"
#include "tools/imageio/streams/descriptors.h"

static const image_limits LIMITS = {4096, 4096, 1 << 18, 16};

static bool collect(void *buffer, const uint8_t *data, size_t size)
{
    put_bytes(buffer, data, size);
    return true;
}

static bool take_parcel(void *state, const uint8_t *data, size_t size)
{
    return restore_parcel(state, (byte_reader){data, size, false}, &(failure){""});
}

static void restore(byte_reader coded, const uint8_t *data, size_t size)
{
    failure why;
    restorer state = {open_scratch_file(), UINT64_MAX};
    byte_buffer memory = {0};
    bq_decoder *const decoder = bq_decoder_create();
    require(decoder != NULL && bq_decoder_open_memory(decoder, coded.next, coded.left) == BQ_OK);
    bq_decoder_set_parcel_taker(decoder, take_parcel, &state);
    const bq_page *page = NULL;
    bq_status status;
    while ((status = bq_decoder_next_page(decoder, &page)) == BQ_OK) {
        raster image;
        require(clear_raster(&image, page->width, page->height, &memory, &why));
        const bq_image rows = {image.width, image.height, BQ_LAYOUT_BITS, image.stride, image.bytes};
        require(bq_decoder_read_rows(decoder, &rows) == BQ_OK &&
                restore_page(&state, page->index, &image, &why));
    }
    require(status == BQ_END && finish_restoring(&state, &why) && zero_buffer(&memory, size + 1) != NULL);
    require(pread(state.descriptor, memory.data, size + 1, 0) == (ssize_t)size &&
            (size == 0 || memcmp(memory.data, data, size) == 0));
    close(state.descriptor);
    bq_decoder_destroy(decoder);
    free_restorer(&state);
    free_buffer(&memory);
}

static void read_pages(input_file *input)
{
    failure why;
    byte_buffer rows = {0};
    image_reader *const reader =
        image_open(input, &(reading_options){.limits = LIMITS, .seeks_pdf = true}, &why);
    for (const image_page *page; reader != NULL && image_next_page(reader, &page, &why) == PAGE_READY;) {
        require(zero_buffer(&rows, page->row_size * page->height) != NULL &&
                image_read_rows(reader, rows.data, page->height, &why));
    }
    image_close(reader);
    free_buffer(&rows);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    failure why;
    byte_buffer coded = {0};
    exact_summary summary;
    input_file *const input = input_open_memory(data, size, &why);
    bq_encoder *const encoder = bq_encoder_create();
    require(input != NULL && encoder != NULL &&
            bq_encoder_set(encoder, BQ_OPTION_METHOD, BQ_METHOD_PAPER) == BQ_OK &&
            bq_encoder_begin(encoder, collect, &coded) == BQ_OK);
    bq_encoder_set_dictionary(encoder, bq_dictionary_shipped(0));
    require(keep_file(input, encoder, &(keeping_options){.limits = LIMITS}, &summary, &why));
    restore(read_buffer(&coded), data, size);
    if (summary.origin == BQ_ORIGIN_PDF && input_seek(input, 0)) {
        read_pages(input);
    }
    bq_encoder_destroy(encoder);
    input_close(input);
    free_buffer(&coded);
    return 0;
}
