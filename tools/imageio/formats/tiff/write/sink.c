/* Writes TIFF files: plain black and white as G4, and other samples with Deflate. A page's directory waits
 * until a page comes that is neither a plane of its stack nor under it. */
#include <stdatomic.h>
#include <stdlib.h>
#include <unistd.h>

#include "tools/imageio/formats/tiff/claims.h"
#include "tools/imageio/formats/tiff/write/fields.h"
#include "tools/imageio/streams/memory.h"
#include "tools/imageio/streams/places.h"

/* G4 can triple the size of a halftone, and a classic TIFF ends at 4 GiB. */
#define LARGEST_CLASSIC_PAGE (UINT64_C(1) << 30)

/* Readers that map a stack into memory want its samples aligned. */
enum { STACK_ALIGNMENT = 8 };

typedef struct waiting_directory {
    tiff_form form;
    strip_layout layout;
    field_list fields;
    uint64_t *places; /* as a strip_writer has them */
    number_list children;
    uint32_t planes; /* that its description claims */
    uint32_t planes_begun;
} waiting_directory;

typedef struct tiff_state {
    tiff_output output;
    waiting_directory waiting[MAX_NESTING + 1]; /* by nesting */
    size_t depth;
    tiff_form form; /* of a later plane */
    strip_writer strips;
} tiff_state;

/* A page's strips in memory, as they would stand at the start of a file. */
typedef struct prepared_strips {
    tiff_output output;
    byte_buffer bytes;
    tiff_form form;
    uint64_t *places;
    strip_writer strips;
} prepared_strips;

enum { HINT_HIGH_FIRST = 1, HINT_BARE_PLANES = 2 };

static bool fit_colours(bq_metadata *metadata)
{
    return fills_its_bits(metadata->colour_maximum) || fit_whole_bytes(metadata);
}

static bool fit_tones(bq_metadata *metadata)
{
    if (!fills_its_bits(metadata->colour_maximum)) {
        metadata->colour_maximum = whole_byte_maximum(metadata->colour_maximum);
    }
    return true;
}

static bool report(image_writer *writer, bool succeeded)
{
    writer->outgrown = ((const tiff_state *)writer->state)->output.is_outgrown;
    return succeeded;
}

static void release_directory(waiting_directory *directory)
{
    free(directory->form.shorts);
    free(directory->fields.fields);
    free(directory->places);
    free(directory->children.numbers);
    *directory = (waiting_directory){0};
}

static bool write_plane_directory(tiff_state *state, uint32_t plane, bool is_last, failure *why)
{
    waiting_directory *const directory = &state->waiting[state->depth - 1];
    tiff_output *const output = &state->output;
    field_list *const fields = &directory->fields;
    const tiff_form *const form = &directory->form;
    const size_t strips = (size_t)directory->layout.count * form->planes;
    const uint64_t shift = stored_row_size(form) * form->height * form->planes * plane;
    const number_list *const children = &directory->children;
    uint64_t offset = 0;
    remove_fields(fields, TIFFTAG_STRIPOFFSETS);
    return add_offsets(output, fields, TIFFTAG_STRIPOFFSETS, directory->places, strips, shift, why) &&
           (plane > 0 || add_offsets(output, fields, TIFFTAG_STRIPBYTECOUNTS, directory->places + strips,
                                     strips, 0, why)) &&
           (!is_last || children->count == 0 ||
            add_offsets(output, fields, TIFFTAG_SUBIFD, children->numbers, children->count, 0, why)) &&
           write_directory(output, fields, state->depth == 1, &offset, why) &&
           (state->depth == 1 || append_number(&state->waiting[state->depth - 2].children, offset, why));
}

/* Writes the directories that wait at that nesting or deeper. A stack that lacks planes becomes pages. */
static bool close_directories(image_writer *writer, size_t nesting, failure *why)
{
    tiff_state *state = writer->state;
    for (; state->depth > nesting; state->depth--) {
        waiting_directory *const directory = &state->waiting[state->depth - 1];
        const bool is_whole = directory->planes_begun == directory->planes;
        if (!is_whole) {
            remove_fields(&directory->fields, TIFFTAG_IMAGEDESCRIPTION);
            remove_fields(&directory->fields, TAG_IMAGEJ_SIZES);
            remove_fields(&directory->fields, TAG_IMAGEJ_METADATA);
            note_unwritten(writer, "description of the stack");
        }
        const uint32_t count = is_whole ? 1 : directory->planes_begun;
        for (uint32_t plane = 0; plane < count; plane++) {
            if (!write_plane_directory(state, plane, plane + 1 == count, why)) {
                return false;
            }
        }
        release_directory(directory);
    }
    return true;
}

/* Planes go behind one directory only if its description will lead readers to just so many. */
static bool count_planes(const image_writer *writer, waiting_directory *directory, failure *why)
{
    const tiff_form *const form = &directory->form;
    const uint32_t planes = form_value(&writer->items, FORM_PLANES, 1);
    stack_claim claim = {BY_NOBODY, 0, false};
    for (size_t i = 0; planes > 1 && claim.by == BY_NOBODY && i < writer->items.count; i++) {
        const metadata_item *const item = &writer->items.items[i];
        if (item->space == SPACE_TIFF && item->key == TIFFTAG_IMAGEDESCRIPTION &&
            type_size(item->type) == 1) {
            input_file *const text = input_open_memory(item->data, item->size, why);
            if (text == NULL) {
                return false;
            }
            claim = parse_claim(text, item->size);
            input_close(text);
        }
    }
    const uint64_t claimed = claimed_planes(claim, (uint64_t)form->width * form->height * form->samples);
    directory->planes = claimed == planes ? planes : 1;
    directory->planes_begun = 1;
    return true;
}

static bool is_next_plane(const image_writer *writer, size_t nesting)
{
    const tiff_state *state = writer->state;
    if (state->depth != nesting + 1) {
        return false;
    }
    const waiting_directory *const stack = &state->waiting[nesting];
    bool is_bare = stack->planes_begun < stack->planes && same_form(&stack->form, &state->form);
    for (size_t i = 0; is_bare && i < writer->items.count; i++) {
        is_bare = writer->items.items[i].space == SPACE_FORM;
    }
    return is_bare;
}

static bool begin_directory(image_writer *writer, failure *why)
{
    tiff_state *state = writer->state;
    tiff_output *const output = &state->output;
    waiting_directory *const directory = &state->waiting[state->depth++];
    const tiff_form *const form = &directory->form;
    directory->form = state->form;
    state->form.shorts = NULL;
    const off_t size = lseek(output->descriptor, 0, SEEK_END);
    if ((size < 0 && !FAIL_ERRNO(why, "cannot write")) || !count_planes(writer, directory, why)) {
        return false;
    }
    output->end = (uint64_t)size;
    directory->layout = choose_strips(form, directory->planes > 1);
    writer->hints =
        (output->is_high_first ? HINT_HIGH_FIRST : 0U) | (directory->planes > 1 ? HINT_BARE_PLANES : 0U);
    directory->places = allocate((size_t)directory->layout.count * form->planes, 2 * sizeof(uint64_t), why);
    if (directory->places == NULL ||
        !add_structure(output, &directory->fields, form, directory->layout, why) ||
        !add_description(writer, output, &directory->fields, form, why)) {
        return false;
    }
    output->end += directory->planes > 1 ? (0 - output->end) % STACK_ALIGNMENT : 0;
    return begin_strips(&state->strips, output, form, directory->layout, directory->places, why);
}

static bool begin_file(image_writer *writer, failure *why)
{
    tiff_output *const output = &((tiff_state *)writer->state)->output;
    output->descriptor = output_descriptor(writer->output);
    output->is_high_first = form_value(&writer->items, FORM_HIGH_FIRST, 0) == 1;
    output->is_big |= (uint64_t)writer->row_size * writer->height > LARGEST_CLASSIC_PAGE;
    for (size_t i = 0; i < writer->items.count; i++) {
        const metadata_item *const item = &writer->items.items[i];
        output->is_big |= item->space >= SPACE_TIFF && item->space <= SPACE_TIFF_INTEROPERABILITY &&
                          (item->type == TIFF_LONG8 || item->type == TIFF_SLONG8);
    }
    return write_header(output, why);
}

static bool begin_page(image_writer *writer, failure *why)
{
    tiff_state *state = writer->state;
    free(state->form.shorts);
    state->form.shorts = NULL;
    if ((state->output.end == 0 && !begin_file(writer, why)) || !choose_form(writer, &state->form, why)) {
        return false;
    }
    size_t nesting = form_value(&writer->items, FORM_NESTING, 0);
    nesting = nesting < state->depth ? nesting : state->depth;
    nesting = nesting < MAX_NESTING ? nesting : MAX_NESTING;
    if (is_next_plane(writer, nesting)) {
        waiting_directory *const stack = &state->waiting[nesting];
        stack->planes_begun++;
        return begin_strips(&state->strips, &state->output, &state->form, stack->layout, NULL, why);
    }
    return report(writer, close_directories(writer, nesting, why) && begin_directory(writer, why));
}

static bool write_row(image_writer *writer, const uint8_t *row, failure *why)
{
    return report(writer,
                  write_strip_row(&((tiff_state *)writer->state)->strips, row, writer->next_row, why));
}

static bool finish(image_writer *writer, failure *why)
{
    return report(writer, close_directories(writer, 0, why));
}

static void close_tiff(image_writer *writer)
{
    tiff_state *state = writer->state;
    release_strips(&state->strips);
    free(state->form.shorts);
    for (size_t i = 0; i < state->depth; i++) {
        release_directory(&state->waiting[i]);
    }
}

static bool start_over(image_writer *writer, failure *why)
{
    close_tiff(writer);
    *(tiff_state *)writer->state = (tiff_state){.output = {.is_big = true}};
    return ftruncate(output_descriptor(writer->output), 0) == 0 || FAIL_ERRNO(why, "cannot write");
}

/* Bare planes are not compressed. Only the first says so, and the writer may not have come to it yet. */
static bool begin_prepared(image_writer *writer, failure *why)
{
    prepared_strips *const state = writer->state;
    const uint32_t own = (form_value(&writer->items, FORM_HIGH_FIRST, 0) == 1 ? HINT_HIGH_FIRST : 0U) |
                         (form_value(&writer->items, FORM_PLANES, 1) > 1 ? HINT_BARE_PLANES : 0U);
    const uint32_t hints = atomic_fetch_or(writer->file_hints, own) | own;
    if ((hints & HINT_BARE_PLANES) != 0 || !choose_form(writer, &state->form, why)) {
        return false;
    }
    state->output = (tiff_output){.memory = &state->bytes, .is_high_first = (hints & HINT_HIGH_FIRST) != 0};
    const strip_layout layout = choose_strips(&state->form, false);
    state->places = allocate((size_t)layout.count * state->form.planes, 2 * sizeof(uint64_t), why);
    return state->places != NULL &&
           begin_strips(&state->strips, &state->output, &state->form, layout, state->places, why);
}

static bool prepare_row(image_writer *writer, const uint8_t *row, failure *why)
{
    return write_strip_row(&((prepared_strips *)writer->state)->strips, row, writer->next_row, why);
}

static bool end_prepared(image_writer *writer, failure *why)
{
    (void)why;
    release_strips(&((prepared_strips *)writer->state)->strips);
    return true;
}

static void close_prepared(image_writer *writer)
{
    prepared_strips *const state = writer->state;
    release_strips(&state->strips);
    free_buffer(&state->bytes);
    free(state->form.shorts);
    free(state->places);
}

static bool write_prepared(image_writer *writer, const image_writer *prepared, failure *why)
{
    tiff_state *const state = writer->state;
    const prepared_strips *const given = prepared->state;
    const strip_writer *const strips = &state->strips;
    if (strips->layout.compression != given->strips.layout.compression ||
        !same_form(strips->form, &given->form) ||
        state->output.is_high_first != given->output.is_high_first) {
        return true;
    }
    const size_t count = (size_t)strips->layout.count * given->form.planes;
    for (size_t i = 0; i < 2 * count; i++) {
        strips->places[i] = given->places[i] + (i < count ? strips->start : 0);
    }
    writer->is_page_written = true;
    return report(writer,
                  write_bytes_at(&state->output, strips->start, given->bytes.data, given->bytes.size, why));
}

#define TIFF_SAMPLES                                                                                         \
    .name = "tif", .holds_metadata = true, .order = NATIVE_ORDER, .fit_colours = fit_colours,                \
    .fit_tones = fit_tones, .holds_stored = tiff_holds_stored

static const image_format TIFF_PREPARER = {TIFF_SAMPLES,
                                           .state_size = sizeof(prepared_strips),
                                           .begin_page = begin_prepared,
                                           .write_row = prepare_row,
                                           .end_page = end_prepared,
                                           .close = close_prepared};

const image_format TIFF_SINK = {TIFF_SAMPLES,
                                .origin = BQ_ORIGIN_TIFF,
                                .seeks = true,
                                .holds_pages = true,
                                .state_size = sizeof(tiff_state),
                                .begin_page = begin_page,
                                .write_row = write_row,
                                .finish = finish,
                                .close = close_tiff,
                                .start_over = start_over,
                                .preparer = &TIFF_PREPARER,
                                .write_prepared = write_prepared};
