/* Writes an exact file. */
#include "tools/imageio/exact/keep.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>

#include "tools/imageio/exact/repeats.h"
#include "tools/imageio/exact/trace.h"
#include "tools/imageio/formats/pdf/signature.h"
#include "tools/imageio/reader.h"
#include "tools/imageio/streams/hash.h"

/* A parcel holds at most one page's recipes or copies, one batch of bytes, and a few earlier copies. zstd
 * finds no repeat across batches, and needs about eight times their size. */
enum { MOST_PAGE_RECIPES = 16 << 20, BATCH_BYTES = 16 << 20, MOST_WAITING = 1 << 20 };

_Static_assert(MOST_PAGE_RECIPES + BATCH_BYTES <= MAX_PARCEL_CONTENT / 2, "a parcel has room to spare");

/* A shorter table costs less as it is. */
enum { LEAST_TABLE_ENTRIES = 4 };

typedef struct keeper {
    input_file *input;
    bq_encoder *encoder;
    const keeping_options *options;
    exact_summary *summary;
    failure *why;
    bool is_written;

    inventory found; /* once a page is traced, a stream's size is what its recipe gives, or else 0 */
    size_t *firsts;  /* as find_repeats() gives them; or NULL */
    tracer tracing;
    range_set covered; /* by recipes and tables */
    uint64_t bytes_done;
    uint32_t pages_written;
    raster page;
    bool is_damaged; /* the page */

    byte_buffer page_memory;
    byte_buffer places; /* the byte_range of each of the page's recoded streams */
    byte_buffer steps;  /* for the next parcel */
    byte_buffer step;
    byte_buffer scratch;
    byte_buffer parcel;
} keeper;

static bool check(const keeper *state, bq_status status)
{
    return status == BQ_OK || FAIL(state->why, "%s", bq_encoder_error(state->encoder));
}

static void advance(keeper *state, uint64_t bytes)
{
    state->bytes_done += bytes;
    if (state->options->advance != NULL) {
        state->options->advance(state->options->user, state->bytes_done < state->summary->size
                                                          ? state->bytes_done
                                                          : state->summary->size);
    }
}

static void end_step(keeper *state, step_kind kind)
{
    put_step(&state->steps, kind, &state->step);
    state->step.size = 0;
}

static bool send_parcel(keeper *state)
{
    const bool done =
        check_buffer(&state->steps, state->why) &&
        wrap_steps(read_buffer(&state->steps), state->options->is_thorough, &state->parcel, state->why) &&
        check(state, bq_encoder_write_parcel(state->encoder, state->parcel.data, state->parcel.size));
    state->steps.size = 0;
    return done;
}

static bool describe_original(keeper *state)
{
    exact_summary *const summary = state->summary;
    input_file *const input = state->input;
    input_seek(input, 0);
    *summary = (exact_summary){
        .origin = image_origin(input), .size = input_size(input), .status = input_status(input)};
    if (summary->origin == BQ_ORIGIN_UNKNOWN && (state->options->is_pdf || may_be_pdf(input))) {
        summary->origin = BQ_ORIGIN_PDF;
    }
    uint8_t digest[SHA256_DIGEST_SIZE];
    hash_input(input, digest);
    memcpy(summary->hash, digest, sizeof summary->hash);
    put_head(&state->step, summary);
    end_step(state, STEP_HEAD);
    return input_failed(input) ? FAIL_SHORT_READ(input, state->why)
                               : input_position(input) == summary->size ||
                                     FAIL(state->why, "the file's size changed while it was being read");
}

/* A file whose structure is unsound or past a limit is kept whole. */
static bool find_images(keeper *state)
{
    exact_summary *const summary = state->summary;
    inventory *const found = &state->found;
    *found = (inventory){.input = state->input, .limits = state->options->limits};
    failure cause;
    errno = 0;
    input_seek(state->input, 0);
    const bool is_found = summary->origin == BQ_ORIGIN_PDF ? find_pdf_streams(found, &cause)
                          : summary->origin == BQ_ORIGIN_TIFF
                              ? find_tiff_streams(found, &cause)
                              : summary->origin != BQ_ORIGIN_PNM || find_pbm_streams(found, &cause);
    if (input_failed(state->input)) {
        return FAIL_SHORT_READ(state->input, state->why);
    }
    if (!is_found && cause.is_local) {
        *state->why = cause;
        return false;
    }
    if (!is_found) {
        snprintf(summary->note, sizeof summary->note, "%s", cause.text);
        clear_inventory(found);
    }
    memcpy(summary->bytes, found->bytes, sizeof summary->bytes);
    /* The pages of a TIFF are often the slices of a volume, which a program must find all of. */
    return summary->origin != BQ_ORIGIN_PDF || find_repeats(found, &state->firsts, state->why);
}

static const byte_range *places_of(const keeper *state, size_t *count)
{
    *count = state->places.size / sizeof(byte_range);
    return (const byte_range *)(const void *)state->places.data;
}

/* Adds the table to the page's step if the streams give it. */
static bool trace_table(keeper *state, const stream_table *table, size_t kind)
{
    size_t count = 0;
    const byte_range *const places = places_of(state, &count);
    const size_t size = count * table->entry_size;
    if (size == 0 || count < LEAST_TABLE_ENTRIES || table->offset + size > state->summary->size) {
        return true;
    }
    byte_buffer *const made = &state->parcel;
    made->size = 0;
    for (size_t i = 0; i < count; i++) {
        put_table_entry(made, table, kind, places[i]);
    }
    if (!check_buffer(made, state->why) ||
        !read_part(state->input, table->offset, size, &state->scratch, state->why)) {
        return false;
    }
    if (memcmp(made->data, state->scratch.data, size) != 0) {
        return true;
    }
    put_varint(&state->step, kind | (table->is_high_first ? TABLE_IS_HIGH_FIRST : 0U) |
                                 table->entry_size * TABLE_ENTRY_UNIT);
    put_signed(&state->step, table->offset - places[count - 1].end);
    return add_range(&state->covered, table->offset, size, state->why);
}

/* `recipes` is the scratch buffer, which the tables use afterwards. */
static bool put_page_step(keeper *state, const embedded_page *page, const byte_buffer *recipes)
{
    put_varint(&state->step, state->pages_written);
    put_section(&state->step, recipes->data, recipes->size);
    size_t count = 0;
    const byte_range *const places = places_of(state, &count);
    bool done = true;
    for (size_t i = 0; done && i < count; i++) {
        done = add_range(&state->covered, places[i].start, places[i].end - places[i].start, state->why);
    }
    for (size_t kind = 0; done && kind < TABLES; kind++) {
        done = trace_table(state, &page->tables[kind], kind);
    }
    end_step(state, STEP_PAGE);
    return done;
}

/* Decodes the page and adds its step. It is not worth keeping if most of its bytes have to be kept too. */
static bool trace_page(keeper *state, const embedded_page *page, bool *is_kept)
{
    if (!clear_raster(&state->page, page->width, page->height, &state->page_memory, state->why)) {
        return false;
    }
    tracer *const tracing = &state->tracing;
    byte_buffer *const recipes = &state->scratch;
    embedded_stream *const streams = &state->found.streams[page->first_stream];
    embedded_stream before = {0};
    uint64_t bytes[FATES] = {0};
    uint64_t total = 0;
    recipes->size = state->places.size = 0;
    state->is_damaged = false;
    for (size_t i = 0; i < page->stream_count; i++) {
        embedded_stream *const stream = &streams[i];
        if (!trace_stream(tracing, state->input, stream, &before, &state->page, state->why)) {
            return false;
        }
        if (tracing->fate == FATE_RECODED && recipes->size + tracing->recipe.size > MOST_PAGE_RECIPES) {
            tracing->fate = FATE_PAST_LIMIT;
        }
        const stream_fate fate = tracing->fate;
        if (fate == FATE_RECODED) {
            before = tracing->recoded;
            put_bytes(recipes, tracing->recipe.data, tracing->recipe.size);
            put_bytes(&state->places, &(byte_range){before.offset, before.offset + before.size},
                      sizeof(byte_range));
        }
        state->is_damaged |= tracing->unpacked.is_damaged;
        bytes[fate] += stream->size;
        total += stream->size;
        stream->size = fate == FATE_RECODED ? before.size : 0;
    }
    *is_kept = bytes[FATE_RECODED] > total / 2;
    for (size_t i = 0; !*is_kept && i < page->stream_count; i++) {
        streams[i].size = 0;
    }
    for (size_t fate = 0; fate < FATES; fate++) {
        const size_t instead = state->is_damaged ? FATE_DAMAGED : FATE_IRREGULAR;
        state->summary->bytes[fate == FATE_RECODED && !*is_kept ? instead : fate] += bytes[fate];
    }
    advance(state, *is_kept ? bytes[FATE_RECODED] : 0);
    return check_buffer(recipes, state->why) && check_buffer(&state->places, state->why) &&
           (!*is_kept || put_page_step(state, page, recipes));
}

/* Only what a recipe has written is copied, as the other bytes come later. */
static bool copy_page(keeper *state, const embedded_page *page, const embedded_page *first)
{
    uint64_t ends[2] = {0, 0};
    for (size_t i = 0; i < page->stream_count; i++) {
        const embedded_stream *const from = &state->found.streams[first->first_stream + i];
        const uint64_t to = state->found.streams[page->first_stream + i].offset;
        if (from->size == 0) {
            continue;
        }
        put_signed(&state->step, from->offset - ends[0]);
        put_signed(&state->step, to - ends[1]);
        put_varint(&state->step, from->size);
        ends[0] = from->offset + from->size;
        ends[1] = to + from->size;
        state->summary->bytes[FATE_REPEATED] += from->size;
        advance(state, from->size);
        if (!add_range(&state->covered, to, from->size, state->why)) {
            return false;
        }
    }
    end_step(state, STEP_COPIES);
    return true;
}

static bool write_page(keeper *state, const embedded_page *page)
{
    const raster *const image = &state->page;
    const bq_metadata metadata = metadata_of(page);
    const bq_storage storage = {sizeof storage, state->summary->origin, state->is_damaged,
                                page->zero_is_black ? BQ_MAPPING_INVERTED : BQ_MAPPING_NONE,
                                .layout = BQ_LAYOUT_BITS};
    const bq_image rows = {image->width, image->height, BQ_LAYOUT_BITS, image->stride, image->bytes};
    state->pages_written++;
    return check(state, bq_encoder_set_storage(state->encoder, &storage)) &&
           check(state,
                 bq_encoder_begin_page(state->encoder, rows.width, rows.height, rows.layout, &metadata)) &&
           check(state, bq_encoder_write_rows(state->encoder, &rows));
}

/* Adds the bytes to the step at hand, in which the latest piece ends at *end. */
static bool put_gap(keeper *state, byte_range gap, uint64_t *end)
{
    static const uint8_t ZEROS[MOST_IMPLIED_ZEROS] = {0};
    for (uint64_t at = gap.start; at < gap.end; at += state->scratch.size) {
        const uint64_t room = BATCH_BYTES - state->step.size;
        const size_t size = (size_t)(gap.end - at < room ? gap.end - at : room);
        if (!read_part(state->input, at, size, &state->scratch, state->why)) {
            return false;
        }
        if (gap.end - gap.start > sizeof ZEROS || memcmp(state->scratch.data, ZEROS, size) != 0) {
            put_varint(&state->step, at - *end);
            put_section(&state->step, state->scratch.data, size);
            *end = at + size;
        }
        if (state->step.size + sizeof ZEROS >= BATCH_BYTES) {
            end_step(state, STEP_BYTES);
            *end = 0;
            if (!send_parcel(state)) {
                return false;
            }
        }
        advance(state, size);
    }
    return true;
}

/* The bytes that no page gives, and the account of the whole. */
static bool put_rest(keeper *state)
{
    exact_summary *const summary = state->summary;
    tidy_ranges(&state->covered);
    uint64_t end = 0;
    for (uint64_t at = 0; at < summary->size;) {
        const byte_range *const next = range_from(&state->covered, at);
        if (!put_gap(state, (byte_range){at, next != NULL ? next->start : summary->size}, &end)) {
            return false;
        }
        at = next != NULL ? next->end : summary->size;
    }
    if (state->step.size > 0 || state->step.failed) {
        end_step(state, STEP_BYTES);
    }
    /* Images that share their bytes have been counted more than once. */
    uint64_t left = summary->size;
    for (size_t fate = 0; fate < FATES; left -= summary->bytes[fate++]) {
        summary->bytes[fate] = summary->bytes[fate] < left ? summary->bytes[fate] : left;
    }
    if (left < summary->size) {
        put_tally(&state->step, summary);
        end_step(state, STEP_TALLY);
    }
    if (summary->note[0] != '\0') {
        put_bytes(&state->step, summary->note, strlen(summary->note));
        end_step(state, STEP_NOTE);
    }
    return true;
}

/* The rest goes before the last page, so that a small file has one parcel. */
static bool write_content(keeper *state)
{
    const inventory *const found = &state->found;
    for (size_t i = 0; i < found->page_count; i++) {
        const bool is_last = i + 1 == found->page_count;
        const embedded_page *const page = &found->pages[i];
        const embedded_page *const first = state->firsts != NULL ? &found->pages[state->firsts[i]] : page;
        bool is_kept = false;
        if (!(first == page ? trace_page(state, page, &is_kept) : copy_page(state, page, first)) ||
            (is_last && !put_rest(state))) {
            return false;
        }
        const bool is_due = is_kept || is_last || state->steps.size > MOST_WAITING;
        if ((is_due && !send_parcel(state)) || (is_kept && !write_page(state, page))) {
            return false;
        }
    }
    return found->page_count > 0 || (put_rest(state) && send_parcel(state));
}

static void give_content(void *user)
{
    keeper *const state = user;
    state->is_written = write_content(state);
}

bool keep_file(input_file *input, bq_encoder *encoder, const keeping_options *options, exact_summary *summary,
               failure *why)
{
    keeper state = {.input = input, .encoder = encoder, .options = options, .summary = summary, .why = why};
    const bool done = describe_original(&state) && find_images(&state) &&
                      check(&state, bq_encoder_queue_pages(encoder, give_content, &state)) &&
                      state.is_written &&
                      (!input_has_changed(input) || FAIL(why, "the file changed while it was being read")) &&
                      check(&state, bq_encoder_finish(encoder));
    clear_inventory(&state.found);
    free(state.firsts);
    free_tracer(&state.tracing);
    free(state.covered.ranges);
    free_buffer(&state.page_memory);
    free_buffer(&state.places);
    free_buffer(&state.steps);
    free_buffer(&state.step);
    free_buffer(&state.scratch);
    free_buffer(&state.parcel);
    return done;
}
