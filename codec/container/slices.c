/* Reads the pages of a slices frame, from a copy of its body. */
#include "codec/container/framed.h"

bq_status bq_open_slices(bq_reader *reader, bq_frame frame)
{
    bq_slice_reader *const slices = &reader->slices;
    bq_buffer_clear(&slices->body);
    bq_put_bytes(&slices->body, frame.body.next, frame.body.left);
    if (slices->body.failed) {
        return bq_fail_plainly(reader->failure, BQ_ERROR_MEMORY);
    }
    slices->rest = (bq_parser){slices->body.data, slices->body.size, false};
    slices->position = reader->input.position;
    slices->first_page = reader->pages_read;
    slices->kind = BQ_NO_SLICE_KIND;
    bq_buffer_clear(&slices->current);
    bq_buffer_clear(&slices->earlier);
    bq_input_skip(&reader->input, frame.size);
    return bq_next_slice(reader);
}

/* Makes the section's header the current one. */
static bq_status change_header(bq_slice_reader *slices, bq_parser section)
{
    const bq_buffer from = slices->current;
    bq_buffer *const to = &slices->current;
    *to = slices->earlier;
    slices->earlier = from;
    if (section.left > 0) {
        const uint32_t head = from.size > 0 ? bq_get_varint(&section) : 0;
        const uint32_t tail = from.size > 0 ? bq_get_varint(&section) : 0;
        if (section.failed || (uint64_t)head + tail > from.size) {
            return BQ_ERROR_DAMAGED;
        }
        bq_buffer_clear(to);
        if (head > 0) {
            bq_put_bytes(to, from.data, head);
        }
        bq_put_bytes(to, section.next, section.left);
        if (tail > 0) {
            bq_put_bytes(to, from.data + from.size - tail, tail);
        }
    }
    return to->failed ? BQ_ERROR_MEMORY : to->size > 0 ? BQ_OK : BQ_ERROR_DAMAGED;
}

static bq_status parse_header(bq_reader *reader)
{
    bq_slice_reader *const slices = &reader->slices;
    const bq_status status = bq_take_header(reader, BQ_FORMAT_VERSION,
                                            (bq_parser){slices->current.data, slices->current.size, false});
    slices->first_place = reader->header.page.group_place;
    slices->has_pieces = slices->lacks_pieces = false;
    return status;
}

static bool take_tile(bq_slice_reader *slices, uint32_t entry)
{
    const size_t start = slices->body.size - slices->rest.left;
    const uint32_t omitted = entry % 2;
    if (entry == BQ_SLICE_HEADER || bq_get_bytes(&slices->rest, entry / 2) == NULL ||
        (omitted != 0 && slices->kind == BQ_NO_SLICE_KIND)) {
        return false;
    }
    /* A kind that was omitted takes the place of the varint's last byte, which has been read. */
    uint8_t *const tile = slices->body.data + start - omitted;
    slices->kind = omitted != 0 ? slices->kind : tile[0];
    tile[0] = (uint8_t)slices->kind;
    slices->tile = (bq_parser){tile, entry / 2 + omitted, false};
    return true;
}

/* Fills the header and slices->tile. */
static bq_status take_slice(bq_reader *reader)
{
    bq_slice_reader *const slices = &reader->slices;
    uint32_t entry = bq_get_varint(&slices->rest);
    const bool has_header = entry == BQ_SLICE_HEADER;
    bq_status status = has_header ? change_header(slices, bq_get_section(&slices->rest)) : BQ_OK;
    entry = has_header ? bq_get_varint(&slices->rest) : entry;
    if (status == BQ_ERROR_MEMORY) {
        return bq_fail_plainly(reader->failure, status);
    }
    if (status != BQ_OK || slices->rest.failed || slices->current.size == 0 || !take_tile(slices, entry)) {
        return BQ_ERROR_DAMAGED;
    }
    /* Gathering pieces overwrites their offsets, and each page that lacks one is to be reported. */
    status = has_header || slices->lacks_pieces ? parse_header(reader) : BQ_OK;
    if (status != BQ_OK) {
        return status;
    }
    bq_page *const page = &reader->header.page;
    page->group_place = slices->first_place + (reader->pages_read - slices->first_page);
    return page->group_place < BQ_MAX_GROUP && page->group_place <= reader->pages_read &&
                   reader->pages_read < UINT32_MAX && bq_can_be_grouped(page) && bq_tile_count(page) == 1 &&
                   slices->tile.left <= bq_record_bound(page, 0)
               ? BQ_OK
               : BQ_ERROR_DAMAGED;
}

static bq_status gather_pieces(bq_reader *reader)
{
    const bq_header *const header = &reader->header;
    bq_slice_reader *const slices = &reader->slices;
    const bq_status status = bq_gather_pieces(reader);
    slices->has_pieces = true;
    slices->lacks_pieces = header->profile.data != NULL && header->metadata.icc_profile == NULL;
    for (uint32_t i = 0; i < header->page.attachment_count; i++) {
        slices->lacks_pieces |= header->attachments[i].data == NULL;
    }
    return status;
}

bq_status bq_next_slice(bq_reader *reader)
{
    bq_slice_reader *const slices = &reader->slices;
    const bq_page *const page = &reader->header.page;
    const bool is_wanted = !reader->is_seeking || reader->pages_read == reader->wanted;
    bq_leave_page(reader);
    bq_status status = take_slice(reader);
    if (status == BQ_ERROR_DAMAGED || status == BQ_ERROR_TRUNCATED ||
        (status == BQ_ERROR_UNSUPPORTED && !is_wanted)) {
        /* The number of the next frame tells how many pages this costs. */
        return bq_lose_bytes(reader, slices->position, reader->input.position,
                             "a frame of slices holds an impossible value");
    }
    if (status == BQ_OK && is_wanted) {
        status = bq_check_limits(reader->options, page, reader->pages_read, reader->failure);
    }
    if (status != BQ_OK) {
        return status;
    }
    bq_enter_page(reader, 0);
    reader->is_in_slices = true;
    if (!bq_input_can_seek(&reader->input)) {
        const bq_shared_tile tile = bq_shared_tile_of(&reader->header.page, 0);
        bq_backlog_keep(&reader->backlog, &tile, slices->tile, reader->options->max_pixels);
    }
    return is_wanted && !reader->skips_pieces && !slices->has_pieces ? gather_pieces(reader) : BQ_OK;
}
