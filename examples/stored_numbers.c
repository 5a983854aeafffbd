/* Keeps a label map's palette indices. A decoder gives its colours, unless it is asked for the stored
 * numbers. */
#include "common.h"

int main(void)
{
    bq_image labels = draw_page(120, 90, 1);
    labels.layout = BQ_LAYOUT_GREY_8;
    labels.pixels[0] = 2;
    /* Labels 1 and 2 look the same. */
    static const uint16_t palette[3][3] = {{255, 255, 255}, {200, 0, 0}, {200, 0, 0}};
    const bq_storage storage = {.struct_size = sizeof storage,
                                .mapping = BQ_MAPPING_PALETTE,
                                .palette = &palette[0][0],
                                .palette_size = 3,
                                .palette_channels = 3,
                                .palette_maximum = 255};
    bq_encoder *encoder = bq_encoder_create();
    bq_decoder *decoder = bq_decoder_create();
    if (encoder == NULL || decoder == NULL) {
        fail("out of memory");
    }
    const uint8_t *data = NULL;
    size_t size = 0;
    require(bq_encoder_set_storage(encoder, &storage));
    require(bq_encoder_encode(encoder, &labels, NULL, &data, &size));

    bq_image picture;
    require(bq_decode(data, size, BQ_LAYOUT_OF_PAGE, &picture));
    if (picture.layout != BQ_LAYOUT_RGB_8 || picture.pixels[0] != 200) {
        fail("the picture is not the palette's");
    }

    const bq_page *page = NULL;
    require(bq_decoder_set(decoder, BQ_OPTION_STORED_NUMBERS, 1));
    require(bq_decoder_open_memory(decoder, data, size));
    require(bq_decoder_next_page(decoder, &page));
    bq_image indices = blank_page(page->width, page->height);
    indices.layout = page->layout;
    require(bq_decoder_read_rows(decoder, &indices));
    require_equal(&labels, &indices);
    printf("indices into %u colours, in %zu bytes\n", (unsigned)page->storage->palette_size, size);

    bq_decoder_destroy(decoder);
    bq_encoder_destroy(encoder);
    bq_free(picture.pixels);
    free(indices.pixels);
    free(labels.pixels);
    return 0;
}
