/* Follows the operators q, Q, cm, Do and BI of a content stream. */
#include "tools/imageio/formats/pdf/content.h"

#include <stdlib.h>

#include "tools/imageio/streams/memory.h"

/* States that are saved deeper than this are lost, which only misplaces an image. */
enum { SAVED_STATES = 32, MATRIX_NUMBERS = 6 };

typedef struct drawing {
    pdf_survey *survey;
    const pdf_value *resources;
    uint32_t nesting; /* of forms */
    pdf_matrix matrix;
    pdf_matrix saved[SAVED_STATES];
    uint64_t saves;
    pdf_real numbers[MATRIX_NUMBERS]; /* the latest operands */
} drawing;

static pdf_real times(pdf_real left, pdf_real right)
{
    return left / REAL_ONE * right + left % REAL_ONE * right / REAL_ONE;
}

static pdf_matrix transform(const pdf_real n[MATRIX_NUMBERS], pdf_matrix m)
{
    return (pdf_matrix){capped_real(times(n[0], m.a) + times(n[1], m.c)),
                        capped_real(times(n[0], m.b) + times(n[1], m.d)),
                        capped_real(times(n[2], m.a) + times(n[3], m.c)),
                        capped_real(times(n[2], m.b) + times(n[3], m.d)),
                        capped_real(times(n[4], m.a) + times(n[5], m.c) + m.e),
                        capped_real(times(n[4], m.b) + times(n[5], m.d) + m.f)};
}

/* An image fills the unit square, and its first row lies at y = 1. A slight slant is ignored. */
static image_place place_under(pdf_matrix m)
{
    const bool is_turned = llabs(m.b) > llabs(m.a);
    const pdf_real along_row = is_turned ? m.b : m.a;
    const pdf_real along_column = is_turned ? -m.c : -m.d;
    const pdf_real left = is_turned ? m.d + m.f : m.c + m.e;
    const pdf_real top = is_turned ? m.c + m.e : m.d + m.f;
    if (along_row == 0 || along_column == 0) {
        return (image_place){0};
    }
    static const uint8_t ORIENTATIONS[2][2][2] = {{{1, 4}, {2, 3}}, {{5, 6}, {8, 7}}};
    return (image_place){ORIENTATIONS[is_turned][along_row < 0][along_column < 0],
                         along_row < 0 ? -left : left, along_column < 0 ? -top : top, llabs(along_row),
                         llabs(along_column)};
}

bool take_once(pdf_survey *survey, uint64_t place)
{
    pdf_parser *const parser = &survey->pdf.parser;
    return place != 0 && !parser->has_stopped && !has_offset(&survey->taken, place) &&
           keep_parsing(parser, add_offset(&survey->taken, place, parser->why));
}

static void add_image(pdf_survey *survey, drawn_image image, stream_fate fate, byte_range bytes)
{
    pdf_parser *const parser = &survey->pdf.parser;
    image.stream.offset = bytes.start;
    image.stream.size = bytes.end - bytes.start;
    if (fate != FATE_RECODED) {
        survey->found->bytes[fate] += image.stream.size;
    } else if (keep_parsing(parser, check_stream_count(survey->drawn_count, parser->why))) {
        drawn_image *const drawn = grow(survey->drawn, survey->drawn_count, sizeof *drawn, parser->why);
        keep_parsing(parser, drawn != NULL);
        if (drawn != NULL) {
            survey->drawn = drawn;
            drawn[survey->drawn_count++] = image;
        }
    }
}

static bool is_of_subtype(const pdf_object *object, const char *subtype)
{
    return object != NULL && is_pdf_name(pdf_entry(&object->value, "Subtype"), subtype);
}

static void take_image(pdf_survey *survey, const pdf_object *object, image_place place)
{
    byte_range bytes;
    if (is_of_subtype(object, "Image") && locate_stream(&survey->pdf, object, &bytes)) {
        drawn_image image = {.place = place};
        const stream_fate fate =
            describe_image(&survey->pdf, &object->value, false, survey->found->takes_flate, &image.stream);
        survey->images_taken++;
        add_image(survey, image, fate, bytes);
    }
}

void take_image_at(pdf_survey *survey, uint64_t place)
{
    const pdf_object *const held = survey->pdf.loaded;
    if (take_once(survey, place)) {
        take_image(survey, load_object_at(&survey->pdf, place), (image_place){0});
    }
    release_objects(&survey->pdf, held);
}

/* NULL if it has been taken before. */
static const pdf_object *load_once(pdf_survey *survey, const pdf_value *reference)
{
    return take_once(survey, place_of_reference(&survey->pdf, reference))
               ? load_object(&survey->pdf, reference)
               : NULL;
}

static void follow_stream(drawing *state, const pdf_object *object);

static void draw_form(const drawing *state, const pdf_object *form)
{
    pdf_document *const pdf = &state->survey->pdf;
    const pdf_value *const resources = resolve_entry(pdf, &form->value, "Resources");
    const pdf_value *const matrix = resolve_entry(pdf, &form->value, "Matrix");
    drawing inner = {.survey = state->survey,
                     .resources = resources->kind == PDF_DICTIONARY ? resources : state->resources,
                     .nesting = state->nesting + 1};
    for (size_t i = 0; i < MATRIX_NUMBERS; i++) {
        inner.numbers[i] = real_of(resolve_item(pdf, matrix, i));
    }
    inner.matrix = matrix->kind == PDF_ARRAY ? transform(inner.numbers, state->matrix) : state->matrix;
    if (keep_parsing(&pdf->parser,
                     inner.nesting <= MAX_FORM_NESTING ||
                         FAIL(pdf->parser.why, "its forms are nested past the limit of %d levels",
                              MAX_FORM_NESTING))) {
        follow_stream(&inner, form);
    }
}

static void draw_object(const drawing *state, const pdf_value *reference, image_place place)
{
    pdf_survey *const survey = state->survey;
    const pdf_object *const held = survey->pdf.loaded;
    const pdf_object *const object = load_once(survey, reference);
    if (is_of_subtype(object, "Form")) {
        draw_form(state, object);
    } else if (object != NULL) {
        take_image(survey, object, place);
        take_image(survey, load_once(survey, pdf_entry(&object->value, "Mask")), place);
        take_image(survey, load_once(survey, pdf_entry(&object->value, "SMask")), place);
    }
    release_objects(&survey->pdf, held);
}

static int compare_references(const void *left, const void *right)
{
    const int64_t numbers[] = {((const pdf_value *)left)->number, ((const pdf_value *)right)->number};
    return (numbers[0] > numbers[1]) - (numbers[0] < numbers[1]);
}

/* For content that cannot be read, as under LZW. Writers number their objects as they draw them. */
static void draw_all_objects(const drawing *state)
{
    pdf_document *const pdf = &state->survey->pdf;
    const pdf_value *const objects = resolve_entry(pdf, state->resources, "XObject");
    const size_t count = objects->kind == PDF_DICTIONARY ? objects->count : 0;
    pdf_value *const references = spend_pdf_work(pdf, count * sizeof *references)
                                      ? allocate(count, sizeof *references, pdf->parser.why)
                                      : NULL;
    if (references == NULL) {
        keep_parsing(&pdf->parser, false);
        return;
    }
    for (size_t i = 0; i < count; i++) {
        references[i] =
            objects->items[2 * i + 1].kind == PDF_REFERENCE ? objects->items[2 * i + 1] : PDF_NOTHING;
    }
    qsort(references, count, sizeof *references, compare_references);
    for (size_t i = 0; i < count; i++) {
        draw_object(state, &references[i], (image_place){0});
    }
    free(references);
}

/* Nothing states the length of an inline image. Its data seldom has EI with text after it. */
static size_t find_image_end(byte_reader content, size_t start, bool is_ascii85)
{
    enum { TEXT_AFTER = 8 };
    const uint8_t *const mark = is_ascii85 ? memchr(content.next + start, '~', content.left - start) : NULL;
    for (size_t at = mark != NULL ? (size_t)(mark - content.next)
                     : is_ascii85 ? content.left
                                  : start;
         at + 2 <= content.left; at++) {
        const uint8_t *const next = content.next + at;
        bool is_end = next[0] == 'E' && next[1] == 'I' && (at + 2 == content.left || is_pdf_space(next[2]));
        for (size_t i = 2; is_end && i < 2 + TEXT_AFTER && at + i < content.left; i++) {
            is_end = (next[i] >= ' ' && next[i] <= '~') || (next[i] != '\0' && is_pdf_space(next[i]));
        }
        if (is_end) {
            return at;
        }
    }
    return content.left;
}

/* `offset` is the content's in the file; or 0 if it is coded there, and the image with it. */
static void draw_inline_image(const drawing *state, input_file *input, byte_reader content, uint64_t offset,
                              pdf_arena *arena)
{
    pdf_survey *const survey = state->survey;
    const pdf_value dictionary = parse_inline_dictionary(&survey->pdf.parser, input, arena);
    input_byte(input);
    drawn_image image = {.place = place_under(state->matrix)};
    const stream_fate fate =
        describe_image(&survey->pdf, &dictionary, true, survey->found->takes_flate, &image.stream);
    const size_t start = (size_t)input_position(input);
    const size_t end = find_image_end(content, start, (image.stream.traits & STREAM_ASCII85) != 0);
    input_seek(input, end);
    if (offset != 0) {
        add_image(survey, image, fate, (byte_range){offset + start, offset + end});
    }
}

static void follow_operator(drawing *state, const pdf_value *word, const pdf_value *operand)
{
    pdf_document *const pdf = &state->survey->pdf;
    if (is_pdf_word(word, "q")) {
        state->saved[state->saves++ % SAVED_STATES] = state->matrix;
    } else if (is_pdf_word(word, "Q") && state->saves > 0) {
        state->matrix = state->saved[--state->saves % SAVED_STATES];
    } else if (is_pdf_word(word, "cm")) {
        state->matrix = transform(state->numbers, state->matrix);
    } else if (is_pdf_word(word, "Do") && operand->kind == PDF_NAME) {
        draw_object(state, pdf_entry(resolve_entry(pdf, state->resources, "XObject"), operand->text),
                    place_under(state->matrix));
    }
}

static void follow_content(drawing *state, byte_reader content, uint64_t offset)
{
    pdf_parser *const parser = &state->survey->pdf.parser;
    input_file *const input = input_open_memory(content.next, content.left, parser->why);
    pdf_arena arena = {0};
    pdf_value operand = PDF_NOTHING;
    keep_parsing(parser, input != NULL);
    for (pdf_value value; (value = parse_pdf_value(parser, input, &arena)).kind != PDF_END;) {
        if (value.kind == PDF_INTEGER || value.kind == PDF_REAL) {
            memmove(state->numbers, state->numbers + 1, sizeof state->numbers - sizeof *state->numbers);
            state->numbers[MATRIX_NUMBERS - 1] = real_of(&value);
        } else if (is_pdf_word(&value, "BI")) {
            draw_inline_image(state, input, content, offset, &arena);
        } else if (value.kind == PDF_WORD) {
            follow_operator(state, &value, &operand);
        }
        operand = value;
        if (value.kind != PDF_NAME) {
            clear_pdf_arena(parser, &arena);
        }
    }
    clear_pdf_arena(parser, &arena);
    input_close(input);
}

static void follow_stream(drawing *state, const pdf_object *object)
{
    pdf_survey *const survey = state->survey;
    pdf_document *const pdf = &survey->pdf;
    byte_range place;
    if (object == NULL || !locate_stream(pdf, object, &place)) {
        return;
    }
    /* Only plain content can hold an inline image that lies in the file as it is. */
    const bool is_plain =
        resolve_item(pdf, resolve_entry(pdf, &object->value, "Filter"), 0)->kind == PDF_NULL;
    if (!is_plain && survey->images_taken >= pdf->images.count) {
        return;
    }
    byte_buffer content = {0};
    if (decode_stream(pdf, object, place, &content)) {
        follow_content(state, read_buffer(&content),
                       is_plain && take_once(survey, place.start) ? place.start : 0);
    } else {
        draw_all_objects(state);
    }
    free_buffer(&content);
}

void follow_page(pdf_survey *survey, const pdf_value *page, const pdf_value *resources, pdf_matrix matrix)
{
    pdf_document *const pdf = &survey->pdf;
    drawing state = {.survey = survey, .resources = resources, .matrix = matrix};
    const pdf_value *const contents = resolve_entry(pdf, page, "Contents");
    if (contents->kind != PDF_ARRAY) {
        follow_stream(&state, load_object(pdf, pdf_entry(page, "Contents")));
    }
    for (size_t i = 0;
         contents->kind == PDF_ARRAY && i < contents->count && spend_pdf_work(pdf, sizeof state); i++) {
        const pdf_object *const held = pdf->loaded;
        follow_stream(&state, load_object(pdf, &contents->items[i]));
        release_objects(pdf, held);
    }
}
