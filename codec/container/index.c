/* Reads a file from its end frame. The index there is only a hint: a frame that it leads to vouches for
 * itself. */
#include "codec/container/framed.h"

typedef struct index_place {
    uint64_t frame;   /* the end frame's position */
    uint64_t entries; /* the first entry's */
    uint32_t count;
} index_place;

static uint64_t number_at(bq_input *input, uint64_t position, uint32_t size)
{
    bq_input_seek(input, position);
    bq_parser bytes = bq_input_peek(input, size);
    return bq_get_number(&bytes, size);
}

static bool find_index(bq_input *input, index_place *index)
{
    enum { AFTER_ENTRIES = BQ_END_TAIL_BYTES + BQ_CHECKSUM_BYTES };
    const uint64_t size = input->source.size;
    if (!bq_input_can_seek(input) || size < AFTER_ENTRIES) {
        return false;
    }
    index->count = (uint32_t)number_at(input, size - 4 - BQ_CHECKSUM_BYTES, 4);
    const uint64_t body = (uint64_t)index->count * BQ_INDEX_ENTRY_BYTES + BQ_END_TAIL_BYTES;
    const uint64_t head = BQ_MARKER_BYTES + 1 + bq_varint_size((uint32_t)body);
    if (body > BQ_MAX_FRAME_BODY || head + body + BQ_CHECKSUM_BYTES > size) {
        return false;
    }
    index->entries = size - BQ_CHECKSUM_BYTES - body;
    index->frame = index->entries - head;
    return number_at(input, index->frame, BQ_MARKER_BYTES + 1) == (BQ_FRAME_MARKER << 8 | BQ_FRAME_END);
}

/* Checksums hold only the low 32 bits of an offset. */
static bool is_start_of_file(bq_input *input, uint32_t shift)
{
    for (uint64_t position = shift; position < input->source.size; position += UINT64_C(1) << 32) {
        bq_input_seek(input, position);
        if (bq_is_signature(bq_input_peek(input, BQ_SIGNATURE_BYTES))) {
            return true;
        }
    }
    return false;
}

void bq_seek_shift(bq_reader *reader)
{
    bq_input *const input = &reader->input;
    if (reader->has_sought_shift || !bq_input_can_seek(input)) {
        return;
    }
    reader->has_sought_shift = true;
    const uint64_t position = input->position;
    index_place index;
    if (find_index(input, &index)) {
        const size_t covered = (size_t)(input->source.size - index.frame) - BQ_CHECKSUM_BYTES;
        const bq_parser bytes = bq_input_peek(input, covered + BQ_CHECKSUM_BYTES);
        if (bytes.left == covered + BQ_CHECKSUM_BYTES) {
            const uint32_t written = bq_load_be32(bytes.next + covered) ^
                                     bq_frame_checksum(bq_cpu_of(reader->options), 0, bytes.next, covered);
            const uint32_t shift = (uint32_t)index.frame - written;
            /* The pages of a file that was appended must not pass for those of the first. */
            const bool is_appended = shift != 0 && reader->framing != NULL && is_start_of_file(input, shift);
            reader->shift = is_appended ? 0 : (int32_t)shift;
        }
    }
    bq_input_seek(input, position);
}

/* Whether a sound frame that starts with that page stands at the position, which the input is then at. */
static bool is_page_at(bq_reader *reader, uint64_t position, uint32_t page)
{
    bq_frame frame;
    bq_input_seek(&reader->input, position);
    return bq_peek_frame(reader, &frame) == BQ_OK && bq_holds_pages(frame.kind) &&
           bq_get_varint(&frame.body) == page;
}

/* The entries of pages up to the wanted one. The first guess is that they are evenly spread. */
static uint32_t count_entries_up_to(bq_input *input, index_place index, uint32_t wanted)
{
    const uint64_t pages = number_at(input, index.entries + (uint64_t)index.count * BQ_INDEX_ENTRY_BYTES, 4);
    const uint64_t even = bq_min64((uint64_t)wanted * index.count / (pages + 1), UINT32_MAX - 2);
    uint32_t low = 0;
    uint32_t high = index.count;
    for (uint32_t step = 0; low < high; step++) {
        const uint32_t guess = step < 2 ? (uint32_t)even + 2 * step - (even > 0) : UINT32_MAX;
        const uint32_t middle = guess >= low && guess < high ? guess : low + (high - low) / 2;
        if (number_at(input, index.entries + (uint64_t)middle * BQ_INDEX_ENTRY_BYTES, 4) <= wanted) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

void bq_follow_index(bq_reader *reader)
{
    /* Where the nearest entry or its page is damaged, one a little earlier still spares the walk from the
     * start. */
    enum { MOST_TRIES = 4 };
    bq_input *const input = &reader->input;
    const uint64_t position = input->position;
    index_place index;
    uint32_t left = find_index(input, &index) ? count_entries_up_to(input, index, reader->wanted) : 0;
    for (uint32_t tries = 0; left > 0 && tries < MOST_TRIES; tries++) {
        const uint64_t entry = index.entries + (uint64_t)--left * BQ_INDEX_ENTRY_BYTES;
        const uint32_t page = (uint32_t)number_at(input, entry, 4);
        const uint64_t offset = number_at(input, entry + 4, BQ_OFFSET_BYTES);
        if (page < reader->pages_read) {
            break;
        }
        bool is_found = page <= reader->wanted && is_page_at(reader, offset, page);
        if (!is_found && page <= reader->wanted) {
            bq_seek_shift(reader);
            is_found = reader->shift != 0 && is_page_at(reader, offset + (uint64_t)reader->shift, page);
        }
        if (is_found) {
            reader->pages_read = page;
            bq_leave_page(reader);
            return;
        }
    }
    bq_input_seek(input, position);
}
