/* Gives back the original of an exact file. */
#include "tools/imageio/exact/restore.h"

#include <inttypes.h>
#include <stdio.h>
#include <unistd.h>

#include "tools/imageio/streams/descriptors.h"
#include "tools/imageio/streams/hash.h"

static bool refuse_steps(failure *why)
{
    return FAIL(why, "damaged: the steps that rebuild the original cannot be followed");
}

static bool fail_to_write(restorer *state, failure *why)
{
    state->output_at_fault = true;
    return FAIL_ERRNO(why, "cannot write");
}

/* Streams may be written twice over, and so may their tables and the other bytes once each. */
static bool write_at(restorer *state, uint64_t offset, byte_reader bytes, failure *why)
{
    const uint64_t size = state->summary.size;
    state->bytes_written += bytes.left;
    if (bytes.failed || offset > size || bytes.left > size - offset ||
        state->bytes_written / 2 > most_stream_bytes(size) + MAX_STREAMS * sizeof(uint64_t)) {
        return refuse_steps(why);
    }
    return (lseek(state->descriptor, (off_t)offset, SEEK_SET) >= 0 &&
            write_all(state->descriptor, bytes.next, bytes.left)) ||
           fail_to_write(state, why);
}

static bool take_head(restorer *state, byte_reader content, failure *why)
{
    get_head(&content, &state->summary);
    if (!is_read_whole(&content)) {
        return refuse_steps(why);
    }
    state->has_head = true;
    return state->descriptor < 0 || state->summary.size <= state->most_bytes ||
           FAIL(why, "the original's size, %" PRIu64 ", is past the limit of %" PRIu64 " (--max-file-size)",
                state->summary.size, state->most_bytes);
}

static bool take_bytes(restorer *state, byte_reader content, failure *why)
{
    for (uint64_t end = 0; state->descriptor >= 0 && content.left > 0;) {
        const uint64_t offset = end + get_varint(&content, INT64_MAX);
        const byte_reader piece = get_section(&content);
        if (!write_at(state, offset, piece, why)) {
            return false;
        }
        end = offset + piece.left;
    }
    return true;
}

static bool take_copies(restorer *state, byte_reader content, failure *why)
{
    for (uint64_t from = 0, to = 0; state->descriptor >= 0 && content.left > 0;) {
        from += get_signed(&content);
        to += get_signed(&content);
        const size_t size = (size_t)get_varint(&content, MAX_STREAM_BYTES);
        if (content.failed || size == 0 || from > state->summary.size || size > state->summary.size - from) {
            return refuse_steps(why);
        }
        /* What has not been written, after damage, reads short and stays zeros. */
        if (zero_buffer(&state->scratch, size) == NULL) {
            return check_buffer(&state->scratch, why);
        }
        if (pread(state->descriptor, state->scratch.data, size, (off_t)from) < 0) {
            return fail_to_write(state, why);
        }
        if (!write_at(state, to, read_buffer(&state->scratch), why)) {
            return false;
        }
        from += size;
        to += size;
    }
    return true;
}

static bool take_step(restorer *state, uint64_t kind, byte_reader content, failure *why)
{
    if (content.failed || state->has_head == (kind == STEP_HEAD)) {
        return refuse_steps(why);
    }
    switch (kind) {
    case STEP_HEAD:
        return take_head(state, content, why);
    case STEP_TALLY:
        get_tally(&content, &state->summary);
        return !content.failed || refuse_steps(why);
    case STEP_PAGE:
        state->has_page_step = true;
        state->page_index = get_varint(&content, UINT32_MAX);
        state->page_step.size = 0;
        put_bytes(&state->page_step, content.next, content.left);
        return check_buffer(&state->page_step, why);
    case STEP_NOTE:
        snprintf(state->summary.note, sizeof state->summary.note, "%.*s", (int)content.left, content.next);
        return true;
    case STEP_BYTES:
        return take_bytes(state, content, why);
    case STEP_COPIES:
        return take_copies(state, content, why);
    default:
        return kind % 2 == 0 ||
               FAIL(why, "unknown kind of step %" PRIu64 ": the file is from a later release", kind);
    }
}

bool restore_parcel(restorer *state, byte_reader parcel, failure *why)
{
    byte_reader steps;
    if (!unwrap_steps(parcel, &state->steps, &steps, why)) {
        return false;
    }
    do {
        const uint64_t kind = get_varint(&steps, UINT32_MAX);
        if (!take_step(state, kind, get_section(&steps), why)) {
            return false;
        }
    } while (steps.left > 0);
    return true;
}

static bool write_streams(restorer *state, byte_reader recipes, const raster *page, failure *why)
{
    embedded_stream before = {0};
    uint64_t rasters = 0;
    state->places.size = 0;
    do {
        const stream_recipe recipe = get_recipe(&recipes, &before, page);
        rasters += raster_size(recipe.stream.columns, recipe.stream.rows);
        if (recipes.failed || rasters > most_stream_rasters(page->width, page->height)) {
            return refuse_steps(why);
        }
        if (!rebuild_stream(&recipe, page, &state->built, why) ||
            !write_at(state, recipe.stream.offset, state->built.bytes, why)) {
            return false;
        }
        before = recipe.stream;
        before.size = state->built.bytes.left;
        put_bytes(&state->places, &(byte_range){before.offset, before.offset + before.size},
                  sizeof(byte_range));
    } while (recipes.left > 0);
    return check_buffer(&state->places, why);
}

static bool write_table(restorer *state, byte_reader *step, failure *why)
{
    const byte_range *const places = (const byte_range *)(const void *)state->places.data;
    const size_t count = state->places.size / sizeof *places;
    const uint32_t form = (uint32_t)get_varint(step, (sizeof(uint64_t) + 1) * TABLE_ENTRY_UNIT - 1);
    const stream_table table = {places[count - 1].end + get_signed(step), form / TABLE_ENTRY_UNIT,
                                (form & TABLE_IS_HIGH_FIRST) != 0};
    if (step->failed || table.entry_size == 0) {
        return refuse_steps(why);
    }
    state->scratch.size = 0;
    for (size_t i = 0; i < count; i++) {
        put_table_entry(&state->scratch, &table, form % TABLES, places[i]);
    }
    return check_buffer(&state->scratch, why) &&
           write_at(state, table.offset, read_buffer(&state->scratch), why);
}

bool restore_page(restorer *state, uint64_t index, const raster *page, failure *why)
{
    if (!state->has_page_step || state->page_index != index) {
        return FAIL(why, "damaged: the place of page %" PRIu64 " in the original is lost", index + 1);
    }
    state->has_page_step = false;
    byte_reader step = read_buffer(&state->page_step);
    bool done = write_streams(state, get_section(&step), page, why);
    for (size_t tables = 0; done && step.left > 0; tables++) {
        done = tables < TABLES ? write_table(state, &step, why) : refuse_steps(why);
    }
    return done;
}

bool finish_restoring(restorer *state, failure *why)
{
    static const char MISMATCH[] = "damaged: what was rebuilt does not have the original's hash";
    const exact_summary *const summary = &state->summary;
    if (!state->has_head) {
        return refuse_steps(why);
    }
    if (ftruncate(state->descriptor, (off_t)summary->size) != 0) {
        return fail_to_write(state, why);
    }
    /* A few bytes could otherwise have all the zeros up to the limit hashed. */
    if (summary->size / (MOST_IMPLIED_ZEROS + 1) > state->bytes_written) {
        return FAIL(why, MISMATCH);
    }
    input_file *const written = input_open_descriptor(state->descriptor, why);
    if (written == NULL) {
        return false;
    }
    uint8_t digest[SHA256_DIGEST_SIZE];
    hash_input(written, digest);
    state->output_at_fault = input_failed(written);
    const bool done = state->output_at_fault
                          ? FAIL_SHORT_READ(written, why)
                          : memcmp(digest, summary->hash, sizeof summary->hash) == 0 || FAIL(why, MISMATCH);
    input_close(written);
    return done;
}

void free_restorer(restorer *state)
{
    free_buffer(&state->page_step);
    free_buffer(&state->steps);
    free_buffer(&state->places);
    free_buffer(&state->scratch);
    free_rebuilder(&state->built);
}
