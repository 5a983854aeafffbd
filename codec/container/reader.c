#include "codec/container/reader.h"

#include <inttypes.h>

#include "codec/container/framed.h"
#include "codec/dictionary/format.h"

void bq_reader_init(bq_reader *reader, const bq_options *options, bq_failure *failure)
{
    *reader =
        (bq_reader){.options = options, .failure = failure, .header.held = BQ_STORAGE_ON(failure->heap)};
    reader->input.window.heap = reader->header_bytes.heap = reader->profile.heap = failure->heap;
    reader->backlog.entries.heap = failure->heap;
    reader->slices.body.heap = reader->slices.current.heap = reader->slices.earlier.heap = failure->heap;
    for (size_t i = 0; i < BQ_PIECE_SLOTS; i++) {
        reader->pieces[i].bytes.heap = failure->heap;
    }
}

void bq_reader_free(bq_reader *reader)
{
    bq_buffer_free(&reader->input.window);
    bq_buffer_free(&reader->header_bytes);
    bq_buffer_free(&reader->profile);
    bq_buffer_free(&reader->backlog.entries);
    bq_buffer_free(&reader->slices.body);
    bq_buffer_free(&reader->slices.current);
    bq_buffer_free(&reader->slices.earlier);
    bq_held_storage_free(&reader->header.held);
    for (size_t i = 0; i < BQ_PIECE_SLOTS; i++) {
        bq_buffer_free(&reader->pieces[i].bytes);
    }
}

/* Above the input, its failure looks like the end of the file. This names the real cause. */
static bq_status blame(bq_reader *reader, bq_status status)
{
    return reader->input.failure == BQ_ERROR_IO ? bq_fail(reader->failure, BQ_ERROR_IO, "reading failed")
           : reader->input.failure != BQ_OK     ? bq_fail_plainly(reader->failure, reader->input.failure)
                                                : status;
}

const bq_dictionary *bq_reader_find_dictionary(const bq_reader *reader, uint32_t id)
{
    if (reader->dictionary != NULL && bq_dictionary_describe(reader->dictionary)->id == id) {
        return reader->dictionary;
    }
    const bq_dictionary *shipped = bq_dictionary_shipped(0);
    for (uint32_t i = 1; shipped != NULL && bq_dictionary_describe(shipped)->id != id; i++) {
        shipped = bq_dictionary_shipped(i);
    }
    return shipped;
}

bq_status bq_fail_at_tile(bq_failure *failure, const bq_page *page, bq_fault fault)
{
    const uint64_t count = bq_tile_count(page);
    if (fault.record >= count) {
        return bq_fail(failure, fault.status,
                       "%s (page %" PRIu32 ", tile %" PRIu64 " of refinement pass %" PRIu64 ")", fault.cause,
                       page->index + 1, fault.record % count + 1, fault.record / count);
    }
    return bq_fail(failure, fault.status, "%s (page %" PRIu32 ", tile %" PRIu64 " of %" PRIu64 ")",
                   fault.cause, page->index + 1, fault.record + 1, count);
}

static bq_status check_signature(bq_reader *reader)
{
    bq_parser parser = bq_input_peek(&reader->input, BQ_SIGNATURE_BYTES + 1);
    const bool has_frames =
        parser.left > BQ_SIGNATURE_BYTES && (parser.next[BQ_SIGNATURE_BYTES] & BQ_METHOD_BITS) == 0;
    if (parser.next[0] != BQ_MAGIC >> 8 || (parser.left > 1 && parser.next[1] != (BQ_MAGIC & 0xFF))) {
        return bq_fail_plainly(reader->failure, BQ_ERROR_NOT_BITQUILT);
    }
    const uint32_t version = bq_get_number(&parser, BQ_SIGNATURE_BYTES) & 0xFF;
    if (parser.failed) {
        return bq_fail(reader->failure, BQ_ERROR_TRUNCATED, "truncated inside the signature");
    }
    if (version - 1 >= BQ_FORMAT_VERSION) {
        return bq_fail(reader->failure, BQ_ERROR_UNSUPPORTED,
                       "unknown format version %" PRIu32 ": the file is from a later release, or damaged",
                       version);
    }
    reader->framing = version == 1 ? &bq_version_1_pages : has_frames ? &bq_framed_pages : &bq_lone_page;
    return BQ_OK;
}

/* Tells the framing by what checks here, whatever the signature says. */
static bool is_any_page(bq_reader *reader)
{
    bq_frame frame;
    if (bq_peek_frame(reader, &frame) == BQ_OK) {
        reader->framing = &bq_framed_pages;
    } else if (bq_is_version_1_page(reader)) {
        reader->framing = &bq_version_1_pages;
    } else if (reader->input.position == BQ_SIGNATURE_BYTES && bq_is_lone_page(reader)) {
        reader->framing = &bq_lone_page;
    } else {
        return false;
    }
    return true;
}

/* One version's number can have turned into the other's, so even a signature that looks right is tried. */
static bq_status get_past_signature(bq_reader *reader, bq_status status)
{
    const bq_failure cause = *reader->failure;
    const bq_framing *const stated = reader->framing;
    reader->header.page.method = 0;
    if (status != BQ_OK) {
        bq_seek_shift(reader);
    }
    const bool is_found = status == BQ_OK ? is_any_page(reader) : bq_search(reader, is_any_page);
    if (is_found && reader->framing != stated) {
        return bq_lose_bytes(reader, 0, reader->input.position, "the start of the file");
    }
    *reader->failure = cause;
    return status;
}

static void forget_file(bq_reader *reader)
{
    reader->framing = NULL;
    reader->pages_read = reader->pages_known = 0;
    bq_leave_page(reader);
    reader->is_seeking = reader->has_sought_shift = reader->has_met_shift = false;
    reader->checked_in_vain = reader->profile_offset = 0;
    reader->shift = 0;
    for (size_t i = 0; i < BQ_PIECE_SLOTS; i++) {
        reader->pieces[i].offset = 0;
    }
    bq_backlog_clear(&reader->backlog);
}

bq_status bq_reader_start(bq_reader *reader)
{
    forget_file(reader);
    const bq_parser start = bq_input_peek(&reader->input, 4);
    if (start.left == 0) {
        return blame(reader, bq_fail(reader->failure, BQ_ERROR_TRUNCATED, "truncated: the file is empty"));
    }
    if (start.left == 4 && bq_load_be32(start.next) == BQ_DICTIONARY_MAGIC) {
        return bq_fail(reader->failure, BQ_ERROR_NOT_BITQUILT, "a dictionary, not a compressed image");
    }
    const bq_status status = check_signature(reader);
    bq_input_skip(&reader->input, status == BQ_OK ? BQ_SIGNATURE_BYTES : 0);
    const bq_status result = reader->report != NULL ? get_past_signature(reader, status) : status;
    reader->start = reader->input.position;
    return blame(reader, result);
}

static bool go_on(void *user, const bq_damage *damage)
{
    (void)user;
    (void)damage;
    return true;
}

void bq_reader_start_beside(bq_reader *reader, const bq_reader *first)
{
    BQ_ASSERT(first->framing == &bq_framed_pages);
    forget_file(reader);
    reader->framing = first->framing;
    reader->start = first->start;
    reader->has_sought_shift = first->has_sought_shift;
    reader->has_met_shift = first->has_met_shift;
    reader->shift = first->shift;
    reader->report = go_on;
    reader->skips_pieces = true;
    bq_input_open_beside(&reader->input, &first->input, first->start);
}

bq_status bq_reader_next_page(bq_reader *reader)
{
    return blame(reader, reader->framing->next_page(reader));
}

static bq_status reach_wanted_page(bq_reader *reader, bool from_start)
{
    bq_input *const input = &reader->input;
    if (from_start) {
        bq_input_seek(input, reader->start);
        reader->pages_read = 0;
        bq_leave_page(reader);
    }
    if (reader->framing == &bq_framed_pages && reader->wanted > reader->pages_read &&
        bq_input_can_seek(input)) {
        bq_follow_index(reader);
    }
    bq_status status = BQ_OK;
    while (status == BQ_OK && reader->pages_read <= reader->wanted) {
        status = reader->framing->next_page(reader);
    }
    return status;
}

bq_status bq_reader_seek_page(bq_reader *reader, uint32_t index)
{
    if (index < reader->pages_read && !bq_input_can_seek(&reader->input)) {
        return bq_fail(reader->failure, BQ_ERROR_ARGUMENT, "the source cannot go back to page %" PRIu32,
                       index + 1);
    }
    reader->is_seeking = true;
    reader->wanted = index;
    const int64_t shift = reader->shift;
    bq_status status = reach_wanted_page(reader, index < reader->pages_read);
    /* Until bytes were known to be missing, tiles were skipped by their lengths, perhaps into the wanted
     * page. */
    if (status == BQ_ERROR_DAMAGED && reader->shift != shift) {
        status = reach_wanted_page(reader, true);
    }
    reader->is_seeking = false;
    return blame(reader, status);
}

bool bq_copy_tile(bq_buffer *coded, bq_parser tile)
{
    if (bq_buffer_scratch(coded, tile.left + BQ_TILE_READ_SLACK) == NULL) {
        return false;
    }
    memcpy(coded->data, tile.next, tile.left);
    memset(coded->data + tile.left, 0, BQ_TILE_READ_SLACK);
    coded->size = tile.left;
    return true;
}

bq_status bq_reader_read_tile(bq_reader *reader, uint64_t record, bq_job *job)
{
    BQ_ASSERT(reader->is_in_page && record < bq_record_count(&reader->header.page));
    bq_parser tile = {NULL, 0, false};
    job->fault = reader->framing->read_record(reader, record, &tile);
    if (job->fault.status != BQ_OK) {
        return blame(reader, reader->report != NULL
                                 ? BQ_OK
                                 : bq_fail_at_tile(reader->failure, &reader->header.page, job->fault));
    }
    return bq_copy_tile(&job->coded, tile) ? BQ_OK : bq_fail_plainly(reader->failure, BQ_ERROR_MEMORY);
}
