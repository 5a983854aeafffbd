/* Reads the pages of a file that has frames. Whatever does not check is passed over up to the next thing that
 * does. */
#include "codec/container/framed.h"

#include <inttypes.h>

bq_status bq_peek_frame(bq_reader *reader, bq_frame *frame)
{
    bq_input *const input = &reader->input;
    *frame = (bq_frame){.size = 0};
    bq_parser head = bq_input_peek(input, BQ_MARKER_BYTES + 1 + BQ_MAX_VARINT_BYTES);
    const size_t available = head.left;
    const uint64_t marker = bq_get_number(&head, BQ_MARKER_BYTES);
    const uint64_t kind = bq_get_number(&head, 1);
    const uint32_t length = bq_get_varint(&head);
    if (head.failed && head.left == 0 && (available < BQ_MARKER_BYTES || marker == BQ_FRAME_MARKER)) {
        return BQ_ERROR_TRUNCATED;
    }
    if (head.failed || marker != BQ_FRAME_MARKER || kind - 1 >= BQ_FRAME_KINDS - 1 ||
        length > BQ_MAX_FRAME_BODY || !bq_may_check(reader, length)) {
        return BQ_ERROR_DAMAGED;
    }
    const size_t covered = available - head.left + length;
    const size_t size = covered + BQ_CHECKSUM_BYTES;
    const bq_parser bytes = bq_input_peek(input, size <= bq_input_left(input) ? size : 0);
    if (bytes.left < size) {
        return BQ_ERROR_TRUNCATED;
    }
    *frame = (bq_frame){(bq_frame_kind)kind,
                        {bytes.next + covered - length, length, false},
                        size,
                        input->position,
                        bq_load_be32(bytes.next + covered)};
    const bq_cpu cpu = bq_cpu_of(reader->options);
    if (frame->checksum == bq_frame_checksum(cpu, frame->offset, bytes.next, covered)) {
        return BQ_OK;
    }
    /* The shift comes from the end frame, which therefore counts only once another frame has borne it out. */
    frame->offset -= (uint64_t)reader->shift;
    if (reader->shift != 0 && (kind != BQ_FRAME_END || reader->has_met_shift) &&
        frame->checksum == bq_frame_checksum(cpu, frame->offset, bytes.next, covered)) {
        reader->has_met_shift = true;
        return BQ_OK;
    }
    reader->checked_in_vain += length;
    return BQ_ERROR_DAMAGED;
}

static bool is_frame(bq_reader *reader)
{
    bq_frame frame;
    return reader->input.next[0] == BQ_FRAME_MARKER >> 8 && bq_peek_frame(reader, &frame) == BQ_OK;
}

bool bq_find_frame(bq_reader *reader)
{
    bq_seek_shift(reader);
    return bq_search(reader, is_frame);
}

typedef struct record_head {
    bq_status status;
    size_t size;
    uint32_t length;
    uint64_t record; /* that its check stands for: the next, or a later one */
} record_head;

static record_head peek_head(bq_reader *reader)
{
    const bq_page *const page = &reader->header.page;
    bq_parser bytes = bq_input_peek(&reader->input, BQ_MAX_VARINT_BYTES + BQ_LENGTH_CHECK_BYTES);
    record_head head = {BQ_ERROR_DAMAGED, bytes.left, bq_get_varint(&bytes), reader->next_record};
    const uint32_t check = (uint32_t)bq_get_number(&bytes, BQ_LENGTH_CHECK_BYTES);
    head.record += (check - bq_length_check(head.length, head.record)) & 0xFFFFFF;
    if (bytes.failed) {
        head.status =
            head.size < BQ_MAX_VARINT_BYTES + BQ_LENGTH_CHECK_BYTES ? BQ_ERROR_TRUNCATED : BQ_ERROR_DAMAGED;
    } else if (head.record < bq_record_count(page) && head.length - 1 < bq_record_bound(page, head.record)) {
        head.status = BQ_OK;
    }
    head.size -= bytes.left;
    return head;
}

static bool is_record_or_frame(bq_reader *reader)
{
    const record_head head = peek_head(reader);
    bq_parser tile;
    if (head.status == BQ_OK && bq_may_check(reader, head.length) &&
        bq_peek_tile(reader, head.size, head.length, head.record, &tile).status == BQ_OK) {
        reader->next_record = head.record;
        return true;
    }
    if (is_frame(reader)) {
        reader->next_record = bq_record_count(&reader->header.page);
        return true;
    }
    return false;
}

/* Gives up the next record, which starts here, and searches for a later one. */
static void pass_over(bq_reader *reader, bq_fault fault)
{
    reader->passed = fault;
    reader->next_record++;
    bq_seek_shift(reader);
    if (!bq_search(reader, is_record_or_frame)) {
        reader->next_record = bq_record_count(&reader->header.page);
    } else if (fault.status == BQ_ERROR_TRUNCATED) {
        reader->passed = (bq_fault){BQ_ERROR_DAMAGED, "damaged: bytes are missing", fault.record};
    }
}

/* Keeps the next record if a later page may need it and the source cannot come back to it. *checked is its
 * tile, or NULL if that has yet to be checked. */
static void keep_for_group(bq_reader *reader, record_head head, const bq_parser *checked)
{
    const bq_page *const page = &reader->header.page;
    if (head.record >= bq_shared_tiles(page) || bq_input_can_seek(&reader->input)) {
        return;
    }
    bq_parser coded;
    if (checked != NULL ||
        bq_peek_tile(reader, head.size, head.length, head.record, &coded).status == BQ_OK) {
        const bq_shared_tile tile = bq_shared_tile_of(&reader->header.page, head.record);
        bq_backlog_keep(&reader->backlog, &tile, checked != NULL ? *checked : coded,
                        reader->options->max_pixels);
    }
}

/* Moves past the next record. It is checked if *tile is wanted, or if bytes may be missing from it. */
static bq_fault take_record(bq_reader *reader, bq_parser *tile)
{
    const uint64_t record = reader->next_record;
    const record_head head = peek_head(reader);
    bq_fault fault = {head.status == BQ_ERROR_TRUNCATED ? head.status : BQ_ERROR_DAMAGED,
                      head.status == BQ_ERROR_TRUNCATED ? "truncated" : "damaged: wrong length", record};
    if (head.status == BQ_OK && head.record == record) {
        fault = tile != NULL || reader->shift != 0 ? bq_peek_tile(reader, head.size, head.length, record,
                                                                  tile != NULL ? tile : &(bq_parser){0})
                                                   : BQ_NO_FAULT;
    }
    if (fault.status == BQ_OK) {
        keep_for_group(reader, head, tile);
        bq_input_skip(&reader->input, head.size + head.length + BQ_CHECKSUM_BYTES);
        reader->next_record++;
    } else if (tile == NULL || reader->report != NULL) {
        pass_over(reader, fault);
        return reader->passed;
    }
    return fault;
}

static void skip_to_record(bq_reader *reader, uint64_t record)
{
    while (reader->next_record < record) {
        take_record(reader, NULL);
    }
}

static bq_fault read_record(bq_reader *reader, uint64_t record, bq_parser *tile)
{
    if (reader->is_in_slices) {
        *tile = reader->slices.tile;
        reader->next_record = 1;
        return BQ_NO_FAULT;
    }
    skip_to_record(reader, record);
    if (reader->next_record == record) {
        return take_record(reader, tile);
    }
    const bool is_cut = reader->passed.status == BQ_ERROR_TRUNCATED;
    return (bq_fault){reader->passed.status, is_cut ? "truncated" : "damaged: not found", record};
}

static bq_status open_page(bq_reader *reader, bq_frame frame)
{
    bq_status status = bq_take_header(reader, BQ_FORMAT_VERSION, frame.body);
    status =
        status == BQ_OK && reader->header.page.group_place > reader->pages_read ? BQ_ERROR_DAMAGED : status;
    reader->page_checksum = frame.checksum;
    const bool is_wanted = !reader->is_seeking || reader->pages_read == reader->wanted;
    if (status == BQ_ERROR_DAMAGED || status == BQ_ERROR_TRUNCATED ||
        (status == BQ_ERROR_UNSUPPORTED && !is_wanted)) {
        bq_input_skip(&reader->input, frame.size);
        status =
            bq_lose_pages(reader, reader->pages_read + 1, "damaged: a page header holds an impossible value");
        bq_find_frame(reader);
        return status;
    }
    status = status == BQ_OK ? bq_check_page(reader, frame.size) : status;
    if (status != BQ_OK) {
        return status;
    }
    bq_enter_page(reader, frame.size);
    return is_wanted && !reader->skips_pieces ? bq_gather_pieces(reader) : BQ_OK;
}

/* At the frame of page `next`, or at the end frame of so many pages, after a gap from `gap` on. */
static bq_status account_for_gap(bq_reader *reader, uint32_t next, uint64_t gap)
{
    if (next > reader->pages_read) {
        return bq_lose_pages(reader, next, "damaged: no sound page header");
    }
    return gap < reader->input.position
               ? bq_lose_bytes(reader, gap, reader->input.position, "metadata or other bytes between pages")
               : BQ_OK;
}

/* The number that a frame of pages starts with or the end frame's count of pages, unless no such frame can
 * stand here. */
static bool get_page_number(const bq_reader *reader, bq_frame *frame, uint32_t *number)
{
    bq_parser *const body = &frame->body;
    if (frame->kind == BQ_FRAME_END) {
        bq_get_bytes(body, body->left - BQ_END_TAIL_BYTES);
        *number = (uint32_t)bq_get_number(body, 4);
    } else {
        *number = bq_get_varint(body);
    }
    return !body->failed && *number >= reader->pages_read && *number < bq_min64(frame->offset, UINT32_MAX) &&
           (*number > 0 || bq_holds_pages(frame->kind) || frame->offset > BQ_SIGNATURE_BYTES);
}

static bq_status lose_end(bq_reader *reader, bq_status status, bool was_end_frame)
{
    if (status == BQ_ERROR_TRUNCATED) {
        return bq_lose_rest(reader, status, was_end_frame ? "truncated in the index" : "truncated");
    }
    return bq_lose_rest(reader, status, "damaged: the end of the file cannot be read");
}

static bq_status take_bytes(bq_reader *reader, bq_frame frame)
{
    if (frame.kind == BQ_FRAME_PIECE && !reader->skips_pieces) {
        return bq_keep_piece(reader, frame);
    }
    const bool is_wanted =
        frame.kind == BQ_FRAME_PARCEL && reader->take_parcel != NULL && !reader->is_seeking;
    return !is_wanted || reader->take_parcel(reader->parcel_user, frame.body.next, frame.body.left)
               ? BQ_OK
               : bq_fail(reader->failure, BQ_ERROR_IO, "taking a parcel failed");
}

/* Moves to the next frame of pages or end frame, taking pieces and parcels on the way. *gap is where the
 * first bytes that were passed over began. */
static bq_status reach_numbered_frame(bq_reader *reader, bq_frame *frame, uint32_t *number, uint64_t *gap)
{
    bq_input *const input = &reader->input;
    for (;;) {
        bq_status status = bq_peek_frame(reader, frame);
        const bool is_numbered = bq_holds_pages(frame->kind) || frame->kind == BQ_FRAME_END;
        if (status == BQ_OK && is_numbered && get_page_number(reader, frame, number)) {
            return BQ_OK;
        }
        if (status == BQ_OK && frame->kind % 2 == 1 && !is_numbered) {
            return bq_fail(reader->failure, BQ_ERROR_UNSUPPORTED,
                           "unknown kind of frame %d: the file is from a later release", (int)frame->kind);
        }
        if (status == BQ_OK) {
            *gap = is_numbered ? bq_min64(*gap, input->position) : *gap;
            status = take_bytes(reader, *frame);
            bq_input_skip(input, frame->size);
        } else {
            *gap = bq_min64(*gap, input->position);
            const bq_parser start = bq_input_peek(input, BQ_MARKER_BYTES + 1);
            const bool was_end_frame =
                start.left > BQ_MARKER_BYTES && start.next[BQ_MARKER_BYTES] == BQ_FRAME_END;
            status = bq_find_frame(reader) ? BQ_OK : lose_end(reader, status, was_end_frame);
        }
        if (status != BQ_OK) {
            return status;
        }
    }
}

static bq_status next_page(bq_reader *reader)
{
    bq_status status = BQ_OK;
    if (reader->is_in_slices && reader->slices.rest.left > 0) {
        status = bq_next_slice(reader);
        if (status != BQ_OK || reader->is_in_page) {
            return status;
        }
    } else if (reader->is_in_page && !reader->is_in_slices) {
        skip_to_record(reader, bq_record_count(&reader->header.page));
    }
    do {
        bq_frame frame;
        uint32_t number = 0;
        uint64_t gap = UINT64_MAX;
        status = reach_numbered_frame(reader, &frame, &number, &gap);
        if (status == BQ_OK && number > reader->options->max_pages) {
            status = bq_check_limits(reader->options, &(bq_page){.layout = BQ_LAYOUT_BITS}, number - 1,
                                     reader->failure);
        }
        status = status == BQ_OK ? account_for_gap(reader, number, gap) : status;
        if (status == BQ_OK && frame.kind == BQ_FRAME_END) {
            bq_input_skip(&reader->input, frame.size);
            return bq_confirm_end(reader);
        }
        if (status == BQ_OK) {
            status = frame.kind == BQ_FRAME_PAGE ? open_page(reader, frame) : bq_open_slices(reader, frame);
        }
    } while (status == BQ_OK && !reader->is_in_page);
    return status;
}

const bq_framing bq_framed_pages = {next_page, read_record};
