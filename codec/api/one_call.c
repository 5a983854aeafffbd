/* The one-call tier of the API, on top of the contexts, and the calls that need none. */
#include "codec/base/sized.h"
#include "codec/container/header.h"

#include <stdlib.h>

const char *bq_version(void)
{
    return BQ_VERSION_STRING;
}

void bq_metadata_init(bq_metadata *metadata, uint32_t struct_size)
{
    bq_write_sized(metadata, struct_size, &(bq_metadata)BQ_METADATA_INIT, sizeof *metadata);
}

void bq_free(void *memory)
{
    free(memory);
}

#if BQ_HAS_ENCODER
bq_status bq_encode(const bq_image *image, uint32_t level, uint8_t **data, size_t *size)
{
    *data = NULL;
    *size = 0;
    if (level < BQ_METHOD_LEVEL_1 || level > BQ_METHOD_LEVEL_3) {
        return BQ_ERROR_ARGUMENT;
    }
    bq_encoder *const encoder = bq_encoder_create();
    const uint8_t *coded = NULL;
    size_t coded_size = 0;
    bq_status status = encoder != NULL ? bq_encoder_set(encoder, BQ_OPTION_METHOD, level) : BQ_ERROR_MEMORY;
    status = status == BQ_OK ? bq_encoder_encode(encoder, image, NULL, &coded, &coded_size) : status;
    if (status == BQ_OK && (*data = malloc(coded_size)) != NULL) {
        *size = coded_size;
        memcpy(*data, coded, coded_size);
    }
    bq_encoder_destroy(encoder);
    return status == BQ_OK && *data == NULL ? BQ_ERROR_MEMORY : status;
}
#endif

static bq_status decode_only_page(bq_decoder *decoder, bq_layout layout, bq_image *image)
{
    const bq_page *page = NULL;
    bq_status status = bq_decoder_next_page(decoder, &page);
    if (status != BQ_OK) {
        return status == BQ_END ? BQ_ERROR_ARGUMENT : status;
    }
    layout = layout == BQ_LAYOUT_OF_PAGE ? page->layout : layout;
    const size_t stride = bq_layout_row_size(layout, page->width);
    if (stride == 0) {
        return BQ_ERROR_ARGUMENT;
    }
    *image = (bq_image){page->width, page->height, layout, stride,
                        stride <= SIZE_MAX / page->height ? malloc(stride * page->height) : NULL};
    status = image->pixels != NULL ? bq_decoder_read_rows(decoder, image) : BQ_ERROR_MEMORY;
    if (status != BQ_OK) {
        return status;
    }
    status = bq_decoder_next_page(decoder, &page);
    if (status == BQ_END) {
        return BQ_OK;
    }
    return status == BQ_OK ? BQ_ERROR_ARGUMENT : status;
}

bq_status bq_decode(const uint8_t *data, size_t size, bq_layout layout, bq_image *image)
{
    *image = (bq_image){0};
    bq_decoder *const decoder = bq_decoder_create();
    bq_status status = decoder != NULL ? bq_decoder_open_memory(decoder, data, size) : BQ_ERROR_MEMORY;
    if (status == BQ_OK) {
        status = decode_only_page(decoder, layout, image);
    }
    bq_decoder_destroy(decoder);
    if (status != BQ_OK) {
        free(image->pixels);
        *image = (bq_image){0};
    }
    return status;
}
