/* Lists the strips and tiles of a TIFF's bi-level images. */
#include "tools/imageio/embedded/inventory.h"
#include "tools/imageio/formats/tiff/read/tree.h"
#include "tools/imageio/formats/tiff/resolution.h"

typedef struct tiff_image {
    tiff_file *file;
    const tiff_directory *directory;
    const tiff_entry *tables[TABLES];
    embedded_page page;
    embedded_stream first; /* what all its streams share */
} tiff_image;

static uint64_t tag_value(const tiff_image *image, uint32_t tag, uint64_t usual)
{
    return number_of(image->file, image->directory, tag, usual);
}

static stream_fate take_coding(tiff_image *image)
{
    embedded_stream *const stream = &image->first;
    const uint64_t compression = tag_value(image, TIFFTAG_COMPRESSION, COMPRESSION_NONE);
    const bool is_2d = (tag_value(image, TIFFTAG_GROUP3OPTIONS, 0) & GROUP3OPT_2DENCODING) != 0;
    if (compression == COMPRESSION_JPEG || compression == COMPRESSION_OJPEG) {
        return FATE_JPEG;
    }
    if (tag_value(image, TIFFTAG_BITSPERSAMPLE, 1) != 1 ||
        tag_value(image, TIFFTAG_SAMPLESPERPIXEL, 1) != 1) {
        return FATE_NOT_BILEVEL;
    }
    stream->coding = CODED_FAX;
    switch (compression) {
    case COMPRESSION_NONE:
    case COMPRESSION_PACKBITS:
        stream->coding = compression == COMPRESSION_NONE ? CODED_PLAIN : CODED_PACKBITS;
        return FATE_RECODED;
    case COMPRESSION_CCITTRLE:
    case COMPRESSION_CCITTRLEW:
        stream->fax.period = FAX_ONE_DIMENSION;
        stream->fax.alignment =
            compression == COMPRESSION_CCITTRLE ? ALIGN_START_TO_BYTE : ALIGN_START_TO_WORD;
        return FATE_RECODED;
    case COMPRESSION_CCITTFAX3:
        stream->fax = (fax_rules){.period = FAX_ONE_DIMENSION, .has_ends = true, .has_tags = is_2d};
        return FATE_RECODED;
    case COMPRESSION_CCITTFAX4:
        stream->fax.period = FAX_GROUP_4;
        return FATE_RECODED;
    default:
        return compression == COMPRESSION_DEFLATE || compression == COMPRESSION_ADOBE_DEFLATE
                   ? FATE_FLATE
                   : FATE_OTHER_CODING;
    }
}

static bool take_polarity(tiff_image *image, failure *why)
{
    const uint64_t photometric = tag_value(image, TIFFTAG_PHOTOMETRIC, PHOTOMETRIC_MINISWHITE);
    const tiff_entry *const map = find_entry(image->directory, TIFFTAG_COLORMAP);
    uint64_t colours[NUMBERS_AT_ONCE];
    image->page.zero_is_black = photometric == PHOTOMETRIC_MINISBLACK;
    if (photometric == PHOTOMETRIC_PALETTE && has_numbers(image->file, map)) {
        if (!read_numbers(image->file, map, 0, colours, why)) {
            return false;
        }
        image->page.zero_is_black =
            colours[0] + colours[2] + colours[4] < colours[1] + colours[3] + colours[5];
    }
    image->first.traits =
        (image->page.zero_is_black ? STREAM_INVERTED : 0U) |
        (tag_value(image, TIFFTAG_FILLORDER, FILLORDER_MSB2LSB) == FILLORDER_LSB2MSB ? STREAM_REVERSED : 0U);
    return true;
}

static uint32_t lesser(uint32_t left, uint32_t right)
{
    return left < right ? left : right;
}

/* Sets the size of the page and of its pieces. Returns whether the tables have an entry for each. */
static bool take_grid(tiff_image *image, bool is_tiled)
{
    embedded_page *const page = &image->page;
    embedded_stream *const stream = &image->first;
    page->width = capped_side(tag_value(image, TIFFTAG_IMAGEWIDTH, 0));
    page->height = capped_side(tag_value(image, TIFFTAG_IMAGELENGTH, 0));
    stream->columns = is_tiled ? capped_side(tag_value(image, TIFFTAG_TILEWIDTH, 0)) : page->width;
    stream->rows =
        capped_side(tag_value(image, is_tiled ? TIFFTAG_TILELENGTH : TIFFTAG_ROWSPERSTRIP, UINT32_MAX));
    if (page->width == 0 || page->height == 0 || stream->columns == 0 || stream->rows == 0 ||
        (is_tiled && stream->columns % 8 != 0) ||
        !has_numbers(image->file, image->tables[TABLE_OF_OFFSETS])) {
        return false;
    }
    const uint64_t count =
        (uint64_t)((page->width - 1) / stream->columns + 1) * ((page->height - 1) / stream->rows + 1);
    return image->tables[TABLE_OF_OFFSETS]->count >= count && image->tables[TABLE_OF_SIZES]->count >= count;
}

static bool list_pieces(inventory *found, tiff_image *image, bool is_tiled, failure *why)
{
    embedded_page *const page = &image->page;
    embedded_stream stream = image->first;
    uint64_t numbers[TABLES][NUMBERS_AT_ONCE];
    for (uint64_t i = 0; stream.y < page->height; i++) {
        for (size_t kind = 0; kind < TABLES && i % NUMBERS_AT_ONCE == 0; kind++) {
            const tiff_entry *const table = image->tables[kind];
            page->tables[kind] =
                (stream_table){table->offset, (uint32_t)type_size(table->type), image->file->is_high_first};
            if (!read_numbers(image->file, table, i, numbers[kind], why)) {
                return false;
            }
        }
        stream.offset = numbers[TABLE_OF_OFFSETS][i % NUMBERS_AT_ONCE];
        stream.size = numbers[TABLE_OF_SIZES][i % NUMBERS_AT_ONCE];
        stream.width = lesser(stream.columns, page->width - stream.x);
        stream.height = lesser(image->first.rows, page->height - stream.y);
        stream.rows = is_tiled ? stream.rows : stream.height;
        /* A sparse file leaves blank pieces out. */
        if (stream.size != 0 && !list_stream(found, &stream, why)) {
            return false;
        }
        stream.x += stream.columns;
        if (stream.x >= page->width) {
            stream.x = 0;
            stream.y += stream.height;
        }
    }
    return true;
}

static bool count_pieces(inventory *found, const tiff_image *image, stream_fate fate, failure *why)
{
    const tiff_entry *const table = image->tables[TABLE_OF_SIZES];
    uint64_t sizes[NUMBERS_AT_ONCE];
    for (uint64_t first = 0; first < table->count; first += NUMBERS_AT_ONCE) {
        if (!read_numbers(image->file, table, first, sizes, why)) {
            return false;
        }
        for (size_t i = 0; i < NUMBERS_AT_ONCE; i++) {
            found->bytes[fate] += sizes[i] < image->file->size ? sizes[i] : image->file->size;
        }
    }
    return true;
}

static bool list_image(inventory *found, tiff_file *file, const tiff_directory *directory, failure *why)
{
    const bool is_tiled = find_entry(directory, TIFFTAG_TILEWIDTH) != NULL;
    const bool has_tile_tables = find_entry(directory, TIFFTAG_TILEOFFSETS) != NULL;
    tiff_image image = {
        .file = file,
        .directory = directory,
        .tables = {
            find_entry(directory, has_tile_tables ? TIFFTAG_TILEOFFSETS : TIFFTAG_STRIPOFFSETS),
            find_entry(directory, has_tile_tables ? TIFFTAG_TILEBYTECOUNTS : TIFFTAG_STRIPBYTECOUNTS)}};
    if (!has_numbers(file, image.tables[TABLE_OF_SIZES])) {
        return true;
    }
    const stream_fate fate = take_coding(&image);
    if (fate != FATE_RECODED || !take_grid(&image, is_tiled)) {
        return count_pieces(found, &image, fate != FATE_RECODED ? fate : FATE_DAMAGED, why);
    }
    bq_metadata metadata = BQ_METADATA_INIT;
    take_resolution(file, directory, &metadata);
    image.page.resolution[0] = metadata.x_resolution;
    image.page.resolution[1] = metadata.y_resolution;
    image.page.unit = metadata.resolution_unit;
    image.page.orientation = orientation_of(file, directory);
    return take_polarity(&image, why) && list_pieces(found, &image, is_tiled, why) &&
           list_page(found, image.page, why);
}

bool find_tiff_streams(inventory *found, failure *why)
{
    tiff_file file;
    tiff_tree tree = {0};
    bool done = open_tiff_file(&file, found->input, why) && read_tree(&file, found->limits.pages, &tree, why);
    for (size_t i = 0; done && i < tree.offsets.count; i++) {
        tiff_directory directory;
        done = read_directory(&file, tree.offsets.numbers[i], &directory, why) == DIRECTORY_READ &&
               list_image(found, &file, &directory, why);
        free_directory(&directory);
    }
    free_tree(&tree);
    return done;
}
