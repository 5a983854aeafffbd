/* Threads on other people's machines: in a forked child, when the system refuses them, and under a CPU quota.
 * The linker sends pthread_create() here. */
#include "codec/base/threads.h"
#include "tests/codec/support/coding.h"

#include <errno.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

static atomic_long threads_left = 1L << 30;
static atomic_long threads_refused;

/* NOLINTBEGIN(bugprone-reserved-identifier): the linker's names */
int __real_pthread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*run)(void *),
                          void *argument);

int __wrap_pthread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*run)(void *),
                          void *argument)
{
    if (threads_left-- <= 0) {
        threads_refused++;
        return EAGAIN;
    }
    return __real_pthread_create(thread, attributes, run, argument);
}
/* NOLINTEND(bugprone-reserved-identifier) */

static const recipe threaded = {.method = BQ_METHOD_LEVEL_2, .tile_size = 64, .threads = 6};

/* Encoding runs batches, and pushing runs the pipeline. */
static bool codes_alike(bq_encoder *encoder, bq_decoder *decoder, const bq_image *image,
                        const bq_buffer *file)
{
    const uint8_t *data = NULL;
    size_t size = 0;
    const bq_page *page = NULL;
    bq_buffer pixels = {0};
    const bool is_alike =
        bq_encoder_encode(encoder, image, NULL, &data, &size) == BQ_OK && size == file->size &&
        memcmp(data, file->data, size) == 0 && bq_decoder_open_memory(decoder, data, size) == BQ_OK &&
        bq_decoder_next_page(decoder, &page) == BQ_OK &&
        bq_decoder_push_rows(decoder, append_rows, &pixels) == BQ_OK && pixels.data != NULL &&
        memcmp(pixels.data, image->pixels, image->height * image->stride) == 0;
    bq_buffer_free(&pixels);
    return is_alike;
}

static void a_forked_child_and_refused_threads_change_nothing(void **state)
{
    (void)state;
    const bq_image image = make_picture(PICTURE_GLYPHS, 400, 300, 1);
    bq_buffer file =
        encode_picture(&image, (recipe){.method = threaded.method, .tile_size = threaded.tile_size});
    bq_encoder *encoder = encoder_for(threaded);
    bq_decoder *decoder = decoder_for(threaded);
    assert_true(codes_alike(encoder, decoder, &image, &file));

    const pid_t child = fork();
    if (child == 0) {
        alarm(60); /* a hang is the fault */
        _exit(codes_alike(encoder, decoder, &image, &file) ? 0 : 1);
    }
    int status = -1;
    assert_int_equal(waitpid(child, &status, 0), child);
    assert_int_equal(status, 0);

    for (long granted = 0; granted < 10; granted++) {
        threads_left = granted;
        threads_refused = 0;
        assert_true(codes_alike(encoder, decoder, &image, &file));
        assert_true(threads_refused > 0);
    }
    bq_encoder_destroy(encoder);
    bq_decoder_destroy(decoder);
    bq_buffer_free(&file);
    free(image.pixels);
}

/* Each band's callback asks for one more thread. */
typedef struct growing {
    bq_encoder *encoder;
    bq_decoder *decoder;
    uint32_t threads;
    const uint8_t *next;
    bq_buffer pixels;
} growing;

static bool fill_and_grow(void *user, const bq_image *rows)
{
    growing *const state = user;
    memcpy(rows->pixels, state->next, rows->height * rows->stride);
    state->next += rows->height * rows->stride;
    return bq_encoder_set(state->encoder, BQ_OPTION_THREADS, ++state->threads) == BQ_OK;
}

static bool use_and_grow(void *user, const bq_image *rows)
{
    growing *const state = user;
    return append_rows(&state->pixels, rows) &&
           bq_decoder_set(state->decoder, BQ_OPTION_THREADS, bq_min(++state->threads, 4)) == BQ_OK;
}

static void threads_can_be_added_inside_a_page(void **state)
{
    (void)state;
    const recipe alone = {.method = BQ_METHOD_LEVEL_1, .tile_size = 128};
    const bq_image image = make_picture(PICTURE_LINES, 140, 9000, 1);
    bq_buffer expected = encode_picture(&image, alone);
    bq_buffer file = {0};
    growing both = {encoder_for(alone), decoder_for(alone), 1, image.pixels, {0}};
    threads_left = 1L << 30;
    bq_encoder_begin(both.encoder, append_to, &file);
    bq_encoder_begin_page(both.encoder, image.width, image.height, image.layout, NULL);
    assert_int_equal(bq_encoder_pull_rows(both.encoder, fill_and_grow, &both), BQ_OK);
    assert_int_equal(bq_encoder_finish(both.encoder), BQ_OK);
    assert_same_bytes(&file, &expected);
    assert_true(atomic_exchange(&threads_left, 1L << 30) < 1L << 30);

    const bq_page *page = NULL;
    both.threads = 1;
    bq_decoder_open_memory(both.decoder, file.data, file.size);
    assert_int_equal(bq_decoder_next_page(both.decoder, &page), BQ_OK);
    assert_int_equal(bq_decoder_push_rows(both.decoder, use_and_grow, &both), BQ_OK);
    assert_int_equal(both.pixels.size, image.height * image.stride);
    assert_memory_equal(both.pixels.data, image.pixels, both.pixels.size);
    assert_true(threads_left < 1L << 30);
    bq_encoder_destroy(both.encoder);
    bq_decoder_destroy(both.decoder);
    bq_buffer_free(&both.pixels);
    bq_buffer_free(&file);
    bq_buffer_free(&expected);
    free(image.pixels);
}

/* Removes a file, and the folders that this leaves empty. */
static void remove_with_folders(char *path)
{
    for (char *end; remove(path) == 0 && (end = strrchr(path, '/')) != NULL;) {
        *end = '\0';
    }
}

/* The quota on a system with these files: a path and a content for each, and then NULL. */
static uint32_t quota_with(const char *const *files)
{
    char root[] = "quota-XXXXXX";
    char path[256];
    assert_non_null(mkdtemp(root));
    for (size_t i = 0; files[i] != NULL; i += 2) {
        (void)snprintf(path, sizeof path, "%s/%s", root, files[i]);
        for (char *slash = strchr(path, '/'); slash != NULL; slash = strchr(slash + 1, '/')) {
            *slash = '\0';
            (void)mkdir(path, 0700);
            *slash = '/';
        }
        FILE *file = fopen(path, "w");
        assert_true(file != NULL && fputs(files[i + 1], file) >= 0 && fclose(file) == 0);
    }
    const uint32_t quota = bq_cpu_quota(root);
    for (size_t i = 0; files[i] != NULL; i += 2) {
        (void)snprintf(path, sizeof path, "%s/%s", root, files[i]);
        remove_with_folders(path);
    }
    return quota;
}

#define QUOTA(groups, ...) quota_with((const char *[]){"proc/self/cgroup", groups, __VA_ARGS__, NULL})
#define V2(file) ("sys/fs/cgroup/" file)
#define V1(file) ("sys/fs/cgroup/cpu/" file)

static void the_tightest_quota_counts(void **state)
{
    (void)state;
    assert_int_equal(QUOTA("0::/\n", V2("cpu.max"), "150000 100000\n"), 2);
    assert_int_equal(QUOTA("0::/\n", V2("cpu.max"), "1000 100000\n"), 1);
    assert_int_equal(QUOTA("0::/\n", V2("cpu.max"), "max 100000\n"), UINT32_MAX);
    assert_int_equal(
        QUOTA("0::/a/b\n", V2("a/b/cpu.max"), "800000 100000\n", V2("a/cpu.max"), "300000 100000\n"), 3);
    assert_int_equal(QUOTA("0::/a\n", V2("b/cpu.max"), "100000 100000\n"), UINT32_MAX);
    const char *const version_1 = "5:cpuset:/other\n4:cpu,cpuacct:/docker/1f\n0::/\n";
    assert_int_equal(
        QUOTA(version_1, V1("cpu.cfs_quota_us"), "400000\n", V1("cpu.cfs_period_us"), "100000\n"), 4);
    assert_int_equal(QUOTA(version_1, V1("cpu.cfs_quota_us"), "-1\n", V1("cpu.cfs_period_us"), "100000\n"),
                     UINT32_MAX);
    assert_int_equal(
        QUOTA(version_1, V1("other/cpu.cfs_quota_us"), "1\n", V1("other/cpu.cfs_period_us"), "1\n"),
        UINT32_MAX);
    assert_int_equal(QUOTA("nonsense", V2("cpu.max"), "1 1\n"), UINT32_MAX);
}

static void the_default_heeds_the_quota_and_the_environment(void **state)
{
    (void)state;
    unsetenv("OMP_NUM_THREADS");
    const uint32_t usable = bq_default_threads();
    assert_in_range(usable, 1, bq_min(bq_cpu_quota(""), (uint32_t)sysconf(_SC_NPROCESSORS_ONLN)));
    const struct {
        const char *setting;
        uint32_t threads;
    } cases[] = {{"3", 3}, {"5,2", 5}, {"99999", BQ_MAX_THREADS}, {"0", usable}, {"many", usable}};
    for (size_t i = 0; i < BQ_COUNT_OF(cases); i++) {
        setenv("OMP_NUM_THREADS", cases[i].setting, 1);
        assert_int_equal(bq_default_threads(), cases[i].threads);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_forked_child_and_refused_threads_change_nothing),
                                       cmocka_unit_test(threads_can_be_added_inside_a_page),
                                       cmocka_unit_test(the_tightest_quota_counts),
                                       cmocka_unit_test(the_default_heeds_the_quota_and_the_environment)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
