#include "codec/container/encode_frames.h"

enum {
    /* A page's own attachments stand in its header only up to this size, as damage to them then costs it. */
    MOST_LONE_ATTACHED_BYTES = 256,
    /* Pages closer together than this are found by reading on, which keeps the index small beside them. */
    INDEX_SPACING = 512,
    /* Reading on past a slices frame takes one step for all of its pages. */
    SLICES_INDEX_SPACING = 4096,
    /* A slices frame ends once it is so large, which bounds what damage costs and what a reader holds. */
    FULL_SLICES_BYTES = 64 << 10,
    /* Past this, large pieces leave their slots first. */
    MOST_HELD_BYTES = 32 << 20
};

void bq_framer_init(bq_framer *framer, bq_failure *failure)
{
    *framer = (bq_framer){.failure = failure, .slices = BQ_SLICE_WRITER_ON(failure->heap)};
    framer->out.heap = framer->body.heap = framer->index.heap = failure->heap;
    for (size_t i = 0; i < BQ_PIECE_SLOTS; i++) {
        framer->pieces[i].bytes.heap = failure->heap;
    }
}

void bq_framer_free(bq_framer *framer)
{
    bq_buffer_free(&framer->out);
    bq_buffer_free(&framer->body);
    bq_buffer_free(&framer->index);
    bq_slice_writer_free(&framer->slices);
    for (size_t i = 0; i < BQ_PIECE_SLOTS; i++) {
        bq_buffer_free(&framer->pieces[i].bytes);
    }
}

void bq_framer_begin(bq_framer *framer, bq_write_function write, void *user)
{
    framer->write = write;
    framer->user = user;
    framer->written = framer->last_indexed = framer->pages = 0;
    framer->is_lone = false;
    bq_buffer_clear(&framer->index);
    bq_buffer_clear(&framer->slices.body);
    bq_buffer_clear(&framer->out);
    bq_put_number(&framer->out, BQ_MAGIC << 8 | BQ_FORMAT_VERSION, BQ_SIGNATURE_BYTES);
    for (size_t i = 0; i < BQ_PIECE_SLOTS; i++) {
        framer->pieces[i].offset = framer->pieces[i].last_page = 0;
        bq_buffer_clear(&framer->pieces[i].bytes);
    }
}

static uint64_t next_offset(const bq_framer *framer)
{
    return framer->written + framer->out.size;
}

static bq_status flush(bq_framer *framer)
{
    if (framer->out.failed || framer->index.failed || framer->slices.body.failed) {
        return bq_fail_plainly(framer->failure, BQ_ERROR_MEMORY);
    }
    if (framer->out.size > 0 && !framer->write(framer->user, framer->out.data, framer->out.size)) {
        return bq_fail(framer->failure, BQ_ERROR_IO, "writing failed");
    }
    framer->written += framer->out.size;
    bq_buffer_clear(&framer->out);
    return BQ_OK;
}

/* Returns its checksum. */
static uint32_t put_frame(bq_framer *framer, bq_frame_kind kind, const bq_buffer *body)
{
    bq_buffer *const out = &framer->out;
    const size_t start = out->size;
    bq_put_number(out, BQ_FRAME_MARKER << 8 | kind, BQ_MARKER_BYTES + 1);
    out->failed |= body->failed;
    bq_put_section(out, body->data, body->size);
    const uint32_t checksum = out->failed ? 0
                                          : bq_frame_checksum(framer->cpu, framer->written + start,
                                                              out->data + start, out->size - start);
    bq_put_number(out, checksum, BQ_CHECKSUM_BYTES);
    return checksum;
}

/* For the frame that is written next, and starts with that page. */
static void offer_to_index(bq_framer *framer, uint32_t page, uint32_t spacing)
{
    if (page > 0 && next_offset(framer) - framer->last_indexed >= spacing &&
        framer->index.size + BQ_INDEX_ENTRY_BYTES + BQ_END_TAIL_BYTES <= BQ_MAX_FRAME_BODY) {
        framer->last_indexed = next_offset(framer);
        bq_put_number(&framer->index, page, 4);
        bq_put_number(&framer->index, framer->last_indexed, BQ_OFFSET_BYTES);
    }
}

/* Comes before any other frame. */
static void end_slices(bq_framer *framer)
{
    if (framer->slices.body.size > 0) {
        offer_to_index(framer, framer->slices.first_page, SLICES_INDEX_SPACING);
        put_frame(framer, BQ_FRAME_SLICES, &framer->slices.body);
        bq_buffer_clear(&framer->slices.body);
    }
}

/* One that the page at hand does not use. */
static bq_piece *choose_slot(bq_framer *framer)
{
    uint64_t held = 0;
    for (size_t i = 0; i < BQ_PIECE_SLOTS; i++) {
        held += framer->pieces[i].bytes.size;
    }
    bq_piece *chosen = NULL;
    for (bq_piece *piece = framer->pieces; piece < framer->pieces + BQ_PIECE_SLOTS; piece++) {
        if (piece->last_page != framer->pages &&
            (chosen == NULL || (held > MOST_HELD_BYTES ? piece->bytes.size > chosen->bytes.size
                                                       : piece->last_page < chosen->last_page))) {
            chosen = piece;
        }
    }
    BQ_ASSERT(chosen != NULL);
    return chosen;
}

/* A piece's bytes are its frame's body: its slot, and then its content. */
static uint64_t place_piece(bq_framer *framer, bq_attachment content)
{
    bq_piece *piece = framer->pieces;
    while (piece < framer->pieces + BQ_PIECE_SLOTS &&
           (piece->bytes.size != 1 + content.size ||
            memcmp(piece->bytes.data + 1, content.data, content.size) != 0)) {
        piece++;
    }
    if (piece == framer->pieces + BQ_PIECE_SLOTS) {
        end_slices(framer);
        piece = choose_slot(framer);
        piece->offset = next_offset(framer);
        bq_buffer_free(&piece->bytes);
        bq_put_number(&piece->bytes, (uint64_t)(piece - framer->pieces), 1);
        bq_put_bytes(&piece->bytes, content.data, content.size);
        put_frame(framer, BQ_FRAME_PIECE, &piece->bytes);
    }
    piece->last_page = framer->pages;
    return piece->offset;
}

/* Writes the piece unless a slot has it, and returns its offset in as few bytes as that takes. */
static bq_attachment refer_to(bq_framer *framer, bq_attachment content, uint8_t room[8])
{
    const uint64_t offset = place_piece(framer, content);
    const size_t size = bq_top_bit(offset | 1) / 8 + 1;
    bq_store_be64(room, offset);
    return (bq_attachment){room + 8 - size, size};
}

static void put_slice(bq_framer *framer, const bq_header *header, const bq_buffer *tile)
{
    if (header->page.group_place == 0) {
        end_slices(framer);
    }
    bq_put_slice(&framer->slices, framer->pages - 1, header, tile);
    if (framer->slices.body.size >= FULL_SLICES_BYTES) {
        end_slices(framer);
    }
}

/* `slice` is the page's tile if that goes into a slices frame, and otherwise NULL. */
static void put_framed_page(bq_framer *framer, const bq_header *given, const bq_buffer *slice)
{
    bq_header header = *given;
    uint8_t offsets[1 + BQ_MAX_ATTACHMENTS][8];
    if (header.profile.data != NULL) {
        header.profile = refer_to(framer, header.profile, offsets[0]);
    }
    for (uint32_t i = 0; i < header.page.attachment_count; i++) {
        header.attachments[i] = refer_to(framer, header.attachments[i], offsets[1 + i]);
    }
    if (slice != NULL) {
        put_slice(framer, &header, slice);
        return;
    }
    end_slices(framer);
    offer_to_index(framer, framer->pages - 1, INDEX_SPACING);
    bq_buffer_clear(&framer->body);
    bq_put_varint(&framer->body, framer->pages - 1);
    bq_write_header(&header, &framer->body);
    framer->page_checksum = put_frame(framer, BQ_FRAME_PAGE, &framer->body);
}

static void put_page(bq_framer *framer, const bq_header *header, const bq_job *jobs)
{
    size_t attached = 0;
    for (uint32_t i = 0; i < header->page.attachment_count; i++) {
        attached += header->attachments[i].size;
    }
    framer->is_lone = framer->pages++ == 0 && framer->written == 0 && header->is_last &&
                      bq_tile_count(&header->page) == 1 && attached <= MOST_LONE_ATTACHED_BYTES;
    if (!framer->is_lone) {
        put_framed_page(framer, header, NULL);
        return;
    }
    bq_buffer *const out = &framer->out;
    /* Its records have no lengths before them. */
    bq_header lone = *header;
    for (uint32_t layer = 0; layer <= header->page.passes; layer++) {
        lone.layer_sizes[layer] = jobs[layer].coded.size + BQ_CHECKSUM_BYTES;
    }
    bq_write_header(&lone, out);
    if (!out->failed) {
        framer->page_checksum =
            bq_bare_page_checksum(framer->cpu, BQ_FORMAT_VERSION, 0, out->data + BQ_SIGNATURE_BYTES,
                                  out->size - BQ_SIGNATURE_BYTES);
    }
}

bq_status bq_frame_tiles(bq_framer *framer, const bq_header *header, const bq_job *jobs, size_t count)
{
    bq_buffer *const out = &framer->out;
    const bool is_only_page = framer->pages == 0 && header->is_last;
    if (header->is_slice && !is_only_page && jobs[0].coded.size < FULL_SLICES_BYTES) {
        framer->pages++;
        put_framed_page(framer, header, &jobs[0].coded);
        return flush(framer);
    }
    if (jobs[0].tile_index == 0) {
        put_page(framer, header, jobs);
    }
    bq_status status = BQ_OK;
    for (const bq_job *job = jobs; job < jobs + count && status == BQ_OK; job++) {
        const uint32_t length = (uint32_t)job->coded.size;
        if (!framer->is_lone) {
            bq_put_varint(out, length);
            bq_put_number(out, bq_length_check(length, job->tile_index), BQ_LENGTH_CHECK_BYTES);
        }
        bq_put_bytes(out, job->coded.data, length);
        bq_put_number(
            out,
            bq_tile_checksum(framer->cpu, framer->page_checksum, job->tile_index, job->coded.data, length),
            BQ_CHECKSUM_BYTES);
        status = flush(framer);
    }
    return status;
}

bq_status bq_frame_parcel(bq_framer *framer, const uint8_t *data, size_t size)
{
    end_slices(framer);
    bq_buffer_clear(&framer->body);
    bq_put_bytes(&framer->body, data, size);
    put_frame(framer, BQ_FRAME_PARCEL, &framer->body);
    return flush(framer);
}

bq_status bq_framer_finish(bq_framer *framer)
{
    if (framer->is_lone) {
        return BQ_OK;
    }
    end_slices(framer);
    const size_t entries = framer->index.size / BQ_INDEX_ENTRY_BYTES;
    bq_put_number(&framer->index, (uint64_t)framer->pages << 32 | entries, BQ_END_TAIL_BYTES);
    put_frame(framer, BQ_FRAME_END, &framer->index);
    return flush(framer);
}

static bool discard(void *user, const uint8_t *data, size_t size)
{
    (void)user;
    (void)data;
    (void)size;
    return true;
}

bq_status bq_size_alone(const bq_header *header, const bq_job *jobs, bq_cpu cpu, bq_failure *failure,
                        uint64_t *size)
{
    bq_header last = *header;
    last.is_last = true;
    bq_framer framer;
    bq_framer_init(&framer, failure);
    bq_framer_begin(&framer, discard, NULL);
    framer.cpu = cpu;
    bq_status status = bq_frame_tiles(&framer, &last, jobs, (size_t)bq_tile_count(&header->page));
    if (status == BQ_OK && header->page.passes == 0) {
        status = bq_framer_finish(&framer);
    }
    *size = framer.written;
    bq_framer_free(&framer);
    return status;
}
