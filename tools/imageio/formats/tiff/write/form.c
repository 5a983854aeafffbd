/* How the samples of a page are to be stored. */
#include "tools/imageio/formats/tiff/write/form.h"

#include <string.h>

#include "tools/imageio/formats/tiff/tags.h"
#include "tools/imageio/streams/memory.h"
#include "tools/imageio/tones.h"

static bool holds_palette(const bq_storage *storage)
{
    bool is_opaque = true;
    for (size_t i = 0; storage->palette_channels == 4 && i < storage->palette_size; i++) {
        is_opaque &= storage->palette[4 * i + 3] == storage->palette_maximum;
    }
    return is_opaque && storage->palette_size <= storage->maximum + 1;
}

bool tiff_holds_stored(const bq_storage *storage)
{
    if (is_numbers(storage->layout)) {
        return storage->mapping == BQ_MAPPING_NONE || storage->mapping == BQ_MAPPING_INVERTED;
    }
    return storage->layout >= BQ_LAYOUT_GREY_8 && bq_layout_channels(storage->layout) <= 2 &&
           storage->maximum != 0 && fills_its_bits(storage->maximum) &&
           (storage->mapping == BQ_MAPPING_INVERTED ||
            (storage->mapping == BQ_MAPPING_PALETTE && holds_palette(storage)));
}

static void choose_number_form(const image_writer *writer, tiff_form *form)
{
    const bq_sample sample = bq_layout_sample(writer->storage.layout);
    form->format = sample >= BQ_SAMPLE_F16  ? SAMPLEFORMAT_IEEEFP
                   : sample >= BQ_SAMPLE_I8 ? SAMPLEFORMAT_INT
                                            : SAMPLEFORMAT_UINT;
    const uint32_t bits = form_value(&writer->items, FORM_BITS, 0);
    form->bits =
        form->format != SAMPLEFORMAT_IEEEFP && bits > 0 && bits < form->row_bits ? bits : form->row_bits;
    const metadata_item *const item = find_item(&writer->items, SPACE_FORM, FORM_PHOTOMETRIC);
    if (item != NULL && form->photometric == PHOTOMETRIC_MINISBLACK &&
        ((item->type == PHOTOMETRIC_RGB && form->samples >= 3) ||
         (item->type == PHOTOMETRIC_PALETTE && form->bits <= 16 && item->size == 6U << form->bits))) {
        form->photometric = item->type;
    }
}

static void choose_tone_form(const bq_storage *storage, tiff_form *form)
{
    while (storage->maximum >> form->bits != 0) {
        form->bits++;
    }
    form->photometric = form->samples >= 3                       ? PHOTOMETRIC_RGB
                        : storage->mapping == BQ_MAPPING_PALETTE ? PHOTOMETRIC_PALETTE
                                                                 : form->photometric;
}

static void fill_roles(const image_writer *writer, const tiff_form *form)
{
    const metadata_item *const item = find_item(&writer->items, SPACE_FORM, FORM_EXTRA_SAMPLES);
    const uint8_t usual =
        is_numbers(writer->storage.layout) ? EXTRASAMPLE_UNSPECIFIED : EXTRASAMPLE_UNASSALPHA;
    for (size_t i = 0; i < form->extra_count; i++) {
        const bool is_given =
            item != NULL && item->size == form->extra_count && item->data[i] <= EXTRASAMPLE_UNASSALPHA;
        form->shorts[2 * i + 1] = writer->metadata.premultiplied != 0 ? EXTRASAMPLE_ASSOCALPHA
                                  : is_given                          ? item->data[i]
                                                                      : usual;
    }
}

/* Entries past the palette stay black. */
static void fill_colour_map(const image_writer *writer, const tiff_form *form)
{
    const bq_storage *const storage = &writer->storage;
    uint8_t *const map = form->shorts + 2 * (size_t)form->extra_count;
    const metadata_item *const item = find_item(&writer->items, SPACE_FORM, FORM_PHOTOMETRIC);
    if (is_numbers(storage->layout) && item != NULL) {
        memcpy(map, item->data, 2 * (size_t)form->colour_map_size);
        return;
    }
    const uint32_t asked = form_value(&writer->items, FORM_PALETTE_SCALE, 257);
    const uint32_t scale = asked == 1 || asked == 256 ? asked : 257;
    for (size_t channel = 0; channel < 3; channel++) {
        for (size_t i = 0; i < storage->palette_size; i++) {
            const uint32_t entry = storage->palette[i * storage->palette_channels + channel];
            const uint32_t deep = storage->palette_maximum == UINT8_MAX ? entry * 257 : entry;
            store_number(map + 2 * ((channel << form->bits) + i), 2, true,
                         deep % 257 == 0 ? deep / 257 * scale : deep);
        }
    }
}

bool choose_form(const image_writer *writer, tiff_form *form, failure *why)
{
    const bq_storage *const storage = &writer->storage;
    const item_list *const items = &writer->items;
    const bool is_packed = storage->layout == BQ_LAYOUT_BITS;
    const bool zero_is_white = is_packed != (storage->mapping == BQ_MAPPING_INVERTED);
    *form = (tiff_form){.width = writer->width,
                        .height = writer->height,
                        .samples = is_packed ? 1 : bq_layout_channels(storage->layout),
                        .bits = 1,
                        .row_bits = is_packed ? 1 : 8 * (uint32_t)layout_sample_size(storage->layout),
                        .format = SAMPLEFORMAT_UINT,
                        .photometric = zero_is_white ? PHOTOMETRIC_MINISWHITE : PHOTOMETRIC_MINISBLACK};
    if (is_numbers(storage->layout)) {
        choose_number_form(writer, form);
    } else if (!is_packed) {
        choose_tone_form(storage, form);
    }
    if (form->photometric == PHOTOMETRIC_MINISBLACK &&
        form_value(items, FORM_PHOTOMETRIC, 0) == PHOTOMETRIC_MASK) {
        form->photometric = PHOTOMETRIC_MASK;
    }
    if (form->format == SAMPLEFORMAT_UINT && form_value(items, FORM_UNTYPED, 0) == 1) {
        form->format = SAMPLEFORMAT_VOID;
    }
    form->planes = form_value(items, FORM_PLANAR, 0) == 1 ? form->samples : 1;
    form->extra_count = form->samples - (form->photometric == PHOTOMETRIC_RGB ? 3 : 1);
    form->colour_map_size = form->photometric == PHOTOMETRIC_PALETTE ? 3U << form->bits : 0;
    form->shorts = allocate(form->extra_count + form->colour_map_size, 2, why);
    if (form->shorts == NULL) {
        return false;
    }
    fill_roles(writer, form);
    if (form->colour_map_size != 0) {
        fill_colour_map(writer, form);
    }
    return true;
}

bool same_form(const tiff_form *left, const tiff_form *right)
{
    return left->width == right->width && left->height == right->height && left->samples == right->samples &&
           left->bits == right->bits && left->format == right->format &&
           left->photometric == right->photometric && left->planes == right->planes &&
           memcmp(left->shorts, right->shorts, 2 * ((size_t)left->extra_count + left->colour_map_size)) == 0;
}
