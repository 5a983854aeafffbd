#include "codec/container/header.h"

#include <inttypes.h>

enum mode_bits {
    MODE_TRAITS = 0x20, /* in version 1: the page runs to the end */
    MODE_WIDE_SIZES = 0x40,
    MODE_EXTENSIONS = 0x80
};

enum trait_bits {
    TRAIT_ORIGIN = BQ_ORIGIN_LIMIT - 1,
    TRAIT_INVERTED = 0x10,
    TRAIT_REPAIRED = 0x20,
    TRAIT_CONTINUES = 0x40, /* a group; the page's place in it follows */
    TRAITS = 0x7F
};

/* A decoder must know an odd tag, and may skip an even one. */
typedef enum extension {
    TAG_TILE_SIZE = 1,
    TAG_ORIENTATION = 2,
    TAG_COLOURS = 3,
    TAG_RESOLUTION = 4,
    TAG_PASSES = 5,
    TAG_FLIPS = 6,
    TAG_ICC_PROFILE = 10,
    TAG_SAMPLES = 11, /* makes the page one of grey, colour or numbers, and comes first */
    TAG_ATTACHMENT = 12,
    TAG_STORAGE = 13
} extension;

enum { NARROW_SIDE_BITS = 12, NARROW_SIDE = 1 << NARROW_SIDE_BITS };

void bq_reset_header(bq_header *header, uint32_t version)
{
    *header = (bq_header){.page.format_version = version, .metadata = BQ_METADATA_INIT, .held = header->held};
    header->held.storage = (bq_storage){.struct_size = sizeof(bq_storage)};
}

static bool has_too_large_tiles(const bq_page *page)
{
    return bq_is_numbers(page->layout) &&
           (uint64_t)page->tile_width * page->tile_height * bq_pixel_bytes(page->layout) > BQ_MAX_TILE_BYTES;
}

void bq_header_set_tile_side(bq_header *header, uint32_t side)
{
    do {
        header->page.tile_width = header->page.tile_height = side;
        side /= 2;
    } while (has_too_large_tiles(&header->page));
}

bool bq_header_set_method(bq_header *header, bq_method method, bq_layout layout)
{
    const bq_tile_coder *const coder = bq_find_coder(method, layout);
    if (coder == NULL) {
        return false;
    }
    header->page.layout = layout;
    header->page.method = method;
    header->page.has_dictionary = bq_method_describe(method)->uses_dictionary;
    header->page.tile_width = coder->tile_width;
    header->page.tile_height = coder->tile_height;
    return true;
}

bool bq_header_settle_metadata(bq_header *header)
{
    bq_metadata *const metadata = &header->metadata;
    const bq_layout layout = header->page.layout;
    if (bq_is_numbers(layout)) {
        metadata->colour_channels = metadata->colour_maximum = 0;
    }
    if (bq_is_tone(layout)) {
        memset(metadata->colours, 0, sizeof metadata->colours);
        metadata->colour_channels = bq_channels_of(layout);
        if (metadata->colour_maximum == 0) {
            metadata->colour_maximum = bq_largest_sample(layout);
        }
    }
    if ((bq_is_tone(layout) && metadata->colour_maximum > bq_largest_sample(layout)) ||
        metadata->premultiplied > (bq_is_tone(layout) && metadata->colour_channels % 2 == 0) ||
        metadata->icc_profile_size > (metadata->icc_profile != NULL ? BQ_MAX_ICC_PROFILE_SIZE : 0)) {
        return false;
    }
    const int32_t resolution_parts =
        (metadata->x_resolution.numerator != 0) + (metadata->x_resolution.denominator != 0) +
        (metadata->y_resolution.numerator != 0) + (metadata->y_resolution.denominator != 0);
    if (metadata->orientation > 8 || resolution_parts % 4 != 0 ||
        (uint32_t)metadata->resolution_unit > BQ_UNIT_METRE || metadata->colour_channels > 4) {
        return false;
    }
    for (uint32_t channel = 0; channel < metadata->colour_channels; channel++) {
        if (metadata->colour_maximum == 0 || metadata->colour_maximum > UINT16_MAX ||
            bq_max(metadata->colours[0][channel], metadata->colours[1][channel]) > metadata->colour_maximum) {
            return false;
        }
    }
    return true;
}

/* Most extensions are a short list of varints. */
static void put_extension(bq_buffer *out, extension tag, const uint32_t *values, uint32_t count)
{
    bq_put_varint(out, tag);
    const size_t size_at = out->size;
    bq_put_varint(out, 0);
    for (uint32_t i = 0; i < count; i++) {
        bq_put_varint(out, values[i]);
    }
    if (!out->failed) {
        BQ_ASSERT(out->size - size_at - 1 < 0x80);
        out->data[size_at] = (uint8_t)(out->size - size_at - 1);
    }
}

/* Layers' sizes have a fixed width, so that the header's size is known before they are. */
enum { LAYER_SIZE_BYTES = 6 };

static void put_loss(const bq_header *header, bq_buffer *out)
{
    const uint32_t passes = header->page.passes;
    if (passes > 0) {
        bq_put_varint(out, TAG_PASSES);
        bq_put_varint(out, 2 + (1 + passes) * LAYER_SIZE_BYTES);
        bq_put_number(out, passes << 8 | header->is_last, 2);
        for (uint32_t layer = 0; layer <= passes; layer++) {
            bq_put_number(out, header->layer_sizes[layer], LAYER_SIZE_BYTES);
        }
    }
    if (header->page.flipped_pixels > 0) {
        put_extension(out, TAG_FLIPS, &(uint32_t){(uint32_t)header->page.flipped_pixels}, 1);
    }
}

static void put_extensions(const bq_header *header, bq_buffer *out)
{
    const bq_page *const page = &header->page;
    const bq_metadata *const metadata = &header->metadata;
    if (bq_has_samples(page->layout)) {
        const uint32_t values[] = {page->layout, metadata->colour_maximum, metadata->premultiplied};
        put_extension(out, TAG_SAMPLES, values, BQ_COUNT_OF(values));
    }
    const bq_tile_coder *const usual = bq_find_coder(page->method, page->layout);
    if (page->tile_width != usual->tile_width || page->tile_height != usual->tile_height) {
        const uint32_t values[] = {bq_top_bit(page->tile_width), bq_top_bit(page->tile_height)};
        put_extension(out, TAG_TILE_SIZE, values, BQ_COUNT_OF(values));
    }
    if (metadata->orientation != 0) {
        put_extension(out, TAG_ORIENTATION, &metadata->orientation, 1);
    }
    if (metadata->colour_channels != 0 && !bq_is_tone(page->layout)) {
        uint32_t values[2 + 2 * 4] = {metadata->colour_channels, metadata->colour_maximum};
        uint32_t count = 2;
        for (uint32_t i = 0; i < 2 * metadata->colour_channels; i++) {
            values[count++] = metadata->colours[i / metadata->colour_channels][i % metadata->colour_channels];
        }
        put_extension(out, TAG_COLOURS, values, count);
    }
    if (metadata->x_resolution.numerator != 0) {
        const uint32_t values[] = {metadata->resolution_unit, metadata->x_resolution.numerator,
                                   metadata->x_resolution.denominator, metadata->y_resolution.numerator,
                                   metadata->y_resolution.denominator};
        put_extension(out, TAG_RESOLUTION, values, BQ_COUNT_OF(values));
    }
    put_loss(header, out);
    if (header->held.coded.size != 0) {
        bq_put_varint(out, TAG_STORAGE);
        bq_put_section(out, header->held.coded.data, header->held.coded.size);
    }
    if (header->profile.data != NULL) {
        bq_put_varint(out, TAG_ICC_PROFILE);
        bq_put_section(out, header->profile.data, header->profile.size);
    }
    for (uint32_t i = 0; i < page->attachment_count; i++) {
        bq_put_varint(out, TAG_ATTACHMENT);
        bq_put_section(out, header->attachments[i].data, header->attachments[i].size);
    }
}

void bq_write_header(const bq_header *header, bq_buffer *out)
{
    const bq_page *const page = &header->page;
    bq_buffer extensions = {.heap = out->heap};
    put_extensions(header, &extensions);
    const bool wide = page->width > NARROW_SIDE || page->height > NARROW_SIDE;
    const bq_storage *const storage = &header->held.storage;
    const uint32_t traits =
        storage->origin | (storage->mapping == BQ_MAPPING_INVERTED ? TRAIT_INVERTED : 0U) |
        (storage->repaired != 0 ? TRAIT_REPAIRED : 0U) | (page->group_place > 0 ? TRAIT_CONTINUES : 0U);
    bq_put_number(out,
                  page->method | (traits != 0 ? MODE_TRAITS : 0U) | (wide ? MODE_WIDE_SIZES : 0U) |
                      (extensions.size > 0 ? MODE_EXTENSIONS : 0U),
                  1);
    if (traits != 0) {
        bq_put_number(out, traits, 1);
    }
    if (page->group_place > 0) {
        bq_put_varint(out, page->group_place);
    }
    if (page->has_dictionary) {
        bq_put_number(out, page->dictionary_id, 4);
    }
    if (wide) {
        bq_put_varint(out, page->width);
        bq_put_varint(out, page->height);
    } else {
        bq_put_number(out, (page->width - 1) << NARROW_SIDE_BITS | (page->height - 1), 3);
    }
    if (extensions.size > 0) {
        bq_put_section(out, extensions.data, extensions.size);
    }
    out->failed |= extensions.failed;
    bq_buffer_free(&extensions);
}

bq_status bq_parse_header(bq_parser *parser, uint32_t version, bq_header *header, uint32_t *extension_size,
                          bq_failure *failure)
{
    bq_reset_header(header, version);
    bq_page *const page = &header->page;
    const uint32_t mode = (uint32_t)bq_get_number(parser, 1);
    const bq_method method = (bq_method)(mode & BQ_METHOD_BITS);
    if (parser->failed) {
        return bq_fail(failure, BQ_ERROR_TRUNCATED, "truncated before a page header");
    }
    /* Until the extensions have told the layout. */
    if (!bq_header_set_method(header, method, BQ_LAYOUT_BITS) &&
        !bq_header_set_method(header, method, BQ_LAYOUT_GREY_8)) {
        return bq_fail(failure, BQ_ERROR_UNSUPPORTED,
                       "unknown method %" PRIu32 ": the file is from a later release, or damaged",
                       mode & BQ_METHOD_BITS);
    }
    header->runs_to_end = version == 1 && (mode & MODE_TRAITS) != 0;
    const uint64_t traits = version > 1 && (mode & MODE_TRAITS) != 0 ? bq_get_number(parser, 1) : 0;
    if (traits > TRAITS) {
        return bq_fail(failure, BQ_ERROR_UNSUPPORTED,
                       "unknown traits: the file is from a later release, or damaged");
    }
    header->held.storage.origin = (bq_origin)(traits & TRAIT_ORIGIN);
    header->held.storage.mapping = (traits & TRAIT_INVERTED) != 0 ? BQ_MAPPING_INVERTED : BQ_MAPPING_NONE;
    header->held.storage.repaired = (traits & TRAIT_REPAIRED) != 0;
    const bool continues = (traits & TRAIT_CONTINUES) != 0;
    page->group_place = continues ? bq_get_varint(parser) : 0;
    if (page->has_dictionary) {
        page->dictionary_id = (uint32_t)bq_get_number(parser, 4);
    }
    if ((mode & MODE_WIDE_SIZES) != 0) {
        page->width = bq_get_varint(parser);
        page->height = bq_get_varint(parser);
    } else {
        const uint32_t sides = (uint32_t)bq_get_number(parser, 3);
        page->width = sides / NARROW_SIDE + 1;
        page->height = sides % NARROW_SIDE + 1;
    }
    *extension_size = (mode & MODE_EXTENSIONS) != 0 ? bq_get_varint(parser) : 0;
    if (parser->failed && parser->left == 0) {
        return bq_fail(failure, BQ_ERROR_TRUNCATED, "truncated inside a page header");
    }
    if (parser->failed || page->width - 1 >= BQ_MAX_SIDE || page->height - 1 >= BQ_MAX_SIDE ||
        *extension_size > BQ_MAX_EXTENSION_BYTES ||
        (continues && page->group_place - 1 >= BQ_MAX_GROUP - 1)) {
        return bq_fail(failure, BQ_ERROR_DAMAGED, "damaged: a page header holds an impossible size");
    }
    return BQ_OK;
}

static uint32_t get_tile_side(bq_parser *parser)
{
    const uint32_t exponent = bq_get_varint(parser);
    if (exponent < bq_top_bit(BQ_MIN_TILE_SIDE) || exponent > bq_top_bit(BQ_MAX_TILE_SIDE)) {
        parser->failed = true;
        return BQ_MIN_TILE_SIDE;
    }
    return 1U << exponent;
}

static void get_colours(bq_parser *parser, bq_metadata *metadata)
{
    metadata->colour_channels = bq_get_varint(parser);
    metadata->colour_maximum = bq_get_varint(parser);
    for (uint32_t pixel = 0; pixel < 2; pixel++) {
        for (uint32_t channel = 0; channel < bq_min(metadata->colour_channels, 4); channel++) {
            const uint32_t sample = bq_get_varint(parser);
            parser->failed |= sample > UINT16_MAX;
            metadata->colours[pixel][channel] = (uint16_t)sample;
        }
    }
}

static void get_samples(bq_parser *parser, bq_header *header)
{
    const uint32_t layout = bq_get_varint(parser);
    parser->failed |= !(header->page.format_version == 1 ? bq_is_tone : bq_has_samples)((bq_layout)layout) ||
                      !bq_header_set_method(header, header->page.method, (bq_layout)layout);
    header->metadata.colour_maximum = bq_get_varint(parser);
    parser->failed |= bq_is_numbers((bq_layout)layout) && header->metadata.colour_maximum != 0;
    header->metadata.premultiplied = bq_get_varint(parser);
}

static void get_passes(bq_parser *parser, bq_header *header)
{
    const uint64_t passes = bq_get_number(parser, 1);
    const uint64_t is_last = bq_get_number(parser, 1);
    parser->failed |=
        passes == 0 || passes > BQ_MAX_PASSES || is_last > 1 || bq_has_samples(header->page.layout);
    header->page.passes = parser->failed ? 0 : (uint32_t)passes;
    header->is_last = is_last == 1;
    for (uint32_t layer = 0; layer <= header->page.passes; layer++) {
        header->layer_sizes[layer] = bq_get_number(parser, LAYER_SIZE_BYTES);
    }
}

static bq_ratio get_ratio(bq_parser *parser)
{
    const uint32_t numerator = bq_get_varint(parser);
    return (bq_ratio){numerator, bq_get_varint(parser)};
}

static bq_attachment get_rest(bq_parser *parser)
{
    const size_t size = parser->left;
    return (bq_attachment){bq_get_bytes(parser, size), size};
}

bq_status bq_parse_extensions(bq_parser *parser, bq_header *header, bq_failure *failure)
{
    bq_metadata *const metadata = &header->metadata;
    const bool is_current = header->page.format_version > 1;
    bq_attachment storage = {NULL, 0};
    for (bool is_first = true; parser->left > 0 && !parser->failed; is_first = false) {
        const uint32_t tag = bq_get_varint(parser);
        bq_parser content = bq_get_section(parser);
        if (tag == TAG_TILE_SIZE) {
            header->page.tile_width = get_tile_side(&content);
            header->page.tile_height = get_tile_side(&content);
        } else if (tag == TAG_ORIENTATION) {
            metadata->orientation = bq_get_varint(&content);
        } else if (tag == TAG_COLOURS) {
            get_colours(&content, metadata);
        } else if (tag == TAG_RESOLUTION) {
            metadata->resolution_unit = (bq_unit)bq_get_varint(&content);
            metadata->x_resolution = get_ratio(&content);
            metadata->y_resolution = get_ratio(&content);
        } else if (tag == TAG_PASSES) {
            get_passes(&content, header);
        } else if (tag == TAG_FLIPS) {
            header->page.flipped_pixels = bq_get_varint(&content);
        } else if (tag == TAG_SAMPLES) {
            get_samples(&content, header);
            content.failed |= !is_first;
        } else if (tag == TAG_ICC_PROFILE) {
            header->profile = get_rest(&content);
        } else if (tag == TAG_ATTACHMENT && is_current) {
            content.failed |= header->page.attachment_count == BQ_MAX_ATTACHMENTS;
            header->attachments[header->page.attachment_count++ % BQ_MAX_ATTACHMENTS] = get_rest(&content);
        } else if (tag == TAG_STORAGE && is_current) {
            storage = get_rest(&content);
        } else if (tag % 2 == 1 && !parser->failed) {
            return bq_fail(failure, BQ_ERROR_UNSUPPORTED,
                           "unknown extension %" PRIu32 ": the file is from a later release, or damaged",
                           tag);
        } else {
            continue;
        }
        parser->failed |= !bq_parsed_whole(&content);
    }
    const bool is_possible = !parser->failed && bq_header_settle_metadata(header) &&
                             !has_too_large_tiles(&header->page) &&
                             (header->page.group_place == 0 || bq_can_be_grouped(&header->page)) &&
                             (!header->runs_to_end || bq_record_count(&header->page) == 1);
    const bq_status status = is_possible
                                 ? bq_parse_storage(&header->held, storage, header->page.layout, metadata)
                                 : BQ_ERROR_DAMAGED;
    return status == BQ_ERROR_DAMAGED
               ? bq_fail(failure, status, "damaged: a page header holds an impossible value")
           : status != BQ_OK ? bq_fail_plainly(failure, status)
                             : BQ_OK;
}
