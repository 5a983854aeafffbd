/* bitquilt-learn: binarizes images, counts their patches into a store, and builds dictionaries from it.
 *
 * The library never prints or exits, and never sees an image file format. Later releases add enum values,
 * and add fields at the end of the structs that the library hands out or that begin with `struct_size`.
 * Fields beyond a caller's `struct_size` are never read, and take their defaults. A struct from a later
 * release is accepted while the fields that this one does not know are 0, and is otherwise BQ_ERROR_ARGUMENT.
 */
#ifndef BITQUILT_LEARN_H
#define BITQUILT_LEARN_H

#include "bitquilt.h"

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Binarization ----
 *
 * Take the luma of all rows and add it to a histogram, choose the threshold, then apply it. Each step takes
 * the rows in pieces of any height. A value out of range is BQ_ERROR_ARGUMENT and changes nothing. */

/* Grey or colour pixels in the caller's memory: a whole image or some of its rows. */
typedef struct bql_tone_image {
    uint32_t width;
    uint32_t height;
    uint32_t channels; /* interleaved: 1 grey; 2 grey, alpha; 3 RGB; 4 RGBA. Alpha is not premultiplied. */
    uint32_t maximum;  /* full intensity. Up to 255 a sample is a byte, up to 65535 a native uint16_t. */
    size_t stride;     /* bytes from one row to the next */
    const void *samples;
} bql_tone_image;

#define BQL_LUMA_LEVELS 256

/* Writes one byte a pixel to `luma`, in rows `luma_stride` apart, and adds each to `histogram` unless that is
 * NULL. Samples are rounded to 8 bits, so that a picture has one luma at any depth, and laid over white; then
 * luma = (19595 R + 38470 G + 7471 B + 32768) >> 16. A sample above the maximum counts as the maximum. */
BQ_API bq_status bql_luma(const bql_tone_image *image, uint8_t *luma, size_t luma_stride,
                          uint64_t histogram[BQL_LUMA_LEVELS]);

/* The lowest threshold that maximises Otsu's between-class variance, exactly, for up to 2^56 pixels. An image
 * of one luma has no two classes and gets 127: it turns white if it is light and black if it is dark. */
BQ_API uint8_t bql_otsu_threshold(const uint64_t histogram[BQL_LUMA_LEVELS]);

/* Fills `result`, of either layout, from as many luma bytes: those above `threshold` are white. */
BQ_API bq_status bql_apply_threshold(const uint8_t *luma, size_t luma_stride, uint8_t threshold,
                                     const bq_image *result);

/* ---- Stores ----
 *
 * A store is a folder, on a local disk, with the exact counts of a set of images and the IDs of those images.
 * Whatever interrupts a call, the counts stay those of the images that the store lists. One thread at a time
 * may use a store. */

typedef struct bql_store bql_store;

/* One line on why a call failed; it does not name the store. Every `error` parameter may be NULL. */
typedef struct bql_error {
    char text[512];
} bql_error;

typedef enum bql_store_mode {
    BQL_STORE_READ = 1,   /* shared with other readers */
    BQL_STORE_WRITE = 2,  /* exclusive; a missing or empty folder becomes a new store */
    BQL_STORE_SCRATCH = 3 /* a new, nameless store on the folder's disk, gone when closed or killed */
} bql_store_mode;

typedef struct bql_store_info {
    uint32_t format_version;
    bool augmented;
    bool has_samples; /* for level 3's network */
    uint64_t images;
    uint64_t pixels;
    uint64_t file_size; /* bytes */
    uint32_t part;      /* from 0 */
    uint32_t parts;     /* 0, or the number of stores over which a cluster has spread the keys */
    /* Images that no shapes can be learned from: those counted with `no_shapes`, or by release 1.0.0. */
    uint64_t unsampled_images;
} bql_store_info;

/* A store that is in use is refused at once with BQ_ERROR_IO. On failure *store is NULL. */
BQ_API bq_status bql_store_open(const char *folder, bql_store_mode mode, bql_store **store, bql_error *error);

/* NULL is allowed. */
BQ_API void bql_store_close(bql_store *store);

/* Valid until the next call on the store. */
BQ_API const bql_store_info *bql_store_describe(bql_store *store);

/* Adds the sources to `store`, all or none. A source all of whose images are there already is passed over.
 * BQ_ERROR_ARGUMENT means that the sum would not be exact: a source shares only some of its images, differs
 * in augmentation or sampling, or is a cluster's part without the others. *culprit (may be NULL) is the index
 * of the source that a failure is about, or else `count`. */
BQ_API bq_status bql_merge(bql_store *store, bql_store *const *sources, size_t count, size_t *culprit,
                           bql_error *error);

/* `patch` holds the pixels in Z-order, 1 for black: right-aligned in one word or, at 16x16, in four words
 * with the first pixel in the top bit of the first. Returning false ends the scan with BQ_END. */
typedef bool (*bql_patch_function)(void *user, const uint64_t *patch, uint64_t count);

/* Visits, in key order, the whole patches of `size` 2, 4, 8 or 16 on the aligned grid of the images as
 * given. */
BQ_API bq_status bql_scan(bql_store *store, uint32_t size, bql_patch_function visit, void *user,
                          bql_error *error);

/* ---- Counting ---- */

/* Images with one ID are the same image. A cryptographic hash of the content makes a good one. */
typedef struct bql_image_id {
    uint8_t bytes[32];
} bql_image_id;

/* One thread's end of bql_count(). */
typedef struct bql_counter bql_counter;

/* Passes the corpus's next image, or a few, or none, to bql_counter_add() and returns BQ_OK; or returns
 * BQ_END when there are no more. Any other status fails the count. Several threads call it at once. */
typedef bq_status (*bql_corpus_function)(void *user, bql_counter *counter);

#define BQL_DEFAULT_MEMORY (UINT64_C(1) << 30)

/* Start from BQL_COUNT_OPTIONS_INIT or bql_count_options_init(). Only `augment`, `network` and `no_shapes`
 * change what is stored. */
typedef struct bql_count_options {
    uint32_t struct_size;
    /* At most; 0 for bq_default_threads(). Fewer are used if `memory` has less than 16 MB for each, or if the
     * system refuses one. None outlives the call. */
    uint32_t threads;
    uint64_t memory; /* bytes, besides the caller's images. About 12 MB are used however few are given. */
    /* 1: also learn from flipped and shifted copies. The same for all of a store's images. */
    uint32_t augment;
    /* 1: also keep samples for level 3's network, from which bql_build() trains it if `max_size` is 192 KB
     * or more. It is slow, and takes up to 40 MB a thread besides `memory`. The same for all of a store's
     * images. */
    uint32_t network;
    /* 1: keep no page sample. That is a bounded number of pieces of the images, pixel for pixel, from which
     * bql_build() learns shapes and tunes the network. It may differ from one count to the next. */
    uint32_t no_shapes;
    uint32_t reserved; /* 0 */
} bql_count_options;

/* clang-format off */
#define BQL_COUNT_OPTIONS_INIT {sizeof(bql_count_options), 1, BQL_DEFAULT_MEMORY, 0, 0, 0, 0}
/* clang-format on */

/* Sets *options to the defaults of BQL_COUNT_OPTIONS_INIT, for a binding that cannot use the macro.
 * `struct_size` is the size of the caller's struct: in C, `sizeof *options`. It is stored in the first field,
 * and exactly that many bytes are written; fields that this release does not know become 0. It cannot fail,
 * and does nothing if `options` is NULL or `struct_size` is less than 4. */
BQ_API void bql_count_options_init(bql_count_options *options, uint32_t struct_size);

/* Adds a corpus to a store, saving its work at least once a minute. After a failure, the same call carries
 * on from what was saved. NULL options are the defaults. The first count or merge into an open store reads
 * its list of images, and fails with BQ_ERROR_DAMAGED if that has changed. */
BQ_API bq_status bql_count(bql_store *store, bql_corpus_function next, void *user,
                           const bql_count_options *options, bql_error *error);

/* Whether the image has been counted already, so that reading it can be saved. */
BQ_API bool bql_counter_holds(bql_counter *counter, const bql_image_id *id);

/* Counts an image of either layout unless it has been counted already; *added (may be NULL) says which. The
 * last 255 bytes of `name` (may be NULL) are kept for messages. A side has at most 2^31 - 1 pixels. A failure
 * fails the count. */
BQ_API bq_status bql_counter_add(bql_counter *counter, const bql_image_id *id, const char *name,
                                 const bq_image *image, bool *added);

/* ---- Building ---- */

#define BQL_DEFAULT_MAX_SIZE (UINT64_C(512) << 10)

/* Told that `done` of the `total` steps of a stage, which is a short English phrase, are behind. */
typedef void (*bql_progress_function)(void *user, const char *stage, uint64_t done, uint64_t total);

/* Start from BQL_BUILD_OPTIONS_INIT or bql_build_options_init(). A field left at 0 takes its default. */
typedef struct bql_build_options {
    uint32_t struct_size;
    uint32_t largest_patch; /* 2, 4, 8 or 16 (default); larger patches always split */
    uint64_t max_size;      /* of the dictionary, in bytes; less than bql_smallest_dictionary() is refused */
    uint64_t min_count;     /* 8x8 and 16x16 patches seen less often are left out; default 2 */
    uint32_t no_base;       /* 1: learn from the store alone */
    uint32_t no_shapes;     /* 1: leave shapes out */
    /* Whose tables, priors and network to start from; default: the nearest shipped one. The result does not
     * need it. One for grey and colour is refused, as is any with `no_base`. */
    const bq_dictionary *base;
    bql_progress_function progress; /* called on the calling thread */
    void *user;                     /* for `progress` */
    uint64_t max_shapes;            /* default: as many as pay and fit */
    /* At most; default 1. bq_default_threads() gives one for each core. None outlives the call. */
    uint32_t threads;
    /* 1: train level 3's network one step after another, as the shipped ones were. That takes one thread. */
    uint32_t serial_network;
} bql_build_options;

/* clang-format off */
#define BQL_BUILD_OPTIONS_INIT {sizeof(bql_build_options), 0, 0, 0, 0, 0, NULL, NULL, NULL, 0, 0, 0}
/* clang-format on */

/* Sets *options to the defaults of BQL_BUILD_OPTIONS_INIT. In all else it is as bql_count_options_init(). */
BQ_API void bql_build_options_init(bql_build_options *options, uint32_t struct_size);

BQ_API uint64_t bql_smallest_dictionary(void);

/* Makes the bytes of a .bqd file, which depend only on the set of images and on the options (NULL: the
 * defaults), but not on `threads`. The caller releases *data with bq_free(). On failure *data is NULL and
 * *size is 0. */
BQ_API bq_status bql_build(bql_store *store, const bql_build_options *options, uint8_t **data, size_t *size,
                           bql_error *error);

/* ---- Grey and colour ----
 *
 * A trainer learns the starting probabilities of the grey and colour coders. It keeps its few counts in
 * memory. Its dictionary depends only on the images, not on their order, and knows nothing of bi-level pages.
 */

typedef struct bql_tone_trainer bql_tone_trainer;

/* NULL if memory runs out. */
BQ_API bql_tone_trainer *bql_tone_trainer_create(void);
/* NULL is allowed. */
BQ_API void bql_tone_trainer_destroy(bql_tone_trainer *trainer);

/* Adds a grey or colour image; `maximum` is as colour_maximum in bq_metadata. Several threads may call it at
 * once. A failure adds nothing. */
BQ_API bq_status bql_tone_trainer_add(bql_tone_trainer *trainer, const bq_image *image, uint32_t maximum,
                                      bql_error *error);

/* Adds what another trainer, which no thread is adding to, has learned. So a file can be learned apart, and
 * kept only if all of it is sound. Several threads may call it at once. A failure adds nothing. */
BQ_API bq_status bql_tone_trainer_merge(bql_tone_trainer *trainer, const bql_tone_trainer *source,
                                        bql_error *error);

/* As bql_build(). */
BQ_API bq_status bql_tone_trainer_build(const bql_tone_trainer *trainer, uint8_t **data, size_t *size,
                                        bql_error *error);

/* ---- Label maps and stacks ----
 *
 * A trainer keeps a sample of the boundaries that it is shown, in bounded memory. Its dictionary does not
 * depend on the order in which trainers were merged. */

typedef struct bql_label_trainer bql_label_trainer;

/* NULL if memory runs out. */
BQ_API bql_label_trainer *bql_label_trainer_create(void);
/* NULL is allowed. */
BQ_API void bql_label_trainer_destroy(bql_label_trainer *trainer);

typedef enum bql_label_page {
    BQL_NO_LABELS = 0, /* a photograph, print or noise: it teaches nothing */
    BQL_LONE_MASK = 1, /* it has at most two values, and does not follow from the page before it */
    BQL_LABEL_MAP = 2, /* the same with more values */
    BQL_SLICE = 3      /* it follows from the page before it */
} bql_label_page;

/* Adds the next page of a file, as its stored numbers in any layout, and sets *kind, unless that is NULL, to
 * what it was taken for. One thread at a time may call it. */
BQ_API bq_status bql_label_trainer_add(bql_label_trainer *trainer, const bq_image *page, bql_label_page *kind,
                                       bql_error *error);

/* Adds what another trainer, which no thread is adding to, has learned. Each file takes a trainer of its own,
 * which is then merged. Several threads may call it at once. Once a trainer has run out of memory, it can
 * only be destroyed. */
BQ_API bq_status bql_label_trainer_merge(bql_label_trainer *trainer, const bql_label_trainer *source,
                                         bql_error *error);

/* As bql_build(). The models start from those of `base`, which may be NULL. `bilevel` is NULL, or the bytes
 * of a dictionary from bql_build(), which the result then contains too. */
BQ_API bq_status bql_label_trainer_build(const bql_label_trainer *trainer, const bq_dictionary *base,
                                         const bq_attachment *bilevel, uint8_t **data, size_t *size,
                                         bql_error *error);

/* ---- Clusters ----
 *
 * Each of several processes, the ranks, has one part of a store. All ranks make the same calls in the same
 * order. A call that fails leaves the other ranks waiting, so the caller must end them; nothing is lost. */

typedef struct bql_cluster {
    uint32_t struct_size; /* sizeof(bql_cluster) */
    uint32_t rank;        /* from 0 */
    uint32_t ranks;
    void *user;
    /* Sends `size` bytes to rank `to` while receiving as many from rank `from`, as MPI_Sendrecv() does, or
     * returns false. A NULL buffer leaves that half out. Called on the thread that called the library. */
    bool (*exchange)(void *user, uint32_t to, const uint8_t *sent, uint32_t from, uint8_t *received,
                     size_t size);
} bql_cluster;

/* As bql_count(), and then each key moves to the one part that sums it. An image must go to the same rank
 * whenever it is met, and a store keeps the number of ranks that it began with. */
BQ_API bq_status bql_cluster_count(const bql_cluster *cluster, bql_store *part, bql_corpus_function next,
                                   void *user, const bql_count_options *options, bql_error *error);

/* As bql_build() on the sum of the parts. Rank 0 gets the dictionary, and the others NULL. */
BQ_API bq_status bql_cluster_build(const bql_cluster *cluster, bql_store *part,
                                   const bql_build_options *options, uint8_t **data, size_t *size,
                                   bql_error *error);

#ifdef __cplusplus
}
#endif

#endif
