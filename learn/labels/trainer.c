/* Listens to the label coder on each page, and keeps a sample of its decisions. A file's decisions are ranked
 * at random, and the lowest ranks of all files are kept, so that one large volume does not crowd out the
 * rest. */
#include <pthread.h>
#include <stdlib.h>

#include "codec/canvas/rows.h"
#include "codec/container/header.h"
#include "codec/dictionary/choose.h"
#include "codec/methods/labels/labels.h"
#include "learn/base/memory.h"
#include "learn/dictionary/builder.h"
#include "learn/labels/fit.h"

enum {
    MOST_OF_FILE = 1 << 20, /* decisions, of 88 bytes each */
    MOST_OF_ALL = 3 << 20,
    TILE_SIDE = 1024 /* of a page that is too large to be a slice */
};

struct bql_label_trainer {
    pthread_mutex_t lock;
    bql_pool merged; /* ranked by their place in their files' samples */
    bql_pool own;    /* ranked by a hash */
    uint64_t hash;   /* of the own decisions so far */

    bq_heap heap;
    bq_workspace workspace;
    bq_history history;
    bq_buffer packed;
    uint32_t slices; /* in the history */
    bq_look look;    /* of the latest page */
    bq_row_sample samples[2];
};

bql_label_trainer *bql_label_trainer_create(void)
{
    bql_label_trainer *const trainer = calloc(1, sizeof *trainer);
    if (trainer == NULL || pthread_mutex_init(&trainer->lock, NULL) != 0) {
        free(trainer);
        return NULL;
    }
    trainer->merged.most = MOST_OF_ALL;
    trainer->own.most = MOST_OF_FILE;
    trainer->workspace = BQ_WORKSPACE_ON(&trainer->heap);
    trainer->history = BQ_HISTORY_ON(&trainer->heap);
    trainer->packed.heap = &trainer->heap;
    return trainer;
}

void bql_label_trainer_destroy(bql_label_trainer *trainer)
{
    if (trainer != NULL) {
        pthread_mutex_destroy(&trainer->lock);
        bq_buffer_free(&trainer->merged.items);
        bq_buffer_free(&trainer->own.items);
        bq_buffer_free(&trainer->packed);
        bq_workspace_free(&trainer->workspace);
        bq_history_free(&trainer->history);
        free(trainer);
    }
}

static void take_example(void *user, const bq_label_example *example)
{
    bql_label_trainer *const trainer = user;
    trainer->hash = (trainer->hash + example->slots[0] + example->bit + 1) * UINT64_C(0x9E3779B97F4A7C15);
    trainer->hash ^= trainer->hash >> 32;
    bql_pool_add(&trainer->own, (uint32_t)trainer->hash, example);
}

static bq_status listen(bql_label_trainer *trainer, const bq_image *image)
{
    const uint32_t side =
        bq_max(image->width, image->height) <= BQ_MAX_TILE_SIDE ? BQ_MAX_TILE_SIDE : TILE_SIDE;
    const bq_page page = {
        .width = image->width, .height = image->height, .tile_width = side, .tile_height = side};
    const bq_tile_settings settings = {BQ_METHOD_LEVEL_3,
                                       bq_best_cpu(),
                                       .heap = &trainer->heap,
                                       .maximum = UINT16_MAX,
                                       .history = bq_tile_count(&page) == 1 ? &trainer->history : NULL,
                                       .bit_labels = {0, 1}};
    for (uint64_t index = 0; index < bq_tile_count(&page); index++) {
        const bq_rectangle place = bq_tile_place(&page, index);
        const bq_image pixels = bq_image_part(image, place.x, place.y, place.width, place.height);
        bq_tile tile = {&settings, &trainer->workspace, .place = place, .pixels = &pixels};
        const bq_status status = bq_listen_to_labels(&tile, &(bq_label_listener){take_example, trainer});
        if (status != BQ_OK) {
            bq_forget_slice(&settings);
        }
        if (status == BQ_ERROR_MEMORY) {
            return status;
        }
    }
    return BQ_OK;
}

/* False if memory runs out. */
static bool pack(bql_label_trainer *trainer, bq_image *page)
{
    const bq_image packed = {
        page->width, page->height, BQ_LAYOUT_BITS, bq_row_bytes(page->width),
        bq_buffer_scratch(&trainer->packed, (size_t)bq_row_bytes(page->width) * page->height)};
    for (size_t y = 0; packed.pixels != NULL && y < page->height; y++) {
        bq_pack_row_plain(page->pixels + y * page->stride, page->width, packed.pixels + y * packed.stride);
    }
    *page = packed;
    return packed.pixels != NULL;
}

/* Starts the history anew where an encoder would. */
static bql_label_page look_at(bql_label_trainer *trainer, const bq_image *page)
{
    const bq_look previous = trainer->look;
    trainer->samples[1] = trainer->samples[0];
    trainer->look = bq_look_at(page, NULL, &trainer->samples[0]);
    if (!bq_is_like_labels(trainer->look)) {
        return BQL_NO_LABELS;
    }
    const bool follows =
        bq_is_like_labels(previous) && bq_follows(&trainer->samples[1], &trainer->samples[0]);
    trainer->slices = follows ? (trainer->slices + 1) % BQ_STACK_SLICES : 0;
    if (trainer->slices == 0) {
        bq_forget_history(&trainer->history);
    }
    /* A blank page follows any, and so shows no stack. */
    return follows && previous != BQ_LOOKS_FLAT && trainer->look != BQ_LOOKS_FLAT ? BQL_SLICE
           : trainer->look == BQ_LOOKS_LIKE_LABEL_MAP                             ? BQL_LABEL_MAP
                                                                                  : BQL_LONE_MASK;
}

bq_status bql_label_trainer_add(bql_label_trainer *trainer, const bq_image *page, bql_label_page *kind,
                                bql_error *error)
{
    const size_t row_size = page != NULL ? bq_layout_row_size(page->layout, page->width) : 0;
    if (trainer == NULL || row_size == 0 || page->pixels == NULL || page->height == 0 ||
        page->stride < row_size) {
        return BQL_FAIL(error, BQ_ERROR_ARGUMENT, "not a valid image");
    }
    bq_image image = *page;
    if (image.layout == BQ_LAYOUT_BYTES && !pack(trainer, &image)) {
        return BQL_FAIL_HEAP(error, &trainer->heap);
    }
    const bql_label_page seen = look_at(trainer, &image);
    if (kind != NULL) {
        *kind = seen;
    }
    if (seen != BQL_NO_LABELS && listen(trainer, &image) != BQ_OK) {
        return BQL_FAIL_HEAP(error, &trainer->heap);
    }
    return bql_buffer_is_whole(&trainer->own.items, error) ? BQ_OK : BQ_ERROR_MEMORY;
}

/* Copies the source's own decisions, ranked by their place among them. The caller frees the copy. */
static bql_pool rank_own(const bql_label_trainer *source)
{
    bql_pool own = {.most = MOST_OF_FILE};
    bql_pool_add_all(&own, &source->own);
    bql_pool_settle(&own);
    for (size_t i = 0; i < bql_pool_count(&own); i++) {
        bql_pool_items(&own)[i].rank = (uint32_t)i;
    }
    return own;
}

/* `lock` is NULL if no other thread has the pool. */
static bool gather(bql_pool *pool, pthread_mutex_t *lock, const bql_label_trainer *source, bql_error *error)
{
    bql_pool own = rank_own(source);
    bool is_whole = bql_buffer_is_whole(&own.items, error) &&
                    bql_buffer_is_whole(&source->own.items, error) &&
                    bql_buffer_is_whole(&source->merged.items, error);
    if (lock != NULL) {
        pthread_mutex_lock(lock);
    }
    if (is_whole) {
        bql_pool_add_all(pool, &own);
        bql_pool_add_all(pool, &source->merged);
        is_whole = bql_buffer_is_whole(&pool->items, error);
    }
    if (lock != NULL) {
        pthread_mutex_unlock(lock);
    }
    bq_buffer_free(&own.items);
    return is_whole;
}

bq_status bql_label_trainer_merge(bql_label_trainer *trainer, const bql_label_trainer *source,
                                  bql_error *error)
{
    if (trainer == NULL || source == NULL || source == trainer) {
        return BQL_FAIL(error, BQ_ERROR_ARGUMENT, "a merge needs a trainer and another to add to it");
    }
    return gather(&trainer->merged, &trainer->lock, source, error) ? BQ_OK : BQ_ERROR_MEMORY;
}

/* The sections before the label models. A label tile may fall back on the grey coder, which needs its priors.
 */
static bq_status start_file(const bq_attachment *bilevel, bq_buffer *file, bql_error *error)
{
    if (bilevel == NULL && !bql_start_plain_dictionary(file, error)) {
        return BQ_ERROR_MEMORY;
    }
    if (bilevel != NULL) {
        bq_put_bytes(file, bilevel->data, bilevel->size);
    }
    const bq_dictionary *const tone = bq_choose_tone_dictionary(bq_shipped, NULL);
    if (tone != NULL) {
        bq_put_varint(file, BQ_SECTION_TONE_PRIORS);
        bq_put_section(file, tone->arrays[BQ_ARRAY_TONE_PRIORS].data, BQ_TONE_PRIORS_SIZE);
    }
    return BQ_OK;
}

static bq_status check_bilevel(const bq_attachment *bilevel, bql_error *error)
{
    bq_dictionary *opened = NULL;
    const bq_status status = bq_dictionary_open(bilevel->data, bilevel->size, UINT64_MAX, &opened);
    const bool suits =
        status == BQ_OK && !opened->info.has_labels && opened->arrays[BQ_ARRAY_TONE_PRIORS].size == 0;
    bq_dictionary_close(opened);
    return suits ? BQ_OK
           : status == BQ_ERROR_MEMORY
               ? BQL_FAIL(error, status, "out of memory: cannot open the bi-level dictionary")
               : BQL_FAIL(error, BQ_ERROR_ARGUMENT, "that is no dictionary for bi-level pages alone");
}

static bq_status add_models(const bql_label_trainer *trainer, const bq_dictionary *base, bq_buffer *file,
                            bql_error *error)
{
    bq_put_varint(file, BQ_SECTION_LABEL_PRIORS);
    bq_put_varint(file, BQ_LABEL_PRIORS_SIZE);
    bq_label_priors *const priors = bq_buffer_extend(file, BQ_LABEL_PRIORS_SIZE);
    bql_pool pool = {.most = MOST_OF_ALL};
    bq_status status = BQ_ERROR_MEMORY;
    if (bql_buffer_is_whole(file, error) && gather(&pool, NULL, trainer, error)) {
        bql_pool_settle(&pool);
        status = bql_fit_labels(&pool, base != NULL ? base->arrays[BQ_ARRAY_LABEL_PRIORS].data : NULL, priors,
                                error);
    }
    bq_buffer_free(&pool.items);
    return status;
}

bq_status bql_label_trainer_build(const bql_label_trainer *trainer, const bq_dictionary *base,
                                  const bq_attachment *bilevel, uint8_t **data, size_t *size,
                                  bql_error *error)
{
    if (trainer == NULL || data == NULL || size == NULL) {
        return BQL_FAIL(error, BQ_ERROR_ARGUMENT, "a build needs a trainer and a place for its result");
    }
    *data = NULL;
    *size = 0;
    if (base != NULL && !base->info.has_labels) {
        return BQL_FAIL(error, BQ_ERROR_ARGUMENT, "the base has not learned from labels");
    }
    bq_buffer file = {0};
    bq_status status = bilevel != NULL ? check_bilevel(bilevel, error) : BQ_OK;
    status = status == BQ_OK ? start_file(bilevel, &file, error) : status;
    status = status == BQ_OK ? add_models(trainer, base, &file, error) : status;
    if (status != BQ_OK) {
        bq_buffer_free(&file);
        return status;
    }
    bq_store_be32(file.data + BQ_DICTIONARY_ID_AT, bq_dictionary_id(file.data, file.size));
    *data = file.data;
    *size = file.size;
    return BQ_OK;
}
