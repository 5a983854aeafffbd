/* Trains a dictionary: counts images into a store, builds from the counts, and saves the result.
 *
 * Usage: train OUT.bqd */
#include "print.h"

#include <bitquilt_learn.h>
#include <inttypes.h>
#include <stdatomic.h>

enum { IMAGES = 6, WIDTH = 800, HEIGHT = 600 };

/* Every counting thread calls this, so the place in the corpus is atomic. */
static bq_status next_image(void *user, bql_counter *counter)
{
    const unsigned number = atomic_fetch_add((atomic_uint *)user, 1);
    if (number >= IMAGES) {
        return BQ_END;
    }
    /* An ID keeps an image from being counted twice. For files, use a hash of the content. */
    const bql_image_id id = {{(uint8_t)number}};
    const bq_image image = draw_print(WIDTH, HEIGHT, number);
    const bq_status status = bql_counter_add(counter, &id, NULL, &image, NULL);
    free(image.pixels);
    return status;
}

/* The default level's size for a page that was not among the training images. NULL picks a shipped
 * dictionary. */
static size_t size_with(const bq_dictionary *dictionary)
{
    const bq_image image = draw_print(WIDTH, HEIGHT, IMAGES);
    bq_encoder *encoder = bq_encoder_create();
    if (encoder == NULL) {
        fail("out of memory");
    }
    const uint8_t *data = NULL;
    size_t size = 0;
    bq_encoder_set_dictionary(encoder, dictionary);
    require(bq_encoder_encode(encoder, &image, NULL, &data, &size));
    bq_encoder_destroy(encoder);
    free(image.pixels);
    return size;
}

int main(int argc, char **argv)
{
    if (argc != 2) {
        fail("give the name of a .bqd file to write");
    }
    bql_count_options counting = BQL_COUNT_OPTIONS_INIT;
    counting.threads = 0; /* one a core */
    bql_build_options building = BQL_BUILD_OPTIONS_INIT;
    building.max_size = 128 << 10;

    /* A scratch store is gone once it is closed. BQL_STORE_WRITE keeps the counts, for more images later. */
    bql_store *store = NULL;
    bql_error error;
    atomic_uint next = 0;
    uint8_t *data = NULL;
    size_t size = 0;
    if (bql_store_open(".", BQL_STORE_SCRATCH, &store, &error) != BQ_OK ||
        bql_count(store, next_image, &next, &counting, &error) != BQ_OK ||
        bql_build(store, &building, &data, &size, &error) != BQ_OK) {
        fail(error.text);
    }
    bql_store_close(store);

    FILE *file = fopen(argv[1], "wb");
    if (file == NULL || fwrite(data, size, 1, file) != 1 || fclose(file) != 0) {
        fail("the dictionary cannot be written");
    }

    bq_dictionary *dictionary = NULL;
    require(bq_dictionary_open(data, size, 0, &dictionary));
    const size_t own = size_with(dictionary);
    const size_t shipped = size_with(NULL);
    printf("learned %" PRIu32
           " shapes; a new page takes %zu bytes with them, and %zu with a shipped dictionary\n",
           bq_dictionary_describe(dictionary)->shapes, own, shipped);
    if (own > shipped - shipped / 10) {
        fail("training saved less than a tenth");
    }

    bq_dictionary_close(dictionary);
    bq_free(data);
    return 0;
}
