/* Fails each of the library's allocations in turn: the result must be an error, with nothing leaked. The
 * linker sends the allocator's calls here. */
#include "tests/codec/support/coding.h"
#include "tests/codec/support/print.h"

static int64_t until_failure = -1;
static int64_t live_blocks;

static bool must_fail(void)
{
    return until_failure >= 0 && until_failure-- == 0;
}

static void *counted(void *block)
{
    live_blocks += block != NULL;
    return block;
}

/* NOLINTBEGIN(bugprone-reserved-identifier): the linker's names */
void *__real_malloc(size_t size);
void *__real_calloc(size_t count, size_t size);
void *__real_realloc(void *block, size_t size);
void __real_free(void *block);

void *__wrap_malloc(size_t size)
{
    return must_fail() ? NULL : counted(__real_malloc(size));
}

void *__wrap_calloc(size_t count, size_t size)
{
    return must_fail() ? NULL : counted(__real_calloc(count, size));
}

void *__wrap_realloc(void *block, size_t size)
{
    if (block == NULL) {
        return __wrap_malloc(size);
    }
    return must_fail() ? NULL : __real_realloc(block, size);
}

void __wrap_free(void *block)
{
    live_blocks -= block != NULL;
    __real_free(block);
}
/* NOLINTEND(bugprone-reserved-identifier) */

typedef struct task {
    bq_method method;
    uint32_t passes; /* with loss */
    bq_image image;
    bq_buffer file;
} task;

static void fail_each_allocation(bq_status (*run)(const task *), const task *work)
{
    for (int64_t allowed = 0;; allowed++) {
        const int64_t before = live_blocks;
        until_failure = allowed;
        const bq_status status = run(work);
        const bool has_failed = until_failure < 0;
        until_failure = -1;
        assert_int_equal(live_blocks, before);
        assert_int_equal(status, has_failed ? BQ_ERROR_MEMORY : BQ_OK);
        if (!has_failed) {
            assert_true(allowed > 0);
            return;
        }
    }
}

static bq_status encode_with_context(const task *work)
{
    bq_encoder *encoder = bq_encoder_create();
    if (encoder == NULL) {
        return BQ_ERROR_MEMORY;
    }
    bq_encoder_set(encoder, BQ_OPTION_METHOD, work->method);
    bq_encoder_set(encoder, BQ_OPTION_TILE_SIZE, 128);
    bq_encoder_set(encoder, BQ_OPTION_MAX_FLIPS, work->passes > 0 ? BQ_ALL_PIXELS / 1000 : 0);
    bq_encoder_set(encoder, BQ_OPTION_REFINE, work->passes);
    const uint8_t *data = NULL;
    size_t size = 0;
    const bq_status status = bq_encoder_encode(encoder, &work->image, NULL, &data, &size);
    /* After a failure the context must still work. */
    if (status != BQ_OK) {
        assert_int_equal(bq_encoder_encode(encoder, &work->image, NULL, &data, &size), BQ_OK);
    }
    if (work->passes == 0) {
        assert_same_bytes(&(bq_buffer){.data = (uint8_t *)data, .size = size}, &work->file);
    }
    bq_encoder_destroy(encoder);
    return status;
}

static bq_status encode_in_one_call(const task *work)
{
    uint8_t *data = NULL;
    size_t size = 0;
    const bq_status status = bq_encode(&work->image, 2, &data, &size);
    assert_true((status == BQ_OK) == (data != NULL));
    bq_free(data);
    return status;
}

static bq_status decode_in_one_call(const task *work)
{
    bq_image image;
    const bq_status status = bq_decode(work->file.data, work->file.size, BQ_LAYOUT_BYTES, &image);
    assert_true(status == BQ_OK ? same_pixels(&image, &work->image) : image.pixels == NULL);
    bq_free(image.pixels);
    return status;
}

static bool give_stripes(void *user, const bq_image *rows)
{
    (void)user;
    memset(rows->pixels, 0x5A, rows->height * rows->stride);
    return true;
}

static bool drop_bytes(void *user, const uint8_t *data, size_t size)
{
    (void)user;
    return data != NULL && size > 0;
}

static bq_status pull_rows(const task *work)
{
    bq_encoder *encoder = bq_encoder_create();
    if (encoder == NULL) {
        return BQ_ERROR_MEMORY;
    }
    bq_encoder_set(encoder, BQ_OPTION_TILE_SIZE, 128);
    bq_encoder_begin(encoder, drop_bytes, NULL);
    bq_status status =
        bq_encoder_begin_page(encoder, work->image.width, work->image.height, BQ_LAYOUT_BITS, NULL);
    status = status == BQ_OK ? bq_encoder_pull_rows(encoder, give_stripes, NULL) : status;
    status = status == BQ_OK ? bq_encoder_finish(encoder) : status;
    bq_encoder_destroy(encoder);
    return status;
}

static bool count_rows(void *user, const bq_image *rows)
{
    *(uint32_t *)user += rows->height;
    return true;
}

static bq_status push_rows(const task *work)
{
    bq_decoder *decoder = bq_decoder_create();
    if (decoder == NULL) {
        return BQ_ERROR_MEMORY;
    }
    const bq_page *page = NULL;
    uint32_t rows = 0;
    bq_status status = bq_decoder_open_memory(decoder, work->file.data, work->file.size);
    status = status == BQ_OK ? bq_decoder_next_page(decoder, &page) : status;
    status = status == BQ_OK ? bq_decoder_push_rows(decoder, count_rows, &rows) : status;
    assert_true((status == BQ_OK) == (rows == work->image.height));
    bq_decoder_destroy(decoder);
    return status;
}

static bq_status open_dictionary(const task *work)
{
    bq_dictionary *dictionary = NULL;
    const bq_status status = bq_dictionary_open(work->file.data, work->file.size, 0, &dictionary);
    bq_dictionary_close(dictionary);
    return status;
}

static void coding_survives_any_failure(void **state)
{
    (void)state;
    static uint8_t pixels[100][140];
    task work = {.image = {140, 100, BQ_LAYOUT_BYTES, 140, &pixels[0][0]}};
    const bq_image parts[2] = {make_picture(PICTURE_DITHER, 140, 100, 1),
                               make_picture(PICTURE_GLYPHS, 140, 100, 1)};
    for (uint32_t i = 0; i < 140 * 100; i++) {
        pixels[i / 140][i % 140] = pixel_of(&parts[i % 140 / 128], i % 140, i / 140);
    }
    fail_each_allocation(encode_in_one_call, &work);
    while ((work.method = next_method(work.method)) != 0) {
        work.file = encode_picture(&work.image, (recipe){.method = work.method, .tile_size = 128});
        fail_each_allocation(encode_with_context, &work);
        fail_each_allocation(decode_in_one_call, &work);
        bq_buffer_free(&work.file);
    }
    work.method = BQ_METHOD_LEVEL_2;
    work.passes = 2;
    fail_each_allocation(encode_with_context, &work);
    free(parts[0].pixels);
    free(parts[1].pixels);
}

static void print_survives_any_failure(void **state)
{
    (void)state;
    task work = {.image = print_page((typeface){3, 16, 8}, 128, 70, 1)};
    for (work.method = BQ_METHOD_LEVEL_2; work.method <= BQ_METHOD_LEVEL_3; work.method++) {
        work.file = encode_picture(&work.image, (recipe){.method = work.method, .tile_size = 128});
        fail_each_allocation(encode_with_context, &work);
        fail_each_allocation(decode_in_one_call, &work);
        bq_buffer_free(&work.file);
    }
    free(work.image.pixels);
}

static void pulling_and_pushing_survive_any_failure(void **state)
{
    (void)state;
    for (uint32_t height = 100; height < 3000; height += 2000) {
        task work = {.image = make_picture(PICTURE_LINES, 100, height, 1)};
        work.file = encode_picture(&work.image, (recipe){.method = BQ_METHOD_LEVEL_2, .tile_size = 128});
        fail_each_allocation(pull_rows, &work);
        fail_each_allocation(push_rows, &work);
        bq_buffer_free(&work.file);
        free(work.image.pixels);
    }
}

static void refining_survives_any_failure(void **state)
{
    (void)state;
    task work = {.file = read_golden("refined.bq")};
    assert_int_equal(bq_decode(work.file.data, work.file.size, BQ_LAYOUT_BITS, &work.image), BQ_OK);
    fail_each_allocation(decode_in_one_call, &work);
    bq_free(work.image.pixels);
    bq_buffer_free(&work.file);
}

static void opening_a_dictionary_survives_any_failure(void **state)
{
    (void)state;
    task work = {.file = read_golden("small.bqd")};
    fail_each_allocation(open_dictionary, &work);
    bq_buffer_free(&work.file);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(coding_survives_any_failure),
                                       cmocka_unit_test(pulling_and_pushing_survive_any_failure),
                                       cmocka_unit_test(print_survives_any_failure),
                                       cmocka_unit_test(refining_survives_any_failure),
                                       cmocka_unit_test(opening_a_dictionary_survives_any_failure)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
