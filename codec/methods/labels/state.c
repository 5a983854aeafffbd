#include "codec/methods/labels/state.h"

#include "codec/dictionary/dictionary.h"

/* A history with more starts anew, which bounds its memory. */
enum { MOST_LABELS = 1 << 22 };

static void for_each_buffer(bq_label_state *state, void (*act)(bq_buffer *buffer, bq_heap *heap))
{
    bq_buffer *const all[] = {
        &state->slice.runs,      &state->slice.rows,      &state->earlier[0].runs, &state->earlier[0].rows,
        &state->earlier[1].runs, &state->earlier[1].rows, &state->list.values,     &state->list.uses,
        &state->list.slots,      &state->model_memory,    &state->planes,          &state->cells,
        &state->waiting,         &state->seeds[0],        &state->seeds[1],        &state->links};
    for (size_t i = 0; i < BQ_COUNT_OF(all); i++) {
        act(all[i], state->heap);
    }
}

static void clear_buffer(bq_buffer *buffer, bq_heap *heap)
{
    buffer->heap = heap;
    bq_buffer_clear(buffer);
}

static void free_buffer(bq_buffer *buffer, bq_heap *heap)
{
    (void)heap;
    bq_buffer_free(buffer);
}

static void release(bq_label_state *state)
{
    for_each_buffer(state, free_buffer);
    bq_release(state->heap, state);
}

static bool start_over(bq_label_state *state, const bq_tile_settings *settings)
{
    const bq_dictionary *const dictionary = settings->dictionary;
    for_each_buffer(state, clear_buffer);
    state->earlier[0].width = state->earlier[1].width = 0;
    state->list.regions = state->list.count = 0;
    state->list.speck = BQ_NO_LABEL;
    memset(&state->habits, 0, sizeof state->habits);
    memset(state->flat_rows, BQ_SHADES, sizeof state->flat_rows);
    state->model = bq_start_label_model(&state->model_memory, settings->method,
                                        dictionary != NULL && dictionary->info.has_labels
                                            ? dictionary->arrays[BQ_ARRAY_LABEL_PRIORS].data
                                            : NULL);
    return state->model != NULL;
}

bq_label_state *bq_begin_slice(bq_tile *tile)
{
    const bq_tile_settings *const settings = tile->settings;
    bq_label_memory *const memory =
        settings->history != NULL ? &settings->history->labels : &tile->workspace->labels;
    if (memory->state == NULL) {
        *memory =
            (bq_label_memory){bq_resize(settings->heap, NULL, 0, sizeof(bq_label_state)), release, false};
        if (memory->state == NULL) {
            return NULL;
        }
        memset(memory->state, 0, sizeof *memory->state);
        memory->state->heap = settings->heap;
    }
    bq_label_state *const state = memory->state;
    const uint32_t width = tile->place.width;
    const uint32_t height = tile->place.height;
    const bool goes_on = memory->has_slice && state->earlier[0].width == width &&
                         state->earlier[0].height == height && state->list.count <= MOST_LABELS;
    memory->has_slice = false;
    const size_t size = bq_byte_plane_size(width, height);
    if ((!goes_on && !start_over(state, settings)) || bq_buffer_scratch(&state->planes, 3 * size) == NULL) {
        return NULL;
    }
    state->grid = bq_byte_plane_in(state->planes.data, width, height);
    memory->has_slice = settings->history != NULL;
    return state;
}

static void paint_earlier_slices(bq_label_state *state, bq_walk *walk)
{
    const bq_byte_plane *const grid = &state->grid;
    const size_t size = bq_byte_plane_size(grid->width, grid->height);
    for (size_t back = 0; back < 2; back++) {
        uint8_t *const memory = state->planes.data + (1 + back) * size;
        const bq_byte_plane shades = bq_byte_plane_in(memory, grid->width, grid->height);
        walk->shades[back] = shades.origin;
        if (back == 1 && (walk->level != BQ_METHOD_LEVEL_3 || state->earlier[1].width == 0)) {
            walk->shades[1] = walk->shades[0];
        } else if (walk->has_previous) {
            BQ_RUN(walk->cpu, paint_shades)(&state->earlier[back], &shades, state->flat_rows[back]);
        } else {
            memset(memory, 0, size);
        }
    }
}

bq_status bq_code_slice_cracks(bq_label_state *state, const bq_label_coder *coder,
                               const bq_tile_settings *settings)
{
    const uint32_t columns = bq_divide_up(state->grid.width, BQ_CELL);
    const size_t cell_count = (size_t)columns * bq_divide_up(state->grid.height, BQ_CELL);
    bq_pose poses[BQ_POSES];
    bq_list_poses(state->grid.stride, poses);
    bq_walk walk = {*coder,
                    settings->method,
                    settings->cpu,
                    state->grid,
                    bq_has_previous_slice(state),
                    .poses = poses,
                    .habits = &state->habits,
                    .cells =
                        bq_buffer_fill_up(&state->cells, cell_count, &(bq_cell){.word = 0}, sizeof(bq_cell)),
                    .cell_columns = columns,
                    .waiting = &state->waiting,
                    .seeds = &state->seeds[1]};
    if (walk.cells == NULL) {
        return BQ_ERROR_MEMORY;
    }
    for (size_t i = 0; i < cell_count; i++) {
        walk.cells[i] = (bq_cell){.earlier = walk.cells[i].visited};
    }
    paint_earlier_slices(state, &walk);
    const bq_buffer seeds = state->seeds[0];
    bq_buffer_clear(&state->seeds[1]);
    const bq_status status =
        bq_code_cracks(&walk, (const bq_seed *)(const void *)seeds.data, seeds.size / sizeof(bq_seed));
    state->seeds[0] = state->seeds[1];
    state->seeds[1] = seeds;
    return status;
}

bq_status bq_code_slice_labels(bq_label_state *state, const bq_label_coder *coder,
                               const bq_label_source *source)
{
    const bq_slice slice = state->slice;
    bq_run_links *const links =
        bq_buffer_scratch(&state->links, bq_run_count(&slice) * (sizeof *links + sizeof(uint32_t)));
    if (links == NULL) {
        return BQ_ERROR_MEMORY;
    }
    uint32_t *const firsts = (uint32_t *)(void *)(links + bq_run_count(&slice));
    const uint32_t count = bq_link_runs(&slice, &state->grid, links, firsts);
    const bq_status status = bq_code_region_labels(
        &(bq_labelling){*coder, &state->list, &slice, links, firsts, count,
                        bq_has_previous_slice(state) ? &state->earlier[0] : NULL, source});
    state->slice = state->earlier[1];
    state->earlier[1] = state->earlier[0];
    state->earlier[0] = slice;
    return status;
}
