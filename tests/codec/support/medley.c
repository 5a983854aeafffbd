#include "tests/codec/support/medley.h"

#include "codec/canvas/layout.h"

#include <pthread.h>
#include <stdio.h>

medley make_medley(uint64_t seed, uint32_t count, bq_method method)
{
    static const uint32_t groups[] = {BQ_GROUP_STACKS, 1, 2, 3, 7, 64};
    medley made = {seed,
                   count,
                   {method, seed % 2 == 0 ? 64 : 0},
                   groups[seed / 2 % BQ_COUNT_OF(groups)],
                   true,
                   .slices = paint_stack("3333223313333", 60, 40, BQ_LAYOUT_GREY_16)};
    for (uint32_t i = 0; i + 1 < MEDLEY_PICTURES; i++) {
        const picture_kind kind = i < 4 ? PICTURE_GLYPHS : (picture_kind)random_below(&seed, PICTURE_KINDS);
        made.pictures[i] =
            make_picture(kind, 20 + random_below(&seed, 120), 20 + random_below(&seed, 70), seed);
    }
    const bq_image indices = made.pictures[MEDLEY_PICTURES - 1] = blank_page(70, 9, BQ_LAYOUT_GREY_8);
    for (size_t i = 0; i < indices.height * indices.stride; i++) {
        indices.pixels[i] = (uint8_t)random_below(&seed, 4);
    }
    return made;
}

void free_medley(medley *made)
{
    for (uint32_t i = 0; i < MEDLEY_PICTURES; i++) {
        free(made->pictures[i].pixels);
    }
    free_stack(&made->slices);
}

typedef struct giver {
    const medley *made;
    medley_run run;
    bq_encoder *encoder;
    pthread_t caller;
    uint32_t deferred;
    uint32_t ended;
} giver;

typedef struct given_page {
    giver *all;
    uint32_t index;
    uint32_t turn; /* among the deferred ones */
    const uint8_t *next;
} given_page;

static bool write_some(void *user, const uint8_t *data, size_t size)
{
    medley_run *const run = user;
    return size <= run->most_bytes - run->file.size && append_to(&run->file, data, size);
}

static bool give_rows(void *user, const bq_image *rows)
{
    given_page *const page = user;
    memcpy(rows->pixels, page->next, rows->height * rows->stride);
    page->next += rows->height * rows->stride;
    return page->index < page->all->run.failing_pages;
}

static void end_page(void *user, bool has_failed)
{
    given_page *const page = user;
    giver *const all = page->all;
    assert_true(pthread_equal(all->caller, pthread_self()));
    assert_int_equal(page->turn, all->ended++);
    if (has_failed) {
        assert_int_equal(all->run.blamed_page, NO_PAGE);
        all->run.blamed_page = page->index;
    }
    free(page);
}

static bq_status begin_page(bq_encoder *encoder, const bq_image *image, bool refines, uint64_t *seed)
{
    static const uint16_t palette[] = {0, 0, 0, 200, 0, 0, 0, 200, 0, 9, 9, 9};
    const bq_storage indexed = {sizeof indexed,    .mapping = BQ_MAPPING_PALETTE, .palette = palette,
                                .palette_size = 4, .palette_channels = 3,         .palette_maximum = 255};
    const uint8_t note[3] = {(uint8_t)random_below(seed, 5), 1, 2};
    bq_metadata metadata = BQ_METADATA_INIT;
    metadata.icc_profile = note;
    metadata.icc_profile_size = random_below(seed, 12) == 0 ? sizeof note : 0;
    bq_status status =
        random_below(seed, 8) == 0 ? bq_encoder_write_parcel(encoder, note, note[0] % 4) : BQ_OK;
    if (status == BQ_OK && random_below(seed, 6) == 0) {
        status = bq_encoder_attach(encoder, note, sizeof note);
    }
    if (status == BQ_OK && image->layout == BQ_LAYOUT_GREY_8) {
        status = bq_encoder_set_storage(encoder, &indexed);
    }
    const bool is_refined = refines && image->layout == BQ_LAYOUT_BITS && random_below(seed, 40) == 0;
    bq_encoder_set(encoder, BQ_OPTION_MAX_FLIPS, is_refined ? BQ_ALL_PIXELS / 100 : 0);
    bq_encoder_set(encoder, BQ_OPTION_REFINE, is_refined);
    return status == BQ_OK
               ? bq_encoder_begin_page(encoder, image->width, image->height, image->layout, &metadata)
               : status;
}

static bq_status give_page(giver *all, uint32_t index, const bq_image *image, uint32_t way)
{
    given_page page = {all, index, all->deferred, image->pixels};
    if (way == 0 && index < all->run.failing_pages) {
        return bq_encoder_pull_rows(all->encoder, give_rows, &page);
    }
    if (way == 1 && index < all->run.failing_pages) {
        bq_status status = BQ_OK;
        for (uint32_t y = 0; status == BQ_OK && y < image->height; y += 17) {
            const bq_image rows = bq_image_part(image, 0, y, image->width, 17);
            status = bq_encoder_write_rows(all->encoder, &rows);
        }
        return status;
    }
    given_page *const kept = malloc(sizeof page);
    assert_non_null(kept);
    all->deferred++;
    return bq_encoder_defer_rows(all->encoder, give_rows, end_page, memcpy(kept, &page, sizeof page));
}

static void give_pages(void *user)
{
    giver *const all = user;
    const medley *const made = all->made;
    uint64_t seed = made->seed;
    bool is_in_stack = seed % 3 == 0;
    for (uint32_t i = 0; all->run.status == BQ_OK && i < made->count; i++) {
        if (i == 2 && all->run.later_threads != 0) {
            bq_encoder_set(all->encoder, BQ_OPTION_THREADS, all->run.later_threads);
        }
        is_in_stack ^= random_below(&seed, 12) == 0;
        const bq_image *const image = is_in_stack ? &made->slices.pages[i % made->slices.count]
                                                  : &made->pictures[random_below(&seed, MEDLEY_PICTURES)];
        all->run.status = begin_page(all->encoder, image, made->refines, &seed);
        if (all->run.status == BQ_OK) {
            all->run.status = give_page(all, i, image, random_below(&seed, 3));
        }
    }
}

medley_run encode_medley(const medley *made, medley_run run)
{
    giver all = {made, run, bq_encoder_create_with(run.allocator), pthread_self(), 0, 0};
    all.run.blamed_page = NO_PAGE;
    if (all.encoder == NULL) {
        all.run.status = BQ_ERROR_MEMORY;
        return all.run;
    }
    configure_encoder(all.encoder, made->how);
    bq_encoder_set(all.encoder, BQ_OPTION_THREADS, run.threads);
    bq_encoder_set(all.encoder, BQ_OPTION_GROUP, made->group);
    bq_encoder_begin(all.encoder, write_some, &all.run);
    if (run.queues) {
        const bq_status late = bq_encoder_queue_pages(all.encoder, give_pages, &all);
        assert_true(late == BQ_OK || all.run.status == BQ_OK);
        all.run.status = late != BQ_OK ? late : all.run.status;
    } else {
        give_pages(&all);
    }
    assert_int_equal(all.ended, all.deferred);
    all.run.status = all.run.status == BQ_OK ? bq_encoder_finish(all.encoder) : all.run.status;
    (void)snprintf(all.run.error, sizeof all.run.error, "%s", bq_encoder_error(all.encoder));
    bq_encoder_destroy(all.encoder);
    return all.run;
}
