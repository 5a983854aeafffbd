/* Finds where a PDF's stream lies, and decodes those that hold objects or the content of pages. */
#include <string.h>

#include "tools/imageio/embedded/flate.h"
#include "tools/imageio/embedded/unpack.h"
#include "tools/imageio/formats/pdf/document.h"

static const char END_WORD[] = "endstream";

/* Whether the word comes next, after a little white space. If so, it is taken. */
static bool take_word(input_file *input, const char *word)
{
    enum { REACH = 256 };
    const uint8_t *next = NULL;
    const size_t size = input_peek(input, REACH + strlen(word), &next);
    size_t spaces = 0;
    while (spaces < size && spaces < REACH && is_pdf_space(next[spaces])) {
        spaces++;
    }
    return size - spaces >= strlen(word) && memcmp(next + spaces, word, strlen(word)) == 0 &&
           input_seek(input, input_position(input) + spaces + strlen(word));
}

/* The standard allows LF and CRLF, but a lone CR and a space before either occur too. */
static void take_line_end(input_file *input)
{
    const uint8_t *next = NULL;
    const size_t size = input_peek(input, 3, &next);
    size_t count = size >= 2 && next[0] == ' ' && (next[1] == '\r' || next[1] == '\n');
    count += count < size && next[count] == '\r';
    count += count < size && next[count] == '\n';
    input_seek(input, input_position(input) + count);
}

/* The end of the file, if there is none. */
static uint64_t find_end_word(input_file *input)
{
    enum { STRIDE = 4096 };
    for (;;) {
        const uint8_t *next = NULL;
        const size_t size = input_peek(input, STRIDE, &next);
        const uint8_t *const found = size > 0 ? memmem(next, size, END_WORD, strlen(END_WORD)) : NULL;
        if (found != NULL || size < STRIDE) {
            return input_position(input) + (found != NULL ? (size_t)(found - next) : size);
        }
        input_seek(input, input_position(input) + size - strlen(END_WORD));
    }
}

bool locate_stream(pdf_document *pdf, const pdf_object *object, byte_range *place)
{
    input_file *const input = pdf->input;
    if (object->end == 0 || object->value.kind != PDF_DICTIONARY || !input_seek(input, object->end) ||
        !take_word(input, "stream")) {
        return false;
    }
    take_line_end(input);
    const uint64_t start = input_position(input);
    const uint64_t length = whole_number(resolve_entry(pdf, &object->value, "Length"), UINT64_MAX);
    /* After a lone CR, an LF may be the data's first byte. */
    for (uint64_t back = 0; back < 2 && length <= input_size(input) - start; back++) {
        if (input_seek(input, start - back + length) && take_word(input, END_WORD)) {
            *place = (byte_range){start - back, start - back + length};
            return true;
        }
    }
    input_seek(input, start);
    *place = (byte_range){start, find_end_word(input)};
    return spend_pdf_work(pdf, place->end - start);
}

static bool refuse_size(pdf_document *pdf)
{
    return keep_parsing(&pdf->parser,
                        FAIL(pdf->parser.why, "a stream of objects or of content is past the limit of %d MiB",
                             MAX_PDF_DECODED_BYTES >> 20));
}

/* What comes out of Flate before a fault is used, as readers do. */
static bool apply_filter(pdf_document *pdf, const pdf_value *filter, byte_buffer *data)
{
    byte_reader coded = read_buffer(data);
    byte_buffer decoded = {0};
    bool is_decoded = false;
    if (is_pdf_name(filter, "FlateDecode") || is_pdf_name(filter, "Fl")) {
        inflate_bytes(coded, MAX_PDF_DECODED_BYTES, &decoded);
        is_decoded = decoded.size > 0;
    } else if (is_pdf_name(filter, "ASCII85Decode") || is_pdf_name(filter, "A85")) {
        is_decoded = decode_ascii85(&coded, &decoded, &(ascii85_rules){0});
    }
    free_buffer(data);
    *data = decoded;
    return keep_parsing(&pdf->parser, check_buffer(data, pdf->parser.why)) &&
           (data->size <= MAX_PDF_DECODED_BYTES || refuse_size(pdf)) && spend_pdf_work(pdf, data->size) &&
           is_decoded;
}

bool decode_stream(pdf_document *pdf, const pdf_object *object, byte_range place, byte_buffer *data)
{
    const uint64_t size = place.end - place.start;
    const pdf_value *const filters = resolve_entry(pdf, &object->value, "Filter");
    bool is_decoded =
        (size <= MAX_PDF_DECODED_BYTES || refuse_size(pdf)) && spend_pdf_work(pdf, size) &&
        keep_parsing(&pdf->parser, read_part(pdf->input, place.start, (size_t)size, data, pdf->parser.why));
    for (size_t i = 0; is_decoded && resolve_item(pdf, filters, i)->kind != PDF_NULL; i++) {
        is_decoded = apply_filter(pdf, resolve_item(pdf, filters, i), data);
    }
    return is_decoded;
}
