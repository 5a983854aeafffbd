/* Reads a file that is one page of one tile, with no frames. The tile's checksum vouches for the header. */
#include "codec/container/framed.h"

static bq_fault read_record(bq_reader *reader, uint64_t record, bq_parser *tile)
{
    BQ_ASSERT(record == 0);
    (void)record;
    /* It has been checked, and is still at hand. */
    *tile = bq_input_peek(&reader->input, bq_record_bound(&reader->header.page, 0) + BQ_CHECKSUM_BYTES);
    tile->left -= BQ_CHECKSUM_BYTES;
    return BQ_NO_FAULT;
}

static bq_status peek_page(bq_reader *reader)
{
    bq_status status = bq_peek_bare_header(reader, BQ_FORMAT_VERSION, 0);
    reader->header.runs_to_end = true;
    if (status == BQ_OK && bq_record_count(&reader->header.page) != 1) {
        return bq_fail(reader->failure, BQ_ERROR_DAMAGED, "damaged: a page header holds an impossible value");
    }
    if (status == BQ_OK) {
        const bq_fault fault = bq_peek_last_tile(reader, reader->header_bytes.size, &(bq_parser){0});
        status =
            fault.status != BQ_OK ? bq_fail_at_tile(reader->failure, &reader->header.page, fault) : BQ_OK;
    }
    return status;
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
        bq_input_skip(
            &reader->input,
            bq_input_peek(&reader->input, bq_record_bound(&reader->header.page, 0) + BQ_CHECKSUM_BYTES).left);
        return bq_confirm_end(reader);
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
