/* Finds the pages whose streams repeat an earlier page's. */
#include "tools/imageio/exact/repeats.h"

#include <stdlib.h>

#include "tools/imageio/embedded/unpack.h"
#include "tools/imageio/streams/hash.h"
#include "tools/imageio/streams/memory.h"

/* Repeats of up to one part in so many of a scan cost less than recoding saves on the rest. */
enum { TOLERATED_SHARE = 4 };

typedef struct page_print {
    uint8_t digest[SHA256_DIGEST_SIZE];
    size_t index;
    uint64_t bytes;
} page_print;

static bool take_print(const inventory *found, page_print *print, byte_buffer *scratch, failure *why)
{
    const embedded_page *const page = &found->pages[print->index];
    struct sha256_ctx hash;
    sha256_init(&hash);
    for (size_t i = 0; i < page->stream_count; i++) {
        const embedded_stream *const stream = &found->streams[page->first_stream + i];
        if (!read_part(found->input, stream->offset, (size_t)stream->size, scratch, why)) {
            return false;
        }
        sha256_update(&hash, sizeof stream->size, (const uint8_t *)&stream->size);
        sha256_update(&hash, scratch->size, scratch->data);
        print->bytes += stream->size;
    }
    finish_hash(&hash, print->digest);
    return true;
}

static int compare_prints(const void *left_item, const void *right_item)
{
    const page_print *const left = left_item;
    const page_print *const right = right_item;
    const int order = memcmp(left->digest, right->digest, sizeof left->digest);
    return order != 0 ? order : (left->index > right->index) - (left->index < right->index);
}

bool find_repeats(const inventory *found, size_t **firsts, failure *why)
{
    const size_t count = found->page_count;
    page_print *const prints = allocate(count, sizeof *prints, why);
    size_t *const first = *firsts = prints != NULL ? allocate(count, sizeof *first, why) : NULL;
    byte_buffer scratch = {0};
    bool done = first != NULL;
    for (size_t i = 0; done && i < count; i++) {
        prints[i].index = i;
        done = take_print(found, &prints[i], &scratch, why);
    }
    if (done) {
        qsort(prints, count, sizeof *prints, compare_prints);
        uint64_t repeated = 0;
        for (size_t i = 0; i < count; i++) {
            const bool repeats =
                i > 0 && memcmp(prints[i].digest, prints[i - 1].digest, SHA256_DIGEST_SIZE) == 0;
            first[prints[i].index] = repeats ? first[prints[i - 1].index] : prints[i].index;
            repeated += repeats ? prints[i].bytes : 0;
        }
        for (size_t i = 0; repeated <= input_size(found->input) / TOLERATED_SHARE && i < count; i++) {
            first[i] = i;
        }
    }
    free(prints);
    free_buffer(&scratch);
    return done;
}
