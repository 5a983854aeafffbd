/* Decides whether a tile is coded as print, and does so. */
#include "codec/methods/shapes/matcher.h"
#include "codec/methods/shapes/print.h"

static bool has_no_history(const bq_tile *tile)
{
    const bq_history *const history = tile->settings->history;
    return history == NULL || (history->model.size == 0 && history->shapes.size == 0);
}

/* A group takes the dictionary's shapes whatever its first tile is like, since that may be a cover. */
static bq_list_coder *start_list(bq_tile *tile, const bq_marks *marks)
{
    bool suit = tile->settings->history != NULL;
    return suit || bq_try_stored_shapes(tile, marks, &suit) ? bq_start_list(tile, suit) : NULL;
}

bq_status bq_rehearse_marks(const bq_tile *tile, const bq_marks *marks, const bq_list_hooks *hooks,
                            bool *pays)
{
    bq_tile_settings settings = *tile->settings;
    settings.history = NULL;
    bq_tile rehearsal = {&settings, tile->workspace, .pool.heap = tile->pool.heap, .canvas = tile->canvas};
    uint8_t unused[sizeof(uint32_t)];
    bq_start_encoding(&rehearsal.coder, unused, 0);
    bq_list_coder *const list = start_list(&rehearsal, marks);
    bq_status status = BQ_ERROR_MEMORY;
    if (list != NULL) {
        list->hooks = *hooks;
        status = bq_encode_marks(list, marks, pays);
    }
    bq_pool_free(&rehearsal.pool);
    return status;
}

/* The marks are off the canvas. Leaves tile->out empty if the result is past the limit. */
static bq_status try_as_print(bq_tile *tile, const bq_print_method *method, const bq_marks *marks, bool *pays)
{
    const size_t limit = tile->limit;
    const bool has_rest = !bq_canvas_is_white(&tile->canvas);
    bq_status status = has_rest ? method->encode_rest(tile) : BQ_OK;
    bq_buffer *const out = tile->out;
    const size_t rest_size = out->size;
    const size_t before_list = bq_varint_size((uint32_t)rest_size) + rest_size;
    out->size = 0;
    tile->limit = limit;
    if (status != BQ_OK || out->failed || (has_rest && rest_size == 0) || before_list > limit) {
        return status;
    }
    bq_buffer section = {.data = tile->trial, .capacity = before_list};
    bq_put_section(&section, out->data, rest_size);
    bq_start_encoding(&tile->coder, tile->trial + before_list, limit - before_list);
    bq_list_coder *const list = start_list(tile, marks);
    status = list != NULL && method->start_model(list) ? bq_encode_marks(list, marks, pays) : BQ_ERROR_MEMORY;
    bq_keep_trial(tile, method->kind, before_list + bq_range_finish(&tile->coder.encoder));
    return status;
}

/* A group that has begun cannot take back what a trial has taught it, so it keeps what comes out. */
static bq_status encode_marked(bq_tile *tile, const bq_print_method *method, const bq_marks *marks)
{
    const bool can_go_back = has_no_history(tile);
    const size_t limit = tile->limit;
    bool pays = false;
    bq_flip_marks(&tile->canvas, marks);
    const bq_status status = try_as_print(tile, method, marks, &pays);
    if (status != BQ_OK || tile->out->failed || (tile->out->size > 0 && (pays || !can_go_back))) {
        return status;
    }
    bq_flip_marks(&tile->canvas, marks);
    if (!can_go_back) {
        return BQ_OK;
    }
    bq_forget_trial(tile);
    tile->out->size = 0;
    tile->limit = limit;
    return method->encode_rest(tile);
}

bq_status bq_find_print(const bq_tile *tile, bool is_slow, bq_marks *marks)
{
    const bool looks_like_print = tile->settings->finds_shapes && bq_looks_like_print(&tile->canvas);
    if (!tile->settings->finds_shapes || !(looks_like_print || is_slow)) {
        return BQ_OK;
    }
    if (!bq_list_marks(&tile->canvas, tile->settings->cpu, marks)) {
        return BQ_ERROR_MEMORY;
    }
    bool pays = true;
    const bool is_in_doubt =
        is_slow && bq_listed_count(marks) > 0 && (has_no_history(tile) || !looks_like_print);
    const bq_status status = is_in_doubt ? bq_rehearse_marks(tile, marks, &(bq_list_hooks){0}, &pays) : BQ_OK;
    marks->listed.size = pays ? marks->listed.size : 0;
    return status;
}

bq_status bq_encode_print(bq_tile *tile, const bq_print_method *method)
{
    bq_marks marks = BQ_MARKS_ON(tile->pool.heap);
    bq_status status = bq_find_print(tile, method->is_slow, &marks);
    if (status == BQ_OK) {
        status =
            bq_listed_count(&marks) > 0 ? encode_marked(tile, method, &marks) : method->encode_rest(tile);
    }
    bq_marks_free(&marks);
    return status;
}
