/* Writes and reads recipes, and follows them. */
#include "tools/imageio/exact/recipe.h"

#include "tools/imageio/embedded/packbits.h"

enum { STORED_TRAITS = STREAM_INVERTED | STREAM_REVERSED | STREAM_ASCII85 };
enum { CODING_UNIT = 8, IS_OVER_LAST = 32 };
enum { FAX_HAS_ENDS = 1, FAX_HAS_TAGS = 2, FAX_ALIGNMENT_UNIT = 4 };
enum { TEXT_HAS_Z = 4 };

void put_recipe(byte_buffer *out, const stream_recipe *recipe, const embedded_stream *before)
{
    const embedded_stream *const stream = &recipe->stream;
    put_signed(out, stream->offset - (before->offset + before->size));
    put_varint(out, (uint32_t)stream->coding * CODING_UNIT | stream->traits |
                        (recipe->is_over_last ? IS_OVER_LAST : 0U));
    put_varint(out, stream->x / 8);
    put_signed(out, (uint64_t)stream->y - before->y - before->height);
    put_varint(out, stream->width);
    put_varint(out, stream->height);
    put_varint(out, stream->columns - stream->width);
    put_varint(out, stream->rows - stream->height);
    if (stream->coding == CODED_FAX) {
        const fax_rules *const rules = &stream->fax;
        put_varint(out, rules->period);
        put_varint(out, (rules->has_ends ? FAX_HAS_ENDS : 0U) | (rules->has_tags ? FAX_HAS_TAGS : 0U) |
                            (uint32_t)rules->alignment * FAX_ALIGNMENT_UNIT);
        put_varint(out, rules->pass_limit);
        put_varint(out, stream->rows - recipe->coded_rows);
    } else if (stream->coding == CODED_PACKBITS) {
        put_varint(out, recipe->packing_rules);
    }
    if ((stream->traits & STREAM_ASCII85) != 0) {
        put_varint(out, recipe->text.line_length - 1);
        put_varint(out, recipe->text.between_lines | (recipe->text.has_z ? TEXT_HAS_Z : 0U));
    }
    put_section(out, recipe->departures.next, recipe->departures.left);
    put_section(out, recipe->margin.next, recipe->margin.left);
    put_varint(out, recipe->tail_bits);
    put_bytes(out, recipe->tail.next, recipe->tail.left);
}

static uint32_t get_number(byte_reader *in, uint32_t most)
{
    return (uint32_t)get_varint(in, most);
}

static stream_recipe get_place(byte_reader *in, const embedded_stream *before, const raster *page)
{
    embedded_stream stream = {.offset = before->offset + before->size + get_signed(in)};
    const uint32_t kind = get_number(in, 2 * IS_OVER_LAST - 1);
    const bool is_over_last = kind >= IS_OVER_LAST;
    stream.coding = (stream_coding)(kind % IS_OVER_LAST / CODING_UNIT);
    stream.traits = kind & STORED_TRAITS;
    stream.x = 8 * get_number(in, page->width / 8);
    stream.y = capped_side(get_signed(in) + before->y + before->height);
    stream.width = get_number(in, page->width - stream.x);
    stream.height = get_number(in, stream.y < page->height ? page->height - stream.y : 0);
    stream.columns = stream.width + get_number(in, MAX_RASTER_SIDE);
    stream.rows = stream.height + get_number(in, MAX_RASTER_SIDE);
    if (stream.width == 0 || stream.height == 0 || !fits_raster(stream.columns, stream.rows) ||
        stream.coding > CODED_FAX || (is_over_last && !is_same_size(&stream, before))) {
        fail_reader(in);
    }
    return (stream_recipe){.stream = stream, .is_over_last = is_over_last};
}

stream_recipe get_recipe(byte_reader *in, const embedded_stream *before, const raster *page)
{
    stream_recipe recipe = get_place(in, before, page);
    embedded_stream *const stream = &recipe.stream;
    if (stream->coding == CODED_FAX) {
        stream->fax.period = get_number(in, UINT32_MAX);
        const uint32_t framing = get_number(in, ALIGNMENTS * FAX_ALIGNMENT_UNIT - 1);
        stream->fax.has_ends = (framing & FAX_HAS_ENDS) != 0;
        stream->fax.has_tags = (framing & FAX_HAS_TAGS) != 0;
        stream->fax.alignment = (uint8_t)(framing / FAX_ALIGNMENT_UNIT);
        stream->fax.pass_limit = (uint8_t)get_number(in, MOST_LIMITED_PASSES);
        recipe.coded_rows = stream->rows - get_number(in, stream->rows);
    } else if (stream->coding == CODED_PACKBITS) {
        recipe.packing_rules = get_number(in, PACKING_RULES - 1);
    }
    if ((stream->traits & STREAM_ASCII85) != 0) {
        recipe.text.line_length = get_number(in, UINT32_MAX - 1) + 1;
        const uint32_t form = get_number(in, 2 * TEXT_HAS_Z - 1);
        recipe.text.between_lines = (line_break)(form % TEXT_HAS_Z);
        recipe.text.has_z = form >= TEXT_HAS_Z;
    }
    recipe.departures = get_section(in);
    recipe.margin = get_section(in);
    recipe.tail_bits = get_varint(in, INT64_MAX);
    recipe.tail = get_bytes(in, (recipe.tail_bits + 7) / 8);
    return recipe;
}

static bool add_margin(const stream_recipe *recipe, const raster *image)
{
    byte_reader margin = recipe->margin;
    for (size_t y = 0; recipe->margin.left > 0 && y < image->height; y++) {
        const size_t start = margin_start(&recipe->stream, y);
        const byte_reader bits = get_bytes(&margin, image->stride - start);
        for (size_t i = 0; i < bits.left; i++) {
            raster_row(image, y)[start + i] ^= bits.next[i];
        }
    }
    return is_read_whole(&margin);
}

static bool put_fax_rows(const stream_recipe *recipe, const raster *image, choices *made, bit_writer *out,
                         failure *why)
{
    fax_encoder encoder;
    const bool is_open = open_fax_encoder(&encoder, recipe->stream.fax, image->width, made, out, why);
    for (size_t y = 0; is_open && y < recipe->coded_rows && !made->listed.failed; y++) {
        encode_fax_row(&encoder, raster_row(image, y));
        if (out->out->size > MAX_STREAM_BYTES) {
            fail_reader(&made->listed);
        }
    }
    close_fax_encoder(&encoder);
    return is_open;
}

bool rebuild_stream(const stream_recipe *recipe, const raster *page, rebuilder *built, failure *why)
{
    const embedded_stream *const stream = &recipe->stream;
    raster image = {stream->columns, stream->rows, packed_row_size(stream->columns), built->image.data};
    if (!recipe->is_over_last && !clear_raster(&image, stream->columns, stream->rows, &built->image, why)) {
        return false;
    }
    cut_from_page(stream, page, &image);
    bool is_sound = add_margin(recipe, &image);
    choices made = {.listed = recipe->departures};
    bit_writer out = {.out = &built->coded};
    built->coded.size = built->text.size = 0;
    if (stream->coding == CODED_PLAIN) {
        put_bytes(&built->coded, image.bytes, image.stride * image.height);
    } else if (stream->coding == CODED_PACKBITS) {
        is_sound &= encode_packbits(&image, recipe->packing_rules, &made, (byte_reader){0}, &built->coded);
    } else if (!put_fax_rows(recipe, &image, &made, &out, why)) {
        return false;
    }
    copy_bits(&(bit_reader){recipe->tail.next, recipe->tail.left, 0}, recipe->tail_bits, &out);
    finish_bits(&out);
    if ((stream->traits & STREAM_REVERSED) != 0) {
        reverse_bits(built->coded.data, built->coded.size);
    }
    built->bytes = read_buffer(&built->coded);
    if ((stream->traits & STREAM_ASCII85) != 0 && built->bytes.left <= MAX_STREAM_BYTES) {
        encode_ascii85(built->bytes, recipe->text, &made, (byte_reader){0}, &built->text);
        built->bytes = read_buffer(&built->text);
    }
    if (!is_sound || !is_read_whole(&made.listed) || built->bytes.left > MAX_STREAM_BYTES) {
        fail_reader(&built->bytes);
    }
    return check_buffer(&built->coded, why) && check_buffer(&built->text, why);
}

void free_rebuilder(rebuilder *built)
{
    free_buffer(&built->image);
    free_buffer(&built->coded);
    free_buffer(&built->text);
}

void put_table_entry(byte_buffer *out, const stream_table *table, size_t kind, byte_range place)
{
    uint8_t *const entry = extend_buffer(out, table->entry_size);
    if (entry != NULL) {
        store_number(entry, table->entry_size, table->is_high_first,
                     kind == TABLE_OF_OFFSETS ? place.start : place.end - place.start);
    }
}
