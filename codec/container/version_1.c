/* Reads the pages of a file of version 1, which nothing writes any more. Only a tile's checksum vouches for a
 * length or a header there, so after damage the next thing has to be found by trying checksums. */
#include <inttypes.h>

#include "codec/container/recovery.h"

enum {
    END_MARKER = 0,
    /* A search tries so many numbers for what it finds, or as many as the bytes passed could hold. */
    MOST_LOST_RECORDS = 32,
    MOST_LOST_PAGES = 256,
    KIND_BITS = 0x7F,
    LAST_KIND = 8
};

/* Of the record `head` bytes ahead; *size is where it ends. Without a `tile`, only its length is looked at.
 */
static bq_fault peek_record(bq_reader *reader, size_t head, uint64_t record, size_t *size, bq_parser *tile)
{
    if (reader->header.runs_to_end) {
        bq_parser last = {NULL, 0, false};
        const bq_fault fault = bq_peek_last_tile(reader, head, tile = tile != NULL ? tile : &last);
        *size = head + tile->left + BQ_CHECKSUM_BYTES;
        return fault;
    }
    bq_parser bytes = bq_input_peek(&reader->input, head + BQ_MAX_VARINT_BYTES);
    const size_t available = bytes.left;
    bq_get_bytes(&bytes, head);
    const uint32_t length = bq_get_varint(&bytes);
    *size = 0;
    if (bytes.failed && available < head + BQ_MAX_VARINT_BYTES) {
        return (bq_fault){BQ_ERROR_TRUNCATED, "truncated", record};
    }
    if (length - 1 >= bq_record_bound(&reader->header.page, record)) {
        return (bq_fault){BQ_ERROR_DAMAGED, "damaged: impossible tile length", record};
    }
    *size = available - bytes.left + length + BQ_CHECKSUM_BYTES;
    return tile != NULL ? bq_peek_tile(reader, available - bytes.left, length, record, tile) : BQ_NO_FAULT;
}

static bool is_sound_record(bq_reader *reader, size_t head, uint64_t record)
{
    size_t size = 0;
    bq_parser tile;
    return peek_record(reader, head, record, &size, NULL).status == BQ_OK && bq_may_check(reader, size) &&
           peek_record(reader, head, record, &size, &tile).status == BQ_OK;
}

/* If the first tile is damaged, the second can vouch for the header. */
static bool is_vouched_for(bq_reader *reader)
{
    const size_t head = reader->header_bytes.size;
    size_t size = 0;
    return is_sound_record(reader, head, 0) ||
           (bq_record_count(&reader->header.page) > 1 &&
            peek_record(reader, head, 0, &size, NULL).status == BQ_OK && is_sound_record(reader, size, 1));
}

/* Trying checksums everywhere would take too long, so a header must name a dictionary that can be had. One of
 * a method without any counts only after a page of that method. */
static bool may_be_header(bq_reader *reader)
{
    bq_parser bytes = bq_input_peek(&reader->input, 5);
    const bq_method method = (bq_method)(bq_get_number(&bytes, 1) & BQ_METHOD_BITS);
    const bq_method_info *const info = bq_method_describe(method);
    const uint32_t id = (uint32_t)bq_get_number(&bytes, 4);
    if (info == NULL || !info->uses_dictionary) {
        return info != NULL && method == reader->header.page.method;
    }
    return bq_reader_find_dictionary(reader, id) != NULL;
}

static bool is_page(bq_reader *reader, uint32_t index)
{
    const bq_buffer *const header = &reader->header_bytes;
    if (!bq_may_check(reader, header->size)) {
        return false;
    }
    reader->page_checksum =
        bq_bare_page_checksum(bq_cpu_of(reader->options), 1, index, header->data, header->size);
    reader->checked_in_vain += header->size;
    return is_vouched_for(reader);
}

/* The index of the page that starts here, or UINT32_MAX. It is 0 for the first page of an appended file too.
 * This overwrites the header. */
static uint32_t find_page_index(bq_reader *reader)
{
    if (!may_be_header(reader) || bq_peek_bare_header(reader, 1, 0) != BQ_OK) {
        return UINT32_MAX;
    }
    const uint64_t most = bq_min64(reader->input.position / BQ_MIN_TILE_RECORD_BYTES, MOST_LOST_PAGES);
    if (reader->pages_read > 0 && is_page(reader, 0)) {
        return 0;
    }
    for (uint32_t index = reader->pages_read; index - reader->pages_read <= most; index++) {
        if (is_page(reader, index)) {
            return index;
        }
    }
    return UINT32_MAX;
}

bool bq_is_version_1_page(bq_reader *reader)
{
    return find_page_index(reader) != UINT32_MAX;
}

/* The current page's header is still needed, so the end of its records is told by a likely header alone. */
static bool is_record_or_header(bq_reader *reader)
{
    const bq_page *const page = &reader->header.page;
    if (page->has_dictionary && may_be_header(reader)) {
        reader->next_record = bq_record_count(page);
        return true;
    }
    bq_parser bytes = bq_input_peek(&reader->input, BQ_MAX_VARINT_BYTES + 1);
    bq_get_varint(&bytes);
    const bool may_be_tile = page->passes > 0 || (bq_get_number(&bytes, 1) & KIND_BITS) <= LAST_KIND;
    const uint64_t end = bq_min64(reader->next_record + MOST_LOST_RECORDS, bq_record_count(page));
    for (uint64_t record = reader->next_record; may_be_tile && record < end; record++) {
        if (is_sound_record(reader, 0, record)) {
            reader->next_record = record;
            return true;
        }
    }
    return false;
}

/* Gives up the next record, which starts here and claims that size. */
static void pass_over(bq_reader *reader, bq_fault fault, size_t size)
{
    const uint64_t count = bq_record_count(&reader->header.page);
    reader->passed = fault;
    if (++reader->next_record < count && size > 0 && is_sound_record(reader, size, reader->next_record)) {
        bq_input_skip(&reader->input, size);
    } else if (reader->next_record < count && !bq_search(reader, is_record_or_header)) {
        reader->next_record = count;
    }
}

/* What is skipped is checked only when damage is to be got past, as no length can then be trusted. */
static bq_fault read_record(bq_reader *reader, uint64_t record, bq_parser *tile)
{
    while (reader->next_record <= record) {
        const bool is_wanted = reader->next_record == record && tile != NULL;
        const bool is_checked = is_wanted || bq_is_recovering(reader);
        bq_parser skipped;
        size_t size = 0;
        const bq_fault fault = peek_record(reader, 0, reader->next_record, &size,
                                           is_wanted    ? tile
                                           : is_checked ? &skipped
                                                        : NULL);
        if (fault.status == BQ_OK) {
            bq_input_skip(&reader->input, size);
            if (reader->next_record++ == record) {
                return fault;
            }
        } else if (bq_is_recovering(reader)) {
            pass_over(reader, fault, size);
        } else {
            return fault;
        }
    }
    return (bq_fault){reader->passed.status, reader->passed.cause, record};
}

static bq_status enter_page(bq_reader *reader)
{
    bq_header *const header = &reader->header;
    const bq_status status = bq_check_page(reader, reader->header_bytes.size);
    if (status != BQ_OK) {
        return status;
    }
    if (header->profile.size > BQ_MAX_ICC_PROFILE_SIZE) {
        return bq_fail(reader->failure, BQ_ERROR_DAMAGED, "damaged: a page header holds an impossible value");
    }
    header->metadata.icc_profile = header->profile.data;
    header->metadata.icc_profile_size = (uint32_t)header->profile.size;
    reader->passed = BQ_NO_FAULT;
    bq_enter_page(reader, reader->header_bytes.size);
    return BQ_OK;
}

static bq_status read_page(bq_reader *reader)
{
    bq_status status = bq_peek_bare_header(reader, 1, reader->pages_read);
    if (status == BQ_OK && bq_is_recovering(reader) && is_vouched_for(reader)) {
        return enter_page(reader);
    }
    status = status == BQ_OK && !bq_is_recovering(reader) ? bq_check_page(reader, reader->header_bytes.size)
                                                          : status;
    if (status != BQ_OK) {
        return status;
    }
    reader->header.page.index = reader->pages_read;
    size_t size = 0;
    const bq_fault fault = peek_record(reader, reader->header_bytes.size, 0, &size, &(bq_parser){0});
    return fault.status == BQ_OK ? enter_page(reader)
                                 : bq_fail_at_tile(reader->failure, &reader->header.page, fault);
}

/* After what reader->failure tells of. */
static bq_status search_page(bq_reader *reader, bq_status status, bool is_page_lost)
{
    const bq_failure cause = *reader->failure;
    const uint64_t start = reader->input.position;
    if (!bq_search(reader, bq_is_version_1_page)) {
        if (!is_page_lost && status != BQ_ERROR_TRUNCATED) {
            return bq_lose_rest(reader, status, "damaged: no later page is found");
        }
        return bq_lose_rest(reader, status == BQ_ERROR_TRUNCATED ? status : BQ_ERROR_DAMAGED, cause.text);
    }
    const uint32_t index = find_page_index(reader);
    if (index == UINT32_MAX) {
        return bq_lose_rest(reader, BQ_ERROR_DAMAGED, "damaged: too much of it to search");
    }
    if (index < reader->pages_read) {
        return bq_lose_rest(reader, BQ_ERROR_DAMAGED, "damaged: another .bq file has been appended");
    }
    status = index > reader->pages_read
                 ? bq_lose_pages(reader, index, "damaged: no sound header and first tile")
             : is_page_lost ? bq_lose_bytes(reader, start, reader->input.position, "data between pages")
                            : BQ_OK;
    return status == BQ_OK ? enter_page(reader) : status;
}

static bq_status next_page(bq_reader *reader)
{
    const bq_header *const header = &reader->header;
    if (reader->is_in_page) {
        const uint64_t count = bq_record_count(&header->page);
        const bq_fault fault =
            reader->next_record < count ? read_record(reader, count - 1, NULL) : BQ_NO_FAULT;
        if (fault.status != BQ_OK && !bq_is_recovering(reader)) {
            const bq_status status = bq_fail_at_tile(reader->failure, &header->page, fault);
            return status == BQ_ERROR_TRUNCATED ? bq_lose_rest(reader, status, "truncated") : status;
        }
        if (header->runs_to_end) {
            return bq_confirm_end(reader);
        }
    }
    const bool follows_damage = reader->is_in_page && reader->passed.status != BQ_OK;
    const bq_parser mode = bq_input_peek(&reader->input, 1 + BQ_SIGNATURE_BYTES);
    if (mode.left == 0) {
        return bq_lose_rest(reader, follows_damage ? reader->passed.status : BQ_ERROR_TRUNCATED,
                            follows_damage ? reader->passed.cause : "truncated");
    }
    if (mode.next[0] == END_MARKER && reader->pages_read > 0 &&
        (mode.left == 1 || !bq_is_recovering(reader) ||
         bq_is_signature((bq_parser){mode.next + 1, mode.left - 1, false}))) {
        bq_input_skip(&reader->input, 1);
        return bq_confirm_end(reader);
    }
    const bq_status status =
        mode.next[0] == END_MARKER
            ? bq_fail(reader->failure, BQ_ERROR_DAMAGED, "damaged: a page header is blank")
        : reader->is_in_page && header->is_last && !follows_damage
            ? bq_fail(reader->failure, BQ_ERROR_DAMAGED, "damaged: a page follows the last")
            : read_page(reader);
    const bool is_damage =
        status == BQ_ERROR_DAMAGED || status == BQ_ERROR_TRUNCATED || status == BQ_ERROR_UNSUPPORTED;
    return is_damage && bq_is_recovering(reader)
               ? search_page(reader, follows_damage ? reader->passed.status : status, !follows_damage)
               : status;
}

const bq_framing bq_version_1_pages = {next_page, read_record};
