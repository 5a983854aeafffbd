/* Reads Netpbm files: P1 to P6 and PAM, with any number of images in one file. */
#include <ctype.h>
#include <inttypes.h>
#include <string.h>

#include "tools/imageio/formats/source.h"
#include "tools/imageio/tones.h"

enum { WORD_LIMIT = 32, BOM_SIZE = 3, MAGIC_SIZE = 3 };

typedef struct pnm_state {
    bool plain;          /* samples are decimal text */
    bool bitmap;         /* P1 or P4 */
    bool saw_crlf;       /* in this header */
    int32_t latest;      /* the character that next_character() gave last */
    size_t raw_row_size; /* of the latest page; 0 if it is plain */
} pnm_state;

typedef struct pnm_header {
    uint64_t width;
    uint64_t height;
    uint64_t channels;
    uint64_t maximum;
} pnm_header;

static bool is_space(int32_t character)
{
    return character == ' ' || (character >= '\t' && character <= '\r');
}

static bool recognise(const uint8_t *start, size_t size)
{
    /* Text editors put a byte-order mark before a plain file. */
    const size_t mark = size >= BOM_SIZE && memcmp(start, "\xef\xbb\xbf", BOM_SIZE) == 0 ? BOM_SIZE : 0;
    const uint8_t *magic = start + mark;
    return size >= mark + MAGIC_SIZE && magic[0] == 'P' && magic[1] >= '1' &&
           magic[1] <= (mark != 0 ? '3' : '7') && (is_space(magic[2]) || magic[2] == '#');
}

/* A comment reads as the line break that ends it. */
static int32_t next_character(image_reader *reader)
{
    pnm_state *state = reader->state;
    int32_t character = input_byte(reader->input);
    state->saw_crlf |= state->latest == '\r' && character == '\n';
    if (character == '#') {
        note_dropped(reader, "comments");
        do {
            character = input_byte(reader->input);
        } while (character >= 0 && character != '\n' && character != '\r');
    }
    state->latest = character;
    return character;
}

static int32_t next_visible_character(image_reader *reader)
{
    int32_t character;
    do {
        character = next_character(reader);
    } while (is_space(character));
    return character;
}

/* Also takes the one white space character after the digits. */
static bool read_number(image_reader *reader, const char *what, uint64_t *value, failure *why)
{
    int32_t character = next_visible_character(reader);
    if (character < 0) {
        return FAIL_SHORT_READ(reader->input, why);
    }
    for (*value = 0; character >= '0' && character <= '9'; character = next_character(reader)) {
        if (*value > (UINT64_MAX - 9) / 10) {
            return FAIL(why, "invalid PNM: the %s is too large", what);
        }
        *value = *value * 10 + (uint64_t)(character - '0');
    }
    return character < 0 || is_space(character) || FAIL(why, "invalid PNM: the %s is not a number", what);
}

static bool read_word(image_reader *reader, char word[WORD_LIMIT], failure *why)
{
    size_t length = 0;
    int32_t character = next_visible_character(reader);
    for (; character >= 0 && !is_space(character); character = next_character(reader)) {
        if (length < WORD_LIMIT - 1) {
            word[length++] = (char)(isprint(character) ? character : '?');
        }
    }
    word[length] = '\0';
    return character >= 0 || FAIL_SHORT_READ(reader->input, why);
}

static void skip_rest_of_line(image_reader *reader)
{
    const pnm_state *state = reader->state;
    while (state->latest >= 0 && state->latest != '\n') {
        next_character(reader);
    }
}

static bool check_tuple_type(const char *type, uint64_t channels, failure *why)
{
    static const struct {
        const char *name;
        uint64_t channels;
    } TYPES[] = {{"BLACKANDWHITE", 1},   {"GRAYSCALE", 1}, {"BLACKANDWHITE_ALPHA", 2},
                 {"GRAYSCALE_ALPHA", 2}, {"RGB", 3},       {"RGB_ALPHA", 4}};
    /* One channel can only be shown as grey, whatever it measures. */
    bool known = channels == 1 || (type[0] == '\0' && channels >= 2 && channels <= 4);
    for (size_t i = 0; i < sizeof TYPES / sizeof TYPES[0]; i++) {
        known |= channels == TYPES[i].channels && strcmp(type, TYPES[i].name) == 0;
    }
    return known ||
           FAIL(why, "PAM tuples of type '%s' and depth %" PRIu64 " are not supported", type, channels);
}

static bool read_pam_header(image_reader *reader, pnm_header *header, failure *why)
{
    char type[WORD_LIMIT] = "";
    char word[WORD_LIMIT];
    while (read_word(reader, word, why)) {
        bool valid = false;
        if (strcmp(word, "ENDHDR") == 0) {
            skip_rest_of_line(reader);
            return check_tuple_type(type, header->channels, why);
        }
        if (strcmp(word, "WIDTH") == 0) {
            valid = read_number(reader, "width", &header->width, why);
        } else if (strcmp(word, "HEIGHT") == 0) {
            valid = read_number(reader, "height", &header->height, why);
        } else if (strcmp(word, "DEPTH") == 0) {
            valid = read_number(reader, "depth", &header->channels, why);
        } else if (strcmp(word, "MAXVAL") == 0) {
            valid = read_number(reader, "maxval", &header->maximum, why);
        } else if (strcmp(word, "TUPLTYPE") == 0) {
            valid = read_word(reader, type, why);
            skip_rest_of_line(reader);
        } else {
            describe_failure(why, "invalid PAM: unknown header line '%s'", word);
        }
        if (!valid) {
            break;
        }
    }
    return false;
}

static bool read_pnm_header(image_reader *reader, int32_t kind, pnm_header *header, failure *why)
{
    const pnm_state *state = reader->state;
    header->channels = kind == '3' || kind == '6' ? 3 : 1;
    header->maximum = 1;
    return read_number(reader, "width", &header->width, why) &&
           read_number(reader, "height", &header->height, why) &&
           (state->bitmap || read_number(reader, "maxval", &header->maximum, why));
}

/* One white space character ends the header, so after a CR, an LF is strictly the first pixel. But files
 * written with CRLF line ends exist; their other lines tell, or failing that, the file's size. */
static bool skip_line_feed_of_crlf(image_reader *reader, uint64_t raster_size, failure *why)
{
    const pnm_state *state = reader->state;
    input_file *input = reader->input;
    const uint8_t *next = NULL;
    if (state->latest != '\r' || input_peek(input, 1, &next) == 0 || next[0] != '\n') {
        return true;
    }
    if (!state->saw_crlf && !input_make_seekable(input, why)) {
        return false;
    }
    if (state->saw_crlf || input_size(input) - input_position(input) == raster_size + 1) {
        input_byte(input);
    }
    return true;
}

static bool begin_page(image_reader *reader, failure *why)
{
    pnm_state *state = reader->state;
    if (input_byte(reader->input) != 'P') {
        input_seek(reader->input, input_position(reader->input) + BOM_SIZE);
    }
    const int32_t kind = input_byte(reader->input);
    *state = (pnm_state){.plain = kind <= '3', .bitmap = kind == '1' || kind == '4'};
    pnm_header header = {0};
    if (!(kind == '7' ? read_pam_header(reader, &header, why)
                      : read_pnm_header(reader, kind, &header, why)) ||
        !set_page_size(reader, header.width, header.height, why)) {
        return false;
    }
    if (header.maximum == 0 || header.maximum > UINT16_MAX) {
        return FAIL(why, "invalid PNM: maxval %" PRIu64 " is not from 1 to 65535", header.maximum);
    }
    image_page *page = &reader->page;
    set_page_samples(reader, (uint32_t)header.channels, (uint32_t)header.maximum, state->bitmap);
    if (state->bitmap) {
        page->storage.mapping = BQ_MAPPING_INVERTED;
    }
    state->raw_row_size = state->plain ? 0 : page->row_size;
    const uint64_t least_size =
        header.height * (state->plain ? header.width * header.channels : page->row_size);
    return (state->plain || skip_line_feed_of_crlf(reader, least_size, why)) &&
           check_promise(reader, input_position(reader->input) + least_size, why);
}

static void skip_space_and_comments(image_reader *reader)
{
    const uint8_t *next = NULL;
    while (input_peek(reader->input, 1, &next) > 0 && (is_space(next[0]) || next[0] == '#')) {
        next_character(reader);
    }
}

/* After raw rows, white space and # are also what the pixels of further rows can look like. One line end is
 * ordinary; other white space passes, with a warning, only if it is too short for a row. */
static bool skip_padding(image_reader *reader, size_t row_size)
{
    const uint8_t *next = NULL;
    const size_t ready = input_peek(reader->input, 2, &next);
    const size_t line_end = ready >= 2 && memcmp(next, "\r\n", 2) == 0 ? 2 : ready >= 1 && next[0] == '\n';
    uint64_t size = 0;
    for (; input_peek(reader->input, 1, &next) > 0 && is_space(next[0]); size++) {
        input_byte(reader->input);
    }
    if (size > line_end) {
        note_dropped(reader, "data after the image");
    }
    return size == line_end || size < row_size;
}

static page_result next_page(image_reader *reader, failure *why)
{
    const pnm_state *state = reader->state;
    bool may_hide_rows = false;
    if (state->raw_row_size != 0) {
        may_hide_rows = !skip_padding(reader, state->raw_row_size);
    } else {
        skip_space_and_comments(reader);
    }
    const uint8_t *next = NULL;
    const size_t size = input_peek(reader->input, BOM_SIZE + MAGIC_SIZE, &next);
    if (input_failed(reader->input)) {
        input_describe_shortfall(reader->input, why);
        return PAGE_FAILED;
    }
    if (may_hide_rows || (size > 0 && !recognise(next, size))) {
        describe_failure(why, "invalid PNM: there is more data than the header's size accounts for");
        return PAGE_FAILED;
    }
    if (size == 0) {
        return PAGE_NONE_LEFT;
    }
    return begin_page(reader, why) ? PAGE_READY : PAGE_FAILED;
}

static bool read_plain_bits(image_reader *reader, uint8_t *row, failure *why)
{
    memset(row, 0, reader->page.row_size);
    for (size_t x = 0; x < reader->page.width; x++) {
        const int32_t digit = next_visible_character(reader);
        if (digit != '0' && digit != '1') {
            return digit < 0 ? FAIL_SHORT_READ(reader->input, why)
                             : FAIL(why, "invalid PNM: a pixel is neither 0 nor 1");
        }
        row[x / 8] |= (uint8_t)((digit - '0') << (7 - x % 8));
    }
    return true;
}

static bool check_sample(const image_page *page, uint64_t sample, failure *why)
{
    return sample <= page->metadata.colour_maximum ||
           FAIL(why, "invalid PNM: the sample %" PRIu64 " is above the maxval, %" PRIu32, sample,
                page->metadata.colour_maximum);
}

static bool read_plain_samples(image_reader *reader, uint8_t *row, failure *why)
{
    const image_page *page = &reader->page;
    for (size_t i = 0; i < (size_t)page->width * page->metadata.colour_channels; i++) {
        uint64_t sample = 0;
        if (!read_number(reader, "sample", &sample, why) || !check_sample(page, sample, why)) {
            return false;
        }
        if (layout_sample_size(page->layout) == 2) {
            memcpy(row + 2 * i, &(uint16_t){(uint16_t)sample}, sizeof(uint16_t));
        } else {
            row[i] = (uint8_t)sample;
        }
    }
    return true;
}

static bool read_raw_rows(image_reader *reader, uint8_t *rows, size_t size, failure *why)
{
    const image_page *page = &reader->page;
    if (!input_read_exactly(reader->input, rows, size, why)) {
        return false;
    }
    uint16_t largest = 0;
    if (layout_sample_size(page->layout) == 2) {
        for (size_t i = 0; i < size; i += 2) {
            const uint16_t sample = (uint16_t)(rows[i] << 8 | rows[i + 1]);
            memcpy(rows + i, &sample, sizeof sample);
            largest = sample > largest ? sample : largest;
        }
    } else if (page->layout != BQ_LAYOUT_BITS && page->metadata.colour_maximum < UINT8_MAX) {
        for (size_t i = 0; i < size; i++) {
            largest = rows[i] > largest ? rows[i] : largest;
        }
    }
    return check_sample(page, largest, why);
}

static bool read_rows(image_reader *reader, uint8_t *rows, uint32_t count, failure *why)
{
    const pnm_state *state = reader->state;
    if (!state->plain) {
        return read_raw_rows(reader, rows, count * reader->page.row_size, why);
    }
    for (; count > 0; count--, rows += reader->page.row_size) {
        if (!(state->bitmap ? read_plain_bits(reader, rows, why) : read_plain_samples(reader, rows, why))) {
            return false;
        }
    }
    return true;
}

const source_format PNM_SOURCE = {.recognise = recognise,
                                  .origin = BQ_ORIGIN_PNM,
                                  .holds_pages = true,
                                  .state_size = sizeof(pnm_state),
                                  .next_page = next_page,
                                  .read_rows = read_rows};
