/* Reads the pages that a dictionary is tested on. */
#include "tools/command/shared/testing/test_set.h"

#include <stdlib.h>
#include <string.h>
#include <zlib.h>

#include "tools/command/shared/cli/messages.h"
#include "tools/command/shared/corpus/image_ids.h"
#include "tools/command/shared/corpus/pages.h"
#include "tools/command/shared/corpus/skipping.h"
#include "tools/command/shared/corpus/stored_pages.h"
#include "tools/imageio/page_reader.h"
#include "tools/imageio/streams/memory.h"

typedef struct loading {
    test_set *tests;
    const image_limits *limits;
    const char *name;
    bql_image_id file_id;
    size_t first_page; /* of the file, among the images */
    bool out_of_memory;
    failure shortage; /* if so */
} loading;

void extend_fingerprint(fingerprint *print, const bq_image *rows)
{
    const size_t size = rows->stride * rows->height;
    *print = (fingerprint){rows->width, print->height + rows->height, (uint32_t)rows->layout,
                           (uint32_t)crc32_z(print->crc, rows->pixels, size),
                           (uint32_t)adler32_z(print->adler, rows->pixels, size)};
}

/* Makes room for a page of that form, whose pixels the caller fills. NULL if memory runs out. */
static test_image *add_page(loading *job, const bq_image *form, uint64_t page)
{
    test_set *const tests = job->tests;
    test_image *const images = reallocate(tests->images, tests->count + 1, sizeof *images, &job->shortage);
    if (images == NULL) {
        job->out_of_memory = true;
        return NULL;
    }
    tests->images = images;
    test_image *const added = &images[tests->count++];
    *added = (test_image){.name = copy_text(job->name, &job->shortage), .page = page, .image = *form};
    added->image.pixels = allocate(form->height, form->stride, &job->shortage);
    tests->pixels += (uint64_t)form->width * form->height;
    job->out_of_memory = added->name == NULL || added->image.pixels == NULL;
    return job->out_of_memory ? NULL : added;
}

static bool keep_bilevel_page(void *user, const bq_image *image, uint64_t page)
{
    loading *const job = user;
    test_image *const kept = add_page(job, image, page != 0 ? page : 1);
    if (kept != NULL) {
        memcpy(kept->image.pixels, image->pixels, image->stride * image->height);
        kept->id = page != 0 ? identify_page(&job->file_id, page) : job->file_id;
        extend_fingerprint(&kept->print, image);
    }
    return kept != NULL;
}

static bool read_bilevel_pages(loading *job, input_file *input, failure *why)
{
    return input_make_seekable(input, why) && identify_file(input, &job->file_id, why) &&
           read_pages(input, job->name, &(page_reading){job->limits, NULL, keep_bilevel_page, job}, why);
}

static void drop_images(test_set *tests, size_t kept)
{
    while (tests->count > kept) {
        test_image *const last = &tests->images[--tests->count];
        tests->pixels -= (uint64_t)last->image.width * last->image.height;
        free(last->name);
        free(last->image.pixels);
        free(last->twin);
    }
}

/* A page of another kind is read too, since the next one lies behind it. */
static bool read_tone_page(loading *job, page_reader *pages, uint64_t number, failure *why)
{
    const image_page *const page = &pages->page;
    test_image *const kept =
        add_page(job, &(bq_image){page->width, page->height, page->layout, page->row_size, NULL}, number);
    if (kept == NULL) {
        return true;
    }
    if (!page_reader_read_rows(pages, kept->image.pixels, page->height, why)) {
        return false;
    }
    kept->maximum = page->metadata.colour_maximum;
    extend_fingerprint(&kept->print, &kept->image);
    if (page->layout == BQ_LAYOUT_BITS || is_numbers(page->layout)) {
        drop_images(job->tests, job->tests->count - 1);
    }
    return true;
}

static bool read_tone_pages(loading *job, input_file *input, failure *why)
{
    const reading_options options = {.limits = *job->limits, .view = VIEW_PICTURE};
    page_reader pages;
    page_result result = page_reader_open(&pages, input, &options, false, why) ? PAGE_READY : PAGE_FAILED;
    for (uint64_t number = 1; result == PAGE_READY && !job->out_of_memory; number++) {
        result = page_reader_next(&pages, why);
        if (result == PAGE_READY && !read_tone_page(job, &pages, number, why)) {
            result = PAGE_FAILED;
        }
    }
    page_reader_close(&pages);
    return result != PAGE_FAILED;
}

static page_result keep_stored_page(void *user, const bq_image *image, failure *why)
{
    (void)why;
    loading *const job = user;
    test_image *const kept = add_page(job, image, job->tests->count - job->first_page + 1);
    if (kept == NULL) {
        return PAGE_NONE_LEFT;
    }
    memcpy(kept->image.pixels, image->pixels, image->stride * image->height);
    kept->is_continuation = kept->page > 1;
    extend_fingerprint(&job->tests->images[job->first_page].print, image);
    return PAGE_READY;
}

static bool read_label_pages(loading *job, input_file *input, failure *why)
{
    return read_stored_pages(input, job->limits, keep_stored_page, job, why);
}

bool load_test_set(test_set *tests, const char *path, test_kind kind, const image_limits *limits)
{
    static bool (*const READERS[])(loading *, input_file *, failure *) = {[TEST_BILEVEL] = read_bilevel_pages,
                                                                          [TEST_TONES] = read_tone_pages,
                                                                          [TEST_LABELS] = read_label_pages};
    file_list list = {0};
    bool carries_on = list_corpus_files(&list, path);
    loading job = {.tests = tests, .limits = limits};
    for (size_t i = 0; carries_on && !job.out_of_memory && i < list.count; i++) {
        const listed_file *const file = &list.files[i];
        job.name = input_name(file->path);
        job.first_page = tests->count;
        failure why;
        input_file *const input = open_corpus_file(file->path, &why);
        const bool is_stray = input != NULL && !file->named && image_is_stray(input, file->path);
        if (!is_stray && (input == NULL || !READERS[kind](&job, input, &why))) {
            carries_on = skip_file(job.name, 0, &why);
            drop_images(tests, job.first_page);
        }
        input_close(input);
    }
    free_file_list(&list);
    if (carries_on && (job.out_of_memory || tests->count == 0)) {
        report_error("%s: %s", input_name(path),
                     job.out_of_memory    ? job.shortage.text
                     : kind == TEST_TONES ? "no test images found in grey or colour"
                                          : "no test images found");
        return false;
    }
    return carries_on;
}

void free_test_set(test_set *tests)
{
    drop_images(tests, 0);
    free(tests->images);
    *tests = (test_set){0};
}
