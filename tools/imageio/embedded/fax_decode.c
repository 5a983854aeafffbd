/* Decodes CCITT fax, and records how each row was framed. It takes what real files bring: end-of-line codes
 * and fill that the parameters do not announce, bad rows, and data that ends early. */
#include <stdlib.h>

#include "tools/imageio/embedded/fax.h"
#include "tools/imageio/streams/memory.h"

/* So many end-of-line codes in a row end a stream: T.6's EOFB, and T.4's RTC. */
enum { ENDS_OF_BLOCK = 2, ENDS_OF_PAGE = 6 };

typedef enum row_result { ROW_SOUND, ROW_TOO_LONG, ROW_BROKEN } row_result;

typedef struct fax_decoder {
    const fax_tables *tables;
    bit_reader in;
    fax_rows rows;
    size_t count; /* of the current row's changes */
} fax_decoder;

/* Two changes in one place, around a run of 0, cancel. */
static void add_change(fax_decoder *decoder, int32_t column)
{
    int32_t *const changes = decoder->rows.current;
    if (decoder->count > 0 && changes[decoder->count - 1] == column) {
        decoder->count--;
    } else if (column < decoder->rows.columns) {
        changes[decoder->count++] = column;
    }
}

/* Moves *column to the end of a run, which may lie past the row's. */
static bool take_run(fax_decoder *decoder, size_t colour, int32_t *column)
{
    fax_meaning code;
    do {
        code = decoder->tables->run_at[colour][peek_bits(&decoder->in, LONGEST_RUN_CODE)];
        decoder->in.position += code.length;
        *column += code.value;
    } while (code.value >= 64 && *column <= decoder->rows.columns);
    if (code.length == 0 || code.value >= 64) {
        return false;
    }
    add_change(decoder, *column);
    return true;
}

static row_result decode_1d(fax_decoder *decoder)
{
    int32_t column = 0;
    while (column < decoder->rows.columns) {
        if (!take_run(decoder, decoder->count % 2, &column)) {
            return ROW_BROKEN;
        }
    }
    return column == decoder->rows.columns ? ROW_SOUND : ROW_TOO_LONG;
}

static row_result decode_2d(fax_decoder *decoder)
{
    const int32_t *const above = decoder->rows.above;
    int32_t a0 = -1;
    for (size_t first = 0; a0 < decoder->rows.columns;) {
        const size_t colour = decoder->count % 2;
        const size_t b1 = find_b1(above, &first, a0, colour);
        const fax_meaning mode = decoder->tables->mode_at[peek_bits(&decoder->in, LONGEST_MODE_CODE)];
        const int32_t start = a0 < 0 ? 0 : a0;
        decoder->in.position += mode.length;
        if (mode.length == 0) {
            return ROW_BROKEN;
        }
        if (mode.value == PASS_CODE) {
            a0 = above[b1 + 1];
        } else if (mode.value == HORIZONTAL_CODE) {
            a0 = start;
            if (!take_run(decoder, colour, &a0) || !take_run(decoder, 1 - colour, &a0)) {
                return ROW_BROKEN;
            }
        } else if ((a0 = above[b1] + mode.value - FARTHEST_VERTICAL) < start) {
            return ROW_BROKEN;
        } else {
            add_change(decoder, a0);
        }
    }
    return a0 == decoder->rows.columns ? ROW_SOUND : ROW_TOO_LONG;
}

static void paint_row(const int32_t *changes, size_t count, uint8_t *row)
{
    for (size_t i = 0; i < count; i += 2) {
        const size_t first = (size_t)changes[i];
        const size_t last = (size_t)changes[i + 1] - 1;
        const uint8_t head = (uint8_t)(0xFF >> first % 8);
        const uint8_t tail = (uint8_t)(0xFF80 >> last % 8);
        if (first / 8 == last / 8) {
            row[first / 8] |= head & tail;
        } else {
            row[first / 8] |= head;
            memset(row + first / 8 + 1, UINT8_MAX, last / 8 - first / 8 - 1);
            row[last / 8] = tail;
        }
    }
}

/* Up to the next one, or to the end. */
static uint64_t count_zeros(bit_reader in)
{
    const uint64_t start = in.position;
    while (bits_left(&in) > 0 && peek_bits(&in, 32) == 0) {
        in.position += 32;
    }
    return in.position - start + (bits_left(&in) > 0 ? (uint64_t)__builtin_clz(peek_bits(&in, 32)) : 0);
}

static bool take_end_of_line(bit_reader *in)
{
    const uint64_t zeros = count_zeros(*in);
    const bool is_there = zeros >= END_OF_LINE_BITS - 1 && zeros < bits_left(in);
    in->position += is_there ? zeros + 1 : 0;
    return is_there;
}

static void seek_end_of_line(bit_reader *in)
{
    while (bits_left(in) > 0 && peek_bits(in, END_OF_LINE_BITS - 1) != 0) {
        in->position++;
    }
}

/* Takes what stands before a row's codes. False at the end of the data. */
static bool take_row_start(bit_reader *in, const fax_rules *rules, bool is_usually_2d, fax_row *row)
{
    const uint64_t start = in->position;
    const uint32_t boundary = rules->alignment == ALIGN_START_TO_BYTE   ? 8
                              : rules->alignment == ALIGN_START_TO_WORD ? 16
                                                                        : 1;
    /* Without end-of-line codes, the fill and a long run's code could pass for one. */
    bool has_end = rules->has_ends && take_end_of_line(in);
    if (!has_end) {
        const uint32_t fill = (uint32_t)((0 - start) % boundary);
        in->position += fill;
        has_end = take_end_of_line(in);
    }
    row->fill = (uint32_t)(in->position - start) - (has_end ? END_OF_LINE_BITS : 0);
    row->form = has_end ? ROW_HAS_END : 0;
    for (uint32_t ends = 1;; ends++) {
        const bool is_2d = rules->has_tags ? get_bits(in, 1) == 0 : is_usually_2d;
        if (!has_end || !take_end_of_line(in)) {
            row->form |= is_2d ? ROW_IS_2D : 0;
            return bits_left(in) > 0 && peek_bits(in, END_OF_LINE_BITS - 1) != 0;
        }
        if (ends + 1 == (rules->period == FAX_GROUP_4 ? ENDS_OF_BLOCK : ENDS_OF_PAGE)) {
            return false;
        }
    }
}

static void decode_rows(fax_decoder *decoder, const raster *image, fax_record *record)
{
    const fax_rules *const rules = &record->rules;
    bit_reader *const in = &decoder->in;
    uint32_t sound_rows = 0;
    for (record->count = 0; record->count < image->height; record->count++) {
        fax_row *const row = &record->rows[record->count];
        const bool is_usually_2d = rules->period == FAX_GROUP_4 || record->count % rules->period != 0;
        if (!take_row_start(in, rules, is_usually_2d, row)) {
            break;
        }
        decoder->count = 0;
        const row_result result = (row->form & ROW_IS_2D) != 0 ? decode_2d(decoder) : decode_1d(decoder);
        if (in->position > 8 * (uint64_t)in->size || (result == ROW_BROKEN && !rules->has_ends)) {
            break;
        }
        if (result != ROW_SOUND && rules->has_ends) {
            seek_end_of_line(in);
        }
        /* What is missing of a broken row is white. */
        decoder->count -= result == ROW_BROKEN ? decoder->count % 2 : 0;
        end_changes(&decoder->rows, decoder->rows.current + decoder->count);
        paint_row(decoder->rows.current, decoder->count, raster_row(image, record->count));
        step_down(&decoder->rows);
        row->end = (uint32_t)in->position;
        sound_rows += result == ROW_SOUND;
    }
    record->bad_rows = image->height - sound_rows;
}

static void decode_by(fax_decoder *decoder, fax_rules rules, const raster *image, fax_record *record)
{
    memset(image->bytes, 0, image->stride * record->count);
    decoder->in.position = 0;
    end_changes(&decoder->rows, decoder->rows.above);
    record->rules = rules;
    decode_rows(decoder, image, record);
}

bool decode_fax(byte_reader stream, fax_rules stated, const raster *image, fax_record *record, failure *why)
{
    fax_row *const rows = reallocate(record->rows, image->height, sizeof *rows, why);
    if (rows == NULL) {
        return false;
    }
    *record = (fax_record){.rows = rows};
    fax_decoder decoder = {the_fax_tables(), {stream.next, stream.left, 0}, .count = 0};
    if (!open_fax_rows(&decoder.rows, image->width, why)) {
        return false;
    }
    stated.has_ends |= take_end_of_line(&decoder.in);
    decode_by(&decoder, stated, image, record);
    /* Some encoders leave the tags out along with the end-of-line codes. */
    if (record->bad_rows > 0 && stated.has_tags && !stated.has_ends) {
        const uint32_t bad_rows = record->bad_rows;
        fax_rules untagged = stated;
        untagged.has_tags = false;
        decode_by(&decoder, untagged, image, record);
        if (record->bad_rows >= bad_rows) {
            decode_by(&decoder, stated, image, record);
        }
    }
    free(decoder.rows.memory);
    return true;
}
