#include "codec/container/recovery.h"

#include <inttypes.h>

#include "codec/methods/lossy/refine.h"

static bq_status tell(bq_reader *reader, bq_damage damage)
{
    damage.text = reader->failure->text;
    if (reader->input.failure != BQ_OK) {
        return reader->input.failure;
    }
    if (reader->is_seeking && damage.lost != BQ_LOST_METADATA) {
        const bool is_hit = damage.lost == BQ_LOST_REST || (damage.lost == BQ_LOST_PAGES &&
                                                            reader->wanted - damage.page < damage.page_count);
        return is_hit ? damage.status : BQ_OK;
    }
    return reader->report != NULL && reader->report(reader->report_user, &damage) ? BQ_OK : damage.status;
}

bq_status bq_lose_pages(bq_reader *reader, uint32_t next, const char *cause)
{
    const uint32_t first = reader->pages_read;
    BQ_ASSERT(next > first);
    const bq_status status =
        next == first + 1 ? bq_fail(reader->failure, BQ_ERROR_DAMAGED, "%s (page %" PRIu32 ")", cause, next)
                          : bq_fail(reader->failure, BQ_ERROR_DAMAGED,
                                    "%s (pages %" PRIu32 " to %" PRIu32 ")", cause, first + 1, next);
    reader->pages_read = next;
    reader->pages_known = bq_max(reader->pages_known, next);
    return tell(reader, (bq_damage){BQ_LOST_PAGES, status, first, .page_count = next - first});
}

bq_status bq_lose_bytes(bq_reader *reader, uint64_t from, uint64_t to, const char *what)
{
    bq_fail(reader->failure, BQ_ERROR_DAMAGED, "damaged: %s (%" PRIu64 " byte%s at offset %" PRIu64 ")", what,
            to - from, to - from == 1 ? "" : "s", from);
    return tell(reader, (bq_damage){BQ_LOST_FRAMING, BQ_ERROR_DAMAGED, .page = reader->pages_read});
}

bq_status bq_lose_metadata(bq_reader *reader, const char *what)
{
    const uint32_t index = reader->header.page.index;
    bq_fail(reader->failure, BQ_ERROR_DAMAGED, "damaged: %s is lost (page %" PRIu32 ")", what, index + 1);
    return tell(reader, (bq_damage){BQ_LOST_METADATA, BQ_ERROR_DAMAGED, .page = index});
}

/* A refined page that is the last may end anywhere after the passes that are wanted. */
static bool may_end_early(const bq_reader *reader)
{
    const bq_page *const page = &reader->header.page;
    const uint64_t size = reader->input.source.size != 0 ? reader->input.source.size : reader->input.position;
    return reader->is_in_page && reader->header.is_last && reader->options->passes != BQ_ALL_PASSES &&
           size >= page->pass_ends[bq_min64(reader->options->passes, page->passes)];
}

bq_status bq_lose_rest(bq_reader *reader, bq_status status, const char *cause)
{
    if (status == BQ_ERROR_TRUNCATED && may_end_early(reader)) {
        return BQ_END;
    }
    if (reader->is_in_page && reader->header.is_last) {
        bq_fail(reader->failure, status, "%s (page %" PRIu32 ", the last)", cause, reader->pages_read);
    } else if (reader->pages_read == 0) {
        bq_fail(reader->failure, status, "%s; no page can be read", cause);
    } else {
        bq_fail(reader->failure, status, "%s; any pages after page %" PRIu32 " are lost", cause,
                reader->pages_read);
    }
    status = tell(reader, (bq_damage){BQ_LOST_REST, status, .page = reader->pages_read});
    return status == BQ_OK ? BQ_END : status;
}

bool bq_is_signature(bq_parser bytes)
{
    return bq_get_number(&bytes, 2) == BQ_MAGIC && bq_get_number(&bytes, 1) - 1 < BQ_FORMAT_VERSION;
}

bq_status bq_confirm_end(bq_reader *reader)
{
    const bq_parser rest = bq_input_peek(&reader->input, BQ_SIGNATURE_BYTES);
    if (rest.left == 0) {
        return BQ_END;
    }
    bq_fail(reader->failure, BQ_ERROR_DAMAGED,
            "damaged: bytes follow the end of the last page, from offset %" PRIu64 "%s",
            reader->input.position, bq_is_signature(rest) ? "; they start as another .bq file" : "");
    const bq_status status =
        tell(reader, (bq_damage){BQ_LOST_FRAMING, BQ_ERROR_DAMAGED, .page = reader->pages_read});
    return status == BQ_OK ? BQ_END : status;
}

bool bq_search(bq_reader *reader, bool (*is_here)(bq_reader *reader))
{
    for (; bq_input_peek(&reader->input, 1).left > 0; bq_input_skip(&reader->input, 1)) {
        if (is_here(reader)) {
            return true;
        }
    }
    return false;
}

bool bq_may_check(const bq_reader *reader, uint64_t size)
{
    enum { ALLOWANCE = 4 * BQ_MAX_TILE_BYTES, PER_BYTE_READ = 64 };
    return reader->checked_in_vain + size <= ALLOWANCE + PER_BYTE_READ * reader->input.position;
}

bq_fault bq_peek_tile(bq_reader *reader, size_t head, uint32_t length, uint64_t record, bq_parser *tile)
{
    const size_t size = head + length + BQ_CHECKSUM_BYTES;
    const bq_parser bytes = bq_input_peek(&reader->input, size <= bq_input_left(&reader->input) ? size : 0);
    if (bytes.left < size) {
        return (bq_fault){BQ_ERROR_TRUNCATED, "truncated", record};
    }
    *tile = (bq_parser){bytes.next + head, length, false};
    if (bq_load_be32(tile->next + length) !=
        bq_tile_checksum(bq_cpu_of(reader->options), reader->page_checksum, record, tile->next, length)) {
        reader->checked_in_vain += length;
        return (bq_fault){BQ_ERROR_DAMAGED, "damaged: wrong checksum", record};
    }
    return BQ_NO_FAULT;
}

uint32_t bq_record_bound(const bq_page *page, uint64_t record)
{
    const uint64_t count = bq_tile_count(page);
    const bq_rectangle place = bq_tile_place(page, record % count);
    return record >= count ? bq_pass_bound(place.width, place.height)
                           : bq_tile_bound(page->layout, place.width, place.height);
}

bq_status bq_take_header(bq_reader *reader, uint32_t version, bq_parser bytes)
{
    bq_buffer *const copy = &reader->header_bytes;
    bq_leave_page(reader);
    bq_buffer_clear(copy);
    bq_put_bytes(copy, bytes.next, bytes.left);
    bq_put_number(copy, 0, BQ_CHECKSUM_BYTES);
    if (copy->failed) {
        return bq_fail_plainly(reader->failure, BQ_ERROR_MEMORY);
    }
    copy->size = bytes.left;
    bq_parser parser = {copy->data, copy->size, false};
    uint32_t extension_size = 0;
    const bq_status status =
        bq_parse_header(&parser, version, &reader->header, &extension_size, reader->failure);
    parser.failed |= parser.left != extension_size;
    return status != BQ_OK ? status : bq_parse_extensions(&parser, &reader->header, reader->failure);
}

bq_status bq_peek_bare_header(bq_reader *reader, uint32_t version, uint32_t index)
{
    bq_parser bytes = bq_input_peek(&reader->input, BQ_MAX_HEADER_BYTES);
    const size_t available = bytes.left;
    uint32_t extension_size = 0;
    reader->is_in_page = false;
    const bq_status status =
        bq_parse_header(&bytes, version, &reader->header, &extension_size, reader->failure);
    if (status != BQ_OK) {
        return status;
    }
    const size_t size = available - bytes.left + extension_size;
    bytes = bq_input_peek(&reader->input, size <= bq_input_left(&reader->input) ? size : 0);
    if (bytes.left < size) {
        return bq_fail(reader->failure, BQ_ERROR_TRUNCATED, "truncated inside a page header");
    }
    reader->page_checksum =
        bq_bare_page_checksum(bq_cpu_of(reader->options), version, index, bytes.next, size);
    return bq_take_header(reader, version, bytes);
}

/* Tries an end only where it is likely, since each try could pass by chance. */
static bool find_earlier_end(bq_reader *reader, size_t head, size_t size, bq_parser *tile)
{
    const uint8_t *const bytes = bq_input_peek(&reader->input, size).next;
    size_t zeros = size;
    while (zeros > head && bytes[zeros - 1] == 0) {
        zeros--;
    }
    for (size_t end = head + BQ_CHECKSUM_BYTES + 1; end < size && end <= zeros + BQ_CHECKSUM_BYTES; end++) {
        if ((end >= zeros || bq_is_signature((bq_parser){bytes + end, size - end, false})) &&
            end - head - BQ_CHECKSUM_BYTES <= bq_record_bound(&reader->header.page, 0) &&
            bq_may_check(reader, end) &&
            bq_peek_tile(reader, head, (uint32_t)(end - head - BQ_CHECKSUM_BYTES), 0, tile).status == BQ_OK) {
            return true;
        }
    }
    return false;
}

bq_fault bq_peek_last_tile(bq_reader *reader, size_t head, bq_parser *tile)
{
    const size_t most = head + bq_record_bound(&reader->header.page, 0) + BQ_CHECKSUM_BYTES;
    const size_t available = bq_input_peek(&reader->input, most + BQ_SIGNATURE_BYTES).left;
    const size_t size = available < most ? available : most;
    if (size <= head + BQ_CHECKSUM_BYTES) {
        return (bq_fault){BQ_ERROR_TRUNCATED, "truncated", 0};
    }
    bq_fault fault = bq_peek_tile(reader, head, (uint32_t)(size - head - BQ_CHECKSUM_BYTES), 0, tile);
    bq_parser shorter;
    if (fault.status != BQ_OK && bq_is_recovering(reader) &&
        find_earlier_end(reader, head, available, &shorter)) {
        *tile = shorter;
        return BQ_NO_FAULT;
    }
    fault.cause = "damaged or truncated: wrong checksum";
    return fault;
}

bq_status bq_check_page(bq_reader *reader, size_t head)
{
    const bq_page *const page = &reader->header.page;
    if (reader->is_seeking && reader->pages_read != reader->wanted) {
        return BQ_OK;
    }
    const bq_status status = bq_check_limits(reader->options, page, reader->pages_read, reader->failure);
    const uint64_t left = bq_input_left(&reader->input) - head;
    if (status == BQ_OK && reader->report == NULL && !reader->header.runs_to_end &&
        bq_tile_count(page) > left / BQ_MIN_TILE_RECORD_BYTES) {
        return bq_fail(reader->failure, BQ_ERROR_TRUNCATED,
                       "truncated or damaged: %" PRIu64 " bytes cannot hold page %" PRIu32 ", of %" PRIu32
                       " x %" PRIu32,
                       left, reader->pages_read + 1, page->width, page->height);
    }
    return status;
}

void bq_enter_page(bq_reader *reader, size_t head)
{
    bq_page *const page = &reader->header.page;
    bq_input_skip(&reader->input, head);
    page->index = reader->pages_read++;
    reader->pages_known = bq_max(reader->pages_known, reader->pages_read);
    reader->is_in_page = true;
    reader->next_record = 0;
    uint64_t end = reader->input.position;
    for (uint32_t layer = 0; page->passes > 0 && layer <= page->passes; layer++) {
        page->pass_ends[layer] = end += reader->header.layer_sizes[layer];
    }
}
