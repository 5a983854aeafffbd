/* Checks a .bqd file and reads its sections. */
#include "codec/dictionary/expand.h"
#include "codec/dictionary/shape_section.h"

enum {
    LAST_SECTION = BQ_SECTION_FIRST_CODEBOOK + 2 * (BQ_BOOK_COUNT - 1),
    REQUIRED_SECTIONS = LAST_SECTION / 2 + 1
};

uint32_t bq_dictionary_id(const uint8_t *data, size_t size)
{
    return bq_checksum_plain(bq_checksum_plain(0, data + BQ_DICTIONARY_ID_AT - 1, 1),
                             data + BQ_DICTIONARY_HEADER_BYTES, size - BQ_DICTIONARY_HEADER_BYTES);
}

static bq_status check_header(const uint8_t *data, size_t size, bq_dictionary_info *info)
{
    bq_parser parser = {data, size, false};
    if (bq_get_number(&parser, 4) != BQ_DICTIONARY_MAGIC) {
        return BQ_ERROR_NOT_BITQUILT;
    }
    info->format_version = (uint32_t)bq_get_number(&parser, 1);
    info->id = (uint32_t)bq_get_number(&parser, 4);
    info->file_size = size;
    if (parser.failed) {
        return BQ_ERROR_TRUNCATED;
    }
    if (info->format_version != BQ_DICTIONARY_VERSION) {
        return BQ_ERROR_UNSUPPORTED;
    }

    if (info->id != bq_dictionary_id(data, size)) {
        while (parser.left > 0 && !parser.failed) {
            bq_get_varint(&parser);
            bq_get_section(&parser);
        }
        return parser.failed && parser.left == 0 ? BQ_ERROR_TRUNCATED : BQ_ERROR_DAMAGED;
    }
    return BQ_OK;
}

static bool copy_bytes(bq_parser *section, size_t size, bq_buffer *array)
{
    const uint8_t *const bytes = bq_get_bytes(section, size);
    bq_put_bytes(array, bytes, bytes != NULL ? size : 0);
    return bytes != NULL;
}

static bool read_priors(bq_parser *section, bq_dictionary *dictionary, bq_buffer *priors)
{
    bq_footprint *const footprint = &dictionary->footprint;
    footprint->left = (uint32_t)bq_get_number(section, 1);
    for (size_t row = 0; row < BQ_FOOTPRINT_ROWS; row++) {
        footprint->rows[row].before = (uint32_t)bq_get_number(section, 1);
        footprint->rows[row].after = (uint32_t)bq_get_number(section, 1);
    }
    dictionary->info.template_pixels = bq_footprint_pixels(footprint);
    return bq_footprint_is_valid(footprint) &&
           copy_bytes(section, BQ_DECISION_CONTEXTS + ((size_t)1 << bq_footprint_pixels(footprint)), priors);
}

static bool read_network(bq_parser *section, bq_buffer *network)
{
    bool valid = true;
    for (size_t i = 0; i < section->left; i += 1 + BQ_WEIGHT_GROUP) {
        valid &= section->next[i] <= BQ_MAX_GROUP_SHIFT;
    }
    return valid && copy_bytes(section, BQ_NETWORK_BYTES, network);
}

static bool read_section(bq_parser *section, uint32_t tag, bq_dictionary *dictionary, bq_buffer *arrays)
{
    bq_dictionary_info *const info = &dictionary->info;
    if (tag == BQ_SECTION_PRIORS) {
        return read_priors(section, dictionary, &arrays[BQ_ARRAY_PRIORS]);
    }
    if (tag == BQ_SECTION_SIGNATURE) {
        return copy_bytes(section, BQ_SIGNATURE_COSTS, &arrays[BQ_ARRAY_SIGNATURE]);
    }
    if (tag == BQ_SECTION_TONE_PRIORS) {
        return copy_bytes(section, BQ_TONE_PRIORS_SIZE, &arrays[BQ_ARRAY_TONE_PRIORS]);
    }
    if (tag == BQ_SECTION_SMALL_CODES) {
        const uint64_t has_runs = bq_get_number(section, 1);
        dictionary->has_runs = has_runs == 1;
        info->paper_entries[0] = bq_small_symbol_count(BQ_PLAIN_QUAD_TABLE);
        return has_runs <= 1 && bq_expand_small_codes(section, &arrays[BQ_ARRAY_SMALL_CODES],
                                                      &arrays[BQ_ARRAY_SMALL_DECODE], &info->entries[0]);
    }
    if (tag == BQ_SECTION_NETWORK) {
        info->has_network = true;
        return read_network(section, &arrays[BQ_ARRAY_NETWORK]);
    }
    if (tag == BQ_SECTION_LABEL_PRIORS) {
        info->has_labels = true;
        return copy_bytes(section, BQ_LABEL_PRIORS_SIZE - BQ_NETWORK_BYTES, &arrays[BQ_ARRAY_LABEL_PRIORS]) &&
               read_network(section, &arrays[BQ_ARRAY_LABEL_PRIORS]);
    }
    if (tag % 2 == 0) {
        return bq_get_bytes(section, section->left) != NULL;
    }
    const bq_book book = (bq_book)((tag - BQ_SECTION_FIRST_CODEBOOK) / 2);
    uint32_t *const entries = book < BQ_BOOK_PLAIN_4 ? info->entries : info->paper_entries;
    return bq_expand_codebook(section, book, arrays + (size_t)book * BQ_BOOK_ARRAYS,
                              &entries[bq_top_bit(bq_books[book].side) - 1]);
}

static bq_status read_sections(bq_parser parser, bq_dictionary *dictionary, bq_buffer *arrays)
{
    uint32_t required = 0;
    for (uint32_t previous = 0; parser.left > 0;) {
        const uint32_t tag = bq_get_varint(&parser);
        bq_parser section = bq_get_section(&parser);
        if (parser.failed || tag <= previous) {
            return BQ_ERROR_DAMAGED;
        }
        if (tag % 2 == 1 && tag > LAST_SECTION) {
            return BQ_ERROR_UNSUPPORTED;
        }
        if (tag == BQ_SECTION_SHAPES) {
            const bq_status status =
                bq_expand_shapes(section.next, section.left, &dictionary->pool, &dictionary->shapes);
            if (status != BQ_OK) {
                return status;
            }
            dictionary->info.shapes = dictionary->shapes->count;
        } else if (!read_section(&section, tag, dictionary, arrays) || !bq_parsed_whole(&section)) {
            return BQ_ERROR_DAMAGED;
        }
        required += tag % 2;
        previous = tag;
    }
    return required == REQUIRED_SECTIONS ? BQ_OK : BQ_ERROR_DAMAGED;
}

bq_status bq_dictionary_open_with(const bq_allocator *allocator, const uint8_t *data, size_t size,
                                  uint64_t max_size, bq_dictionary **dictionary)
{
    *dictionary = NULL;
    if (data == NULL && size > 0) {
        return BQ_ERROR_ARGUMENT;
    }
    if (size > (max_size != 0 ? max_size : BQ_DEFAULT_MAX_DICTIONARY_SIZE)) {
        return BQ_ERROR_LIMIT;
    }
    bq_dictionary_info info = {0};
    bq_status status = check_header(data, size, &info);
    if (status != BQ_OK) {
        return status;
    }
    bq_dictionary *const opened = bq_create_on_heap(allocator, sizeof *opened);
    if (opened == NULL) {
        return BQ_ERROR_MEMORY;
    }
    opened->info = info;
    opened->pool.heap = &opened->heap;
    bq_buffer arrays[BQ_ARRAY_COUNT];
    for (size_t i = 0; i < BQ_ARRAY_COUNT; i++) {
        arrays[i] = (bq_buffer){.heap = &opened->heap};
    }
    status = read_sections(
        (bq_parser){data + BQ_DICTIONARY_HEADER_BYTES, size - BQ_DICTIONARY_HEADER_BYTES, false}, opened,
        arrays);
    for (size_t i = 0; i < BQ_ARRAY_COUNT; i++) {
        opened->arrays[i] = (bq_array){arrays[i].data, arrays[i].size};
        status = arrays[i].failed ? BQ_ERROR_MEMORY : status;
    }
    if (status != BQ_OK) {
        bq_dictionary_close(opened);
        return status;
    }
    *dictionary = opened;
    return BQ_OK;
}

bq_status bq_dictionary_open(const uint8_t *data, size_t size, uint64_t max_size, bq_dictionary **dictionary)
{
    return bq_dictionary_open_with(NULL, data, size, max_size, dictionary);
}

void bq_dictionary_close(bq_dictionary *dictionary)
{
    if (dictionary != NULL) {
        for (size_t i = 0; i < BQ_ARRAY_COUNT; i++) {
            bq_release(&dictionary->heap, (void *)dictionary->arrays[i].data);
        }
        bq_pool_free(&dictionary->pool);
        bq_release(&dictionary->heap, dictionary);
    }
}

const bq_dictionary_info *bq_dictionary_describe(const bq_dictionary *dictionary)
{
    return &dictionary->info;
}
