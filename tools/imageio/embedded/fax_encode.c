/* Encodes CCITT fax by rules and a list of departures from them, and finds both for a given stream. */
#include <stdlib.h>

#include "tools/imageio/embedded/fax.h"

/* These numbers are stored in files. */
typedef enum fax_mode { MODE_VERTICAL = 0, MODE_PASS = 1, MODE_HORIZONTAL = 2 } fax_mode;

/* A row with more fill is literal, so that a short list cannot ask for a long stream. */
enum { MOST_FILL = 4095 };

static uint64_t position_of(const fax_encoder *encoder)
{
    return encoder->out != NULL ? encoder->out->position : encoder->original.position;
}

static inline void put(fax_encoder *encoder, fax_code code)
{
    if (encoder->out != NULL) {
        put_bits(encoder->out, code.bits, code.length);
    } else {
        encoder->differs |= get_bits(&encoder->original, code.length) != code.bits;
    }
}

static void put_run(fax_encoder *encoder, size_t colour, int32_t length)
{
    const fax_code *const codes = encoder->tables->runs[colour % 2];
    for (; length >= LONGEST_MAKE_UP + 64; length -= LONGEST_MAKE_UP) {
        put(encoder, codes[RUN_CODES - 1]);
    }
    if (length >= 64) {
        put(encoder, codes[63 + length / 64]);
    }
    put(encoder, codes[length % 64]);
}

static void find_changes(const fax_rows *rows, const uint8_t *row)
{
    const size_t columns = (size_t)rows->columns;
    const size_t size = packed_row_size((uint32_t)columns);
    int32_t *change = rows->current;
    uint64_t before = 0;
    for (size_t x = 0; x < columns; x += 64) {
        const uint64_t word = load_word(row, size, x / 8);
        uint64_t edges = word ^ (word >> 1 | before << 63);
        edges &= columns - x < 64 ? ~(UINT64_MAX >> (columns - x)) : UINT64_MAX;
        before = word;
        while (edges != 0) {
            const int32_t place = __builtin_clzll(edges);
            *change++ = (int32_t)x + place;
            edges ^= UINT64_C(1) << (63 - place);
        }
    }
    end_changes(rows, change);
}

static void put_1d(fax_encoder *encoder)
{
    const int32_t *const changes = encoder->rows.current;
    int32_t column = 0;
    for (size_t i = 0; column < encoder->rows.columns; column = changes[i++]) {
        put_run(encoder, i, changes[i] - column);
    }
}

static bool is_near(int32_t a1, int32_t b1)
{
    return abs(a1 - b1) <= FARTHEST_VERTICAL;
}

/* `b` has b1, b2 and the changes after them. */
static fax_mode usual_mode(uint32_t pass_limit, int32_t a1, const int32_t *b)
{
    if (b[1] >= a1) {
        return is_near(a1, b[0]) ? MODE_VERTICAL : MODE_HORIZONTAL;
    }
    uint32_t passes = 0;
    for (; passes < pass_limit && b[1] < a1; b += 2) {
        passes++;
    }
    return pass_limit == 0 || (passes < pass_limit && is_near(a1, b[0])) ? MODE_PASS : MODE_HORIZONTAL;
}

static fax_mode seen_mode(const fax_encoder *encoder)
{
    const uint32_t code = encoder->tables->mode_at[peek_bits(&encoder->original, LONGEST_MODE_CODE)].value;
    return code == PASS_CODE ? MODE_PASS : code == HORIZONTAL_CODE ? MODE_HORIZONTAL : MODE_VERTICAL;
}

/* False if a mode was chosen that would give other pixels. */
static bool put_2d(fax_encoder *encoder)
{
    const int32_t *const changes = encoder->rows.current;
    const fax_code *const modes = encoder->tables->modes;
    int32_t a0 = -1;
    for (size_t next = 0, first = 0; a0 < encoder->rows.columns;) {
        const int32_t a1 = changes[next];
        const int32_t *const b = encoder->rows.above + find_b1(encoder->rows.above, &first, a0, next);
        const uint32_t mode = choose(encoder->made, usual_mode(encoder->rules.pass_limit, a1, b),
                                     encoder->out == NULL ? seen_mode(encoder) : 0, MODE_HORIZONTAL);
        if (mode == MODE_HORIZONTAL) {
            put(encoder, modes[HORIZONTAL_CODE]);
            put_run(encoder, next, a1 - (a0 < 0 ? 0 : a0));
            a0 = changes[next + 1];
            put_run(encoder, next + 1, a0 - a1);
            next += 2;
        } else if (mode == MODE_PASS && b[1] <= a1) {
            put(encoder, modes[PASS_CODE]);
            a0 = b[1];
        } else if (mode == MODE_VERTICAL && is_near(a1, b[0])) {
            put(encoder, modes[a1 - b[0] + FARTHEST_VERTICAL]);
            a0 = a1;
            next++;
        } else {
            return false;
        }
    }
    return true;
}

static uint32_t usual_fill(uint32_t alignment, uint64_t position)
{
    static const uint8_t BOUNDARIES[ALIGNMENTS] = {1, 8, 16, 8, 8};
    static const uint8_t AHEAD[ALIGNMENTS] = {0, 0, 0, END_OF_LINE_BITS, END_OF_LINE_BITS + 1};
    return (uint32_t)((0 - position - AHEAD[alignment]) % BOUNDARIES[alignment]);
}

static void put_literal_row(fax_encoder *encoder, const fax_row *seen)
{
    choices *const made = encoder->made;
    if (encoder->out == NULL) {
        const uint64_t count = seen->end - encoder->original.position;
        bit_writer list = {.out = made->noted};
        put_varint(made->noted, count);
        copy_bits(&encoder->original, count, &list);
        finish_bits(&list);
        return;
    }
    const uint64_t count = get_varint(&made->listed, INT64_MAX);
    const byte_reader bits = get_bytes(&made->listed, (count + 7) / 8);
    copy_bits(&(bit_reader){bits.next, bits.left, 0}, bits.failed ? 0 : count, encoder->out);
}

/* `seen` matters only when tracing. */
static bool put_row(fax_encoder *encoder, const fax_row *seen)
{
    const fax_rules *const rules = &encoder->rules;
    const bool is_usually_2d = rules->period == FAX_GROUP_4 || encoder->since_1d % rules->period != 0;
    const uint32_t usual = (rules->has_ends ? ROW_HAS_END : 0U) | (is_usually_2d ? ROW_IS_2D : 0U);
    const uint32_t form = choose(encoder->made, usual, seen->form, ROW_IS_LITERAL | ROW_IS_2D | ROW_HAS_END);
    const bool is_2d = (form & ROW_IS_2D) != 0;
    encoder->since_1d = is_2d ? encoder->since_1d + 1 : 1;
    if ((form & ROW_IS_LITERAL) != 0) {
        put_literal_row(encoder, seen);
        return true;
    }
    const uint32_t fill = usual_fill(rules->alignment, position_of(encoder));
    for (uint32_t left = choose(encoder->made, fill, seen->fill, MOST_FILL); left > 0; left--) {
        put(encoder, (fax_code){0, 1});
    }
    if ((form & ROW_HAS_END) != 0) {
        put(encoder, (fax_code){1, END_OF_LINE_BITS});
    }
    if (rules->has_tags) {
        put(encoder, (fax_code){!is_2d, 1});
    }
    if (is_2d) {
        return put_2d(encoder);
    }
    put_1d(encoder);
    return true;
}

bool open_fax_encoder(fax_encoder *encoder, fax_rules rules, uint32_t columns, choices *made, bit_writer *out,
                      failure *why)
{
    *encoder = (fax_encoder){.tables = the_fax_tables(), .rules = rules, .made = made, .out = out};
    return open_fax_rows(&encoder->rows, columns, why);
}

void encode_fax_row(fax_encoder *encoder, const uint8_t *row)
{
    find_changes(&encoder->rows, row);
    if (!put_row(encoder, &(fax_row){0})) {
        fail_reader(&encoder->made->listed);
    }
    step_down(&encoder->rows);
}

void close_fax_encoder(fax_encoder *encoder)
{
    free(encoder->rows.memory);
    encoder->rows.memory = NULL;
}

static void trace_row(fax_encoder *encoder, const uint8_t *row, fax_row seen)
{
    find_changes(&encoder->rows, row);
    const fax_encoder before = *encoder;
    const choices made = *encoder->made;
    const size_t noted = made.noted->size;
    if (seen.fill > MOST_FILL || !put_row(encoder, &seen) || encoder->differs ||
        encoder->original.position != seen.end) {
        *encoder = before;
        *encoder->made = made;
        made.noted->size = noted;
        seen.form |= ROW_IS_LITERAL;
        put_row(encoder, &seen);
    }
    step_down(&encoder->rows);
}

bool trace_fax(byte_reader stream, const fax_record *record, fax_rules rules, const raster *image,
               choices *made, failure *why)
{
    fax_encoder encoder;
    const bool is_open = open_fax_encoder(&encoder, rules, image->width, made, NULL, why);
    encoder.original = (bit_reader){stream.next, stream.left, 0};
    for (uint32_t y = 0; is_open && y < record->count; y++) {
        trace_row(&encoder, raster_row(image, y), record->rows[y]);
    }
    close_fax_encoder(&encoder);
    return is_open;
}

fax_rules nearest_fax_rules(const fax_record *record)
{
    uint32_t fits[ALIGNMENTS] = {0};
    uint32_t ends = 0;
    uint32_t second_1d = 0;
    for (uint32_t y = 0; y < record->count; y++) {
        const fax_row *const row = &record->rows[y];
        for (uint32_t alignment = 0; alignment < ALIGNMENTS; alignment++) {
            fits[alignment] += row->fill == usual_fill(alignment, y > 0 ? row[-1].end : 0);
        }
        ends += (row->form & ROW_HAS_END) != 0;
        second_1d = second_1d == 0 && (row->form & ROW_IS_2D) == 0 ? y : second_1d;
    }
    fax_rules rules = record->rules;
    rules.has_ends = 2 * ends > record->count;
    if (rules.has_tags) {
        rules.period = second_1d != 0 ? second_1d : record->count;
    }
    rules.alignment = ALIGN_NOTHING;
    for (uint32_t alignment = 1; alignment < ALIGNMENTS; alignment++) {
        rules.alignment = fits[alignment] > fits[rules.alignment] ? (uint8_t)alignment : rules.alignment;
    }
    return rules;
}
