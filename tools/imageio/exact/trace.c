/* Finds the recipe of a stream, and proves it by following it. */
#include "tools/imageio/exact/trace.h"

#include "tools/imageio/embedded/packbits.h"

/* T.4's own rule, that of Adobe's tools, and no pass mode at all. */
static const uint8_t PASS_LIMITS[] = {0, 6, 1};

/* A page takes about half of its fax's bytes, so a longer recipe would eat what is saved. */
enum { RECIPE_SHARE = 3, LEAST_RECIPE_ROOM = 48 };

/* Traces the rows under the rule of that number. Sets *bits to how many of the stream's they take. */
static bool trace_rows(tracer *state, stream_recipe *recipe, uint32_t rule, choices *made, uint64_t *bits,
                       failure *why)
{
    const unpacked_stream *const unpacked = &state->unpacked;
    state->departures.size = 0;
    *made = (choices){.noted = &state->departures};
    if (recipe->stream.coding == CODED_FAX) {
        recipe->stream.fax.pass_limit = PASS_LIMITS[rule];
        *bits = unpacked->fax.rows[unpacked->fax.count - 1].end;
        return trace_fax(unpacked->coded, &unpacked->fax, recipe->stream.fax, &unpacked->image, made, why);
    }
    recipe->packing_rules = rule;
    state->built.coded.size = 0;
    encode_packbits(&unpacked->image, rule, made, unpacked->coded, &state->built.coded);
    *bits = 8 * (uint64_t)state->built.coded.size;
    return check_buffer(&state->built.coded, why);
}

static bool trace_by_nearest_rule(tracer *state, stream_recipe *recipe, choices *made, uint64_t *bits,
                                  failure *why)
{
    const uint32_t rules = recipe->stream.coding == CODED_FAX ? sizeof PASS_LIMITS : PACKING_RULES;
    const uint32_t first = state->latest_rule;
    size_t fewest = SIZE_MAX;
    for (uint32_t i = 0; i < rules && fewest > 0; i++) {
        if (!trace_rows(state, recipe, (first + i) % rules, made, bits, why)) {
            return false;
        }
        if (state->departures.size < fewest) {
            fewest = state->departures.size;
            state->latest_rule = (first + i) % rules;
        }
    }
    return fewest == 0 || trace_rows(state, recipe, state->latest_rule, made, bits, why);
}

/* Over zeros, or over the raster `last`. Returns how many of its bytes are not 0. */
static size_t find_margin(tracer *state, const embedded_stream *stream, const uint8_t *last)
{
    const raster *const image = &state->unpacked.image;
    size_t count = 0;
    state->margin.size = 0;
    for (size_t y = 0; y < image->height; y++) {
        const size_t overwritten = y < stream->height ? packed_row_size(stream->width) : 0;
        for (size_t x = margin_start(stream, y); x < image->stride; x++) {
            const size_t at = y * image->stride + x;
            const uint32_t bits = x < overwritten
                                      ? image->bytes[at] & 0xFFU >> stream->width % 8
                                      : (uint32_t)image->bytes[at] ^ (last != NULL ? last[at] : 0U);
            put_byte(&state->margin, bits);
            count += bits != 0;
        }
    }
    return count;
}

static void choose_margin(tracer *state, stream_recipe *recipe, bool has_last)
{
    const size_t over_last =
        has_last ? find_margin(state, &recipe->stream, state->built.image.data) : SIZE_MAX;
    size_t count = find_margin(state, &recipe->stream, NULL);
    recipe->is_over_last = over_last < count;
    if (recipe->is_over_last) {
        count = find_margin(state, &recipe->stream, state->built.image.data);
    }
    recipe->margin = count > 0 ? read_buffer(&state->margin) : (byte_reader){0};
}

/* The zeros that pad the last byte are left out, so that every stream's EOFB is the same tail. */
static void find_tail(tracer *state, stream_recipe *recipe, uint64_t start)
{
    const byte_reader coded = state->unpacked.coded;
    bit_reader rest = {coded.next, coded.left, start};
    const uint64_t padding = (uint64_t)__builtin_ctz(coded.next[coded.left - 1] | 0x80U);
    recipe->tail_bits = bits_left(&rest) > padding ? bits_left(&rest) - padding : 0;
    bit_writer tail = {.out = &state->tail};
    state->tail.size = 0;
    copy_bits(&rest, recipe->tail_bits, &tail);
    finish_bits(&tail);
    recipe->tail = read_buffer(&state->tail);
}

static bool find_recipe(tracer *state, stream_recipe *recipe, bool has_last, failure *why)
{
    const unpacked_stream *const unpacked = &state->unpacked;
    embedded_stream *const stream = &recipe->stream;
    choices made = {.noted = &state->departures};
    uint64_t bits = 8 * raster_size(stream->columns, stream->rows);
    state->departures.size = 0;
    if (stream->coding == CODED_FAX) {
        stream->fax = nearest_fax_rules(&unpacked->fax);
        recipe->coded_rows = unpacked->fax.count;
    }
    if (stream->coding != CODED_PLAIN && !trace_by_nearest_rule(state, recipe, &made, &bits, why)) {
        return false;
    }
    if ((stream->traits & STREAM_ASCII85) != 0) {
        recipe->text = unpacked->text;
        state->built.text.size = 0;
        encode_ascii85(unpacked->coded, recipe->text, &made, unpacked->stored, &state->built.text);
    }
    recipe->departures = read_buffer(&state->departures);
    choose_margin(state, recipe, has_last);
    find_tail(state, recipe, bits);
    return check_buffer(&state->departures, why) && check_buffer(&state->margin, why) &&
           check_buffer(&state->tail, why);
}

/* It starts from the stored form of the recipe and from the page, as restoring will. */
static bool prove_recipe(tracer *state, const embedded_stream *before, const raster *page, failure *why)
{
    const byte_reader stored = state->unpacked.stored;
    byte_reader written = read_buffer(&state->recipe);
    const stream_recipe recipe = get_recipe(&written, before, page);
    if (!is_read_whole(&written) || state->recipe.size > LEAST_RECIPE_ROOM + stored.left / RECIPE_SHARE) {
        return true;
    }
    if (!rebuild_stream(&recipe, page, &state->built, why)) {
        return false;
    }
    const byte_reader built = state->built.bytes;
    if (built.left == stored.left && memcmp(built.next, stored.next, stored.left) == 0) {
        state->fate = FATE_RECODED;
        state->recoded = recipe.stream;
        state->recoded.size = stored.left;
    }
    return true;
}

bool trace_stream(tracer *state, input_file *input, const embedded_stream *stream,
                  const embedded_stream *before, const raster *page, failure *why)
{
    /* The rebuilder has the raster of `before` unless a stream since then was not recoded. */
    const bool has_last = state->fate == FATE_RECODED && is_same_size(stream, before);
    if (!unpack_stream(input, stream, page, &state->unpacked, why)) {
        return false;
    }
    state->fate = state->unpacked.is_damaged ? FATE_DAMAGED : FATE_IRREGULAR;
    if (!state->unpacked.has_pixels) {
        return true;
    }
    stream_recipe recipe = {.stream = *stream};
    if (!find_recipe(state, &recipe, has_last, why)) {
        return false;
    }
    state->recipe.size = 0;
    put_recipe(&state->recipe, &recipe, before);
    return check_buffer(&state->recipe, why) && prove_recipe(state, before, page, why);
}

void free_tracer(tracer *state)
{
    free_unpacked_stream(&state->unpacked);
    free_buffer(&state->recipe);
    free_buffer(&state->departures);
    free_buffer(&state->margin);
    free_buffer(&state->tail);
    free_rebuilder(&state->built);
}
