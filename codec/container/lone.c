/* Reads a file that is one page of one tile, with no frames. The tile's checksum vouches for the header. */
#include "codec/container/framed.h"

/* A refined page's header has the sizes of its records. Any other's one record runs to the end. */
static bq_fault peek_record(bq_reader *reader, size_t head, uint64_t record, bq_parser *tile)
{
    if (reader->header.runs_to_end) {
        return bq_peek_last_tile(reader, head, tile);
    }
    const uint64_t length = reader->header.layer_sizes[record] - BQ_CHECKSUM_BYTES;
    return length - 1 < bq_record_bound(&reader->header.page, record)
               ? bq_peek_tile(reader, head, (uint32_t)length, record, tile)
               : (bq_fault){BQ_ERROR_DAMAGED, "damaged: impossible tile length", record};
}

static void skip_to(bq_input *input, uint64_t position)
{
    bq_input_skip(input,
                  position > input->position ? (size_t)bq_min64(position - input->position, SIZE_MAX) : 0);
}

static bq_fault read_record(bq_reader *reader, uint64_t record, bq_parser *tile)
{
    if (record > 0) {
        skip_to(&reader->input, reader->header.page.pass_ends[record - 1]);
        return peek_record(reader, 0, record, tile);
    }
    /* It has been checked, and is still at hand. */
    *tile = bq_input_peek(&reader->input, reader->lone_tile_size);
    return BQ_NO_FAULT;
}

static bq_status peek_page(bq_reader *reader)
{
    const bq_status status = bq_peek_bare_header(reader, BQ_FORMAT_VERSION, 0);
    if (status != BQ_OK) {
        return status;
    }
    if (bq_tile_count(&reader->header.page) != 1 || reader->header.page.group_place > 0) {
        return bq_fail(reader->failure, BQ_ERROR_DAMAGED, "damaged: a page header holds an impossible value");
    }
    reader->header.runs_to_end = reader->header.page.passes == 0;
    bq_parser tile = {NULL, 0, false};
    const bq_fault fault = peek_record(reader, reader->header_bytes.size, 0, &tile);
    reader->lone_tile_size = tile.left;
    return fault.status != BQ_OK ? bq_fail_at_tile(reader->failure, &reader->header.page, fault) : BQ_OK;
}

bool bq_is_lone_page(bq_reader *reader)
{
    return peek_page(reader) == BQ_OK;
}

static bq_status reach_end(bq_reader *reader)
{
    const bq_page *const page = &reader->header.page;
    bq_input *const input = &reader->input;
    skip_to(input, (page->passes > 0 ? page->pass_ends[page->passes]
                                     : input->position + reader->lone_tile_size + BQ_CHECKSUM_BYTES) -
                       1);
    if (bq_input_peek(input, 1).left == 0) {
        return bq_lose_rest(reader, BQ_ERROR_TRUNCATED, "truncated");
    }
    bq_input_skip(input, 1);
    return bq_confirm_end(reader);
}

/* What does not read as a lone page may be frames whose first byte is damaged. */
static bq_status try_frames(bq_reader *reader, bq_status status)
{
    const bq_failure cause = *reader->failure;
    const uint64_t start = reader->input.position;
    if (bq_find_frame(reader)) {
        reader->framing = &bq_framed_pages;
        status = bq_lose_bytes(reader, start, reader->input.position, "the start of the file");
        return status == BQ_OK ? reader->framing->next_page(reader) : status;
    }
    *reader->failure = cause;
    return status;
}

static bq_status next_page(bq_reader *reader)
{
    if (reader->is_in_page) {
        return reach_end(reader);
    }
    bq_status status = peek_page(reader);
    if (status != BQ_OK) {
        return status != BQ_ERROR_MEMORY && bq_is_recovering(reader) ? try_frames(reader, status) : status;
    }
    status = bq_check_page(reader, reader->header_bytes.size);
    if (status != BQ_OK) {
        return status;
    }
    bq_enter_page(reader, reader->header_bytes.size);
    return reader->header.profile.data != NULL ? bq_unpack_profile(reader, reader->header.profile) : BQ_OK;
}

const bq_framing bq_lone_page = {next_page, read_record};
