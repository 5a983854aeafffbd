/* Decodes a damaged file as far as it is sound, and lists what is lost. */
#include "common.h"

static bool list_damage(void *lost_tiles, const bq_damage *damage)
{
    printf("%s\n", damage->text);
    *(uint32_t *)lost_tiles += damage->lost == BQ_LOST_TILE;
    return true;
}

int main(void)
{
    const bq_image scan = draw_page(1000, 700, 1);
    bq_encoder *encoder = bq_encoder_create();
    bq_decoder *decoder = bq_decoder_create();
    if (encoder == NULL || decoder == NULL) {
        fail("out of memory");
    }
    const uint8_t *data = NULL;
    size_t size = 0;
    require(bq_encoder_set(encoder, BQ_OPTION_TILE_SIZE, 256));
    require(bq_encoder_encode(encoder, &scan, NULL, &data, &size));
    uint8_t *const damaged = malloc(size);
    if (damaged == NULL) {
        fail("out of memory");
    }
    memcpy(damaged, data, size);
    damaged[size / 2] ^= 1;

    uint32_t lost_tiles = 0;
    const bq_page *page = NULL;
    const bq_image rest = blank_page(scan.width, scan.height);
    bq_decoder_set_salvage(decoder, list_damage, &lost_tiles);
    require(bq_decoder_open_memory(decoder, damaged, size));
    require(bq_decoder_next_page(decoder, &page));
    require(bq_decoder_read_rows(decoder, &rest));
    if (lost_tiles != 1 || memcmp(rest.pixels, scan.pixels, 256 * scan.stride) != 0) {
        fail("the damage has spread");
    }

    bq_decoder_destroy(decoder);
    bq_encoder_destroy(encoder);
    free(damaged);
    free(rest.pixels);
    free(scan.pixels);
    return 0;
}
