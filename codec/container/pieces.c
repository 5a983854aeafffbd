/* Gives a page its profile and its attachments. A reader keeps each piece that it passes in the slot that the
 * piece names, so only one that has jumped ahead has to go back for any. */
#include "codec/container/framed.h"
#include "codec/entropy/packing.h"

bq_status bq_keep_piece(bq_reader *reader, bq_frame frame)
{
    const uint64_t slot = bq_get_number(&frame.body, 1);
    if (frame.body.failed || slot >= BQ_PIECE_SLOTS) {
        return BQ_OK; /* a page that names it has lost it */
    }
    bq_piece *const piece = &reader->pieces[slot];
    piece->offset = 0;
    bq_buffer_free(&piece->bytes);
    /* With the checksum, as room for the range decoder. */
    bq_put_bytes(&piece->bytes, frame.body.next, frame.body.left + BQ_CHECKSUM_BYTES);
    if (piece->bytes.failed) {
        return bq_fail_plainly(reader->failure, BQ_ERROR_MEMORY);
    }
    piece->bytes.size = frame.body.left;
    piece->offset = frame.offset;
    return BQ_OK;
}

static uint64_t offset_in(bq_attachment reference)
{
    return reference.size <= BQ_OFFSET_BYTES
               ? bq_get_number(&(bq_parser){reference.data, reference.size, false}, (uint32_t)reference.size)
               : 0;
}

static bq_attachment find_piece(const bq_reader *reader, uint64_t offset)
{
    for (const bq_piece *piece = reader->pieces; offset != 0 && piece < reader->pieces + BQ_PIECE_SLOTS;
         piece++) {
        if (piece->offset == offset) {
            return (bq_attachment){piece->bytes.data, piece->bytes.size};
        }
    }
    return (bq_attachment){NULL, 0};
}

static bq_status fetch_piece(bq_reader *reader, uint64_t offset)
{
    bq_input *const input = &reader->input;
    const uint64_t position = input->position;
    const uint64_t places[2] = {offset, offset + (uint64_t)reader->shift};
    bq_status status = BQ_OK;
    for (size_t i = 0; i < 1U + (reader->shift != 0) && status == BQ_OK; i++) {
        if (offset != 0 && places[i] < position && bq_input_can_seek(input) &&
            find_piece(reader, offset).data == NULL) {
            bq_frame frame;
            bq_input_seek(input, places[i]);
            if (bq_peek_frame(reader, &frame) == BQ_OK && frame.kind == BQ_FRAME_PIECE) {
                status = bq_keep_piece(reader, frame);
            }
            bq_input_seek(input, position);
        }
    }
    return status;
}

bq_status bq_unpack_profile(bq_reader *reader, bq_attachment packed)
{
    reader->profile_offset = 0;
    const bq_status status =
        packed.data == NULL ? BQ_ERROR_DAMAGED
                            : bq_get_packed(&(bq_parser){packed.data, packed.size, false},
                                            BQ_MAX_ICC_PROFILE_SIZE, BQ_PROFILE_PERIOD, &reader->profile);
    if (status != BQ_OK) {
        return status == BQ_ERROR_DAMAGED ? bq_lose_metadata(reader, "the ICC profile")
                                          : bq_fail_plainly(reader->failure, status);
    }
    reader->header.metadata.icc_profile = reader->profile.data;
    reader->header.metadata.icc_profile_size = (uint32_t)reader->profile.size;
    return BQ_OK;
}

static bq_status gather_profile(bq_reader *reader)
{
    bq_metadata *const metadata = &reader->header.metadata;
    const uint64_t offset = offset_in(reader->header.profile);
    if (offset != 0 && offset == reader->profile_offset) {
        metadata->icc_profile = reader->profile.data;
        metadata->icc_profile_size = (uint32_t)reader->profile.size;
        return BQ_OK;
    }
    bq_status status = fetch_piece(reader, offset);
    status = status == BQ_OK ? bq_unpack_profile(reader, find_piece(reader, offset)) : status;
    reader->profile_offset = metadata->icc_profile != NULL ? offset : 0;
    return status;
}

bq_status bq_gather_pieces(bq_reader *reader)
{
    bq_header *const header = &reader->header;
    bq_status status = header->profile.data != NULL ? gather_profile(reader) : BQ_OK;
    for (uint32_t i = 0; status == BQ_OK && i < header->page.attachment_count; i++) {
        status = fetch_piece(reader, offset_in(header->attachments[i]));
    }
    /* Only now do the slots stay as they are. */
    bool is_whole = true;
    for (uint32_t i = 0; i < header->page.attachment_count; i++) {
        header->attachments[i] = find_piece(reader, offset_in(header->attachments[i]));
        is_whole &= header->attachments[i].data != NULL;
    }
    return status == BQ_OK && !is_whole ? bq_lose_metadata(reader, "metadata") : status;
}
