#include "tools/command/decode/stand_in.h"

#include <stdlib.h>
#include <string.h>

#include "tools/imageio/streams/memory.h"
#include "tools/imageio/tones.h"

enum { STRIPE_WIDTH = 4 };

bool model_stand_in(stand_in *self, const image_page *neighbour, failure *why)
{
    static const item_list no_items;
    free_stand_in(self);
    /* Not the two values of a bi-level neighbour, which may be one and the same. */
    bq_storage storage = whole_storage(neighbour);
    storage.pair = NULL;
    storage.repaired = 0;
    if (storage.mapping == BQ_MAPPING_PALETTE) {
        const size_t samples = (size_t)storage.palette_size * storage.palette_channels;
        if ((self->palette = allocate(samples, sizeof *self->palette, why)) == NULL) {
            return false;
        }
        storage.palette = memcpy(self->palette, storage.palette, samples * sizeof *self->palette);
    }
    self->page = (image_page){neighbour->width,
                              neighbour->height,
                              storage.layout,
                              bq_row_size(storage.layout, neighbour->width),
                              NULL,
                              BQ_METADATA_INIT,
                              storage,
                              &no_items};
    if (storage.layout != BQ_LAYOUT_BITS && !is_numbers(storage.layout)) {
        self->page.metadata.colour_channels = bq_layout_channels(storage.layout);
        self->page.metadata.colour_maximum = storage.maximum;
    }
    return true;
}

static void paint_row(const image_page *page, uint32_t y, uint8_t *row)
{
    if (page->layout == BQ_LAYOUT_BITS) {
        memset(row, 0xF0F0 >> (8 - y % 8) & UINT8_MAX, page->row_size);
        tidy_packed_rows(row, page->width, 1, false);
        return;
    }
    const size_t size = layout_sample_size(page->layout);
    const uint32_t channels = bq_layout_channels(page->layout);
    const bool is_indexed = page->storage.mapping == BQ_MAPPING_PALETTE;
    for (size_t i = 0; i < (size_t)page->width * channels; i++) {
        const bool is_alpha = !is_numbers(page->layout) && channels % 2 == 0 && i % channels == channels - 1;
        const bool is_lit = (i / channels + y) / STRIPE_WIDTH % 2 == 1;
        const uint16_t sample =
            (uint16_t)(is_alpha || (is_lit && !is_indexed) ? page->storage.maximum
                                                           : is_lit && page->storage.palette_size > 1);
        if (is_numbers(page->layout)) {
            memset(row + i * size, is_lit ? 0x7F : 0, size); /* as the library fills a lost tile */
        } else if (size == sizeof sample) {
            memcpy(row + i * size, &sample, size);
        } else {
            row[i] = (uint8_t)sample;
        }
    }
}

bool write_stand_in(const stand_in *self, image_writer *writer, failure *why)
{
    uint8_t *const row = allocate(1, self->page.row_size, why);
    bool done = row != NULL && writer_begin_page(writer, &self->page, 0, why);
    for (uint32_t y = 0; done && y < self->page.height; y++) {
        paint_row(&self->page, y, row);
        done = writer_write_rows(writer, row, 1, why);
    }
    free(row);
    return done;
}

void free_stand_in(stand_in *self)
{
    free(self->palette);
    self->palette = NULL;
}
