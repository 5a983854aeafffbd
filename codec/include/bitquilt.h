/* bitquilt: lossless coding of bi-level images with learned patch dictionaries, and of grey and colour ones.
 *
 * Two tiers: bq_encode() and bq_decode() do one image in one call; an encoder or a decoder context
 * adds options, pages, metadata, streaming and cropping, and reuses its memory between images.
 *
 * The library never prints or exits, and opens no file but those in which Linux gives the CPU quota. One
 * thread at a time may use a context; any number may share a dictionary. The library's own threads end before
 * the call that started them returns, so it works in a forked child. If the system refuses a thread, the
 * others do its work.
 *
 * Later releases add enum values, and add fields at the end of the structs that the library hands out or that
 * begin with `struct_size`. A decoder-only build lacks bq_encode() and the bq_encoder functions. */
#ifndef BITQUILT_H
#define BITQUILT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#if defined(_WIN32) && defined(BQ_BUILDING_LIBRARY)
#define BQ_API __declspec(dllexport)
#elif defined(__GNUC__) && !defined(_WIN32)
#define BQ_API __attribute__((visibility("default")))
#else
#define BQ_API
#endif

#define BQ_VERSION_STRING "1.0.0"

/* The version of the library that is running, which may be newer than this header. */
BQ_API const char *bq_version(void);

/* What 0 threads stand for: the cores that the process may run on, within the CPU quota of its container.
 * OMP_NUM_THREADS, if set, takes their place. From 1 to 1024, and 1 in a build without threads. */
BQ_API uint32_t bq_default_threads(void);

/* ---- Status ---- */

typedef enum bq_status {
    BQ_OK = 0,
    BQ_END = 1,                /* no failure: bq_decoder_next_page() has reached the end of the file */
    BQ_ERROR_ARGUMENT = 2,     /* a value out of range, or a call out of order */
    BQ_ERROR_MEMORY = 3,       /* an allocation failed */
    BQ_ERROR_IO = 4,           /* one of the caller's callbacks failed */
    BQ_ERROR_NOT_BITQUILT = 5, /* the data is some other kind of file */
    BQ_ERROR_UNSUPPORTED = 6,  /* a version, method or feature of a later release */
    BQ_ERROR_DAMAGED = 7,      /* a checksum or a rule of the format fails */
    BQ_ERROR_TRUNCATED = 8,    /* the data ends early */
    BQ_ERROR_DICTIONARY = 9,   /* the file needs a dictionary that is neither set nor shipped */
    BQ_ERROR_LIMIT = 10        /* past one of the BQ_OPTION_MAX_* limits, or a dictionary's size limit */
} bq_status;

/* A short English phrase; never NULL. */
BQ_API const char *bq_status_text(bq_status status);

/* ---- Memory ---- */

/* Takes the place of malloc() and free() for a context or a dictionary, which keeps a copy of it. `allocate`
 * returns NULL, or memory that is aligned as malloc()'s is. `release` never gets NULL. A context of several
 * threads calls both from any of them, also at the same time. */
typedef struct bq_allocator {
    uint32_t struct_size;
    void *user;
    void *(*allocate)(void *user, size_t size);
    void (*release)(void *user, void *memory);
} bq_allocator;

/* ---- Images ---- */

typedef enum bq_layout {
    BQ_LAYOUT_OF_PAGE = 0, /* for bq_decode() alone: the layout that the page was stored in */
    BQ_LAYOUT_BITS = 1,    /* 8 pixels a byte, the first in the top bit, 1 is black, as in PBM. The bits that
                              pad a row's last byte are ignored on input and written as 0. */
    BQ_LAYOUT_BYTES = 2,   /* one byte a pixel: 0 is white, any other value black. Black is written as 1. */
    /* Grey and colour: interleaved samples, 0 for black or transparent. A page is written and read in one and
     * the same of these layouts. */
    BQ_LAYOUT_GREY_8 = 3,
    BQ_LAYOUT_GREY_ALPHA_8 = 4,
    BQ_LAYOUT_RGB_8 = 5,
    BQ_LAYOUT_RGBA_8 = 6,
    BQ_LAYOUT_GREY_16 = 7, /* uint16_t in the machine's byte order, aligned or not */
    BQ_LAYOUT_GREY_ALPHA_16 = 8,
    BQ_LAYOUT_RGB_16 = 9,
    BQ_LAYOUT_RGBA_16 = 10,
    /* BQ_LAYOUT_NUMBERS() gives the values between these two. */
    BQ_LAYOUT_FIRST_NUMBERS = 1 << 8,
    BQ_LAYOUT_LIMIT = 1 << 24
} bq_layout;

/* Unsigned, signed and IEEE 754 numbers, in the machine's byte order, aligned or not. */
typedef enum bq_sample {
    BQ_SAMPLE_U8 = 0,
    BQ_SAMPLE_U16 = 1,
    BQ_SAMPLE_U32 = 2,
    BQ_SAMPLE_U64 = 3,
    BQ_SAMPLE_I8 = 4,
    BQ_SAMPLE_I16 = 5,
    BQ_SAMPLE_I32 = 6,
    BQ_SAMPLE_I64 = 7,
    BQ_SAMPLE_F16 = 9,
    BQ_SAMPLE_F32 = 10,
    BQ_SAMPLE_F64 = 11
} bq_sample;

#define BQ_SAMPLE_BYTES(sample) (UINT32_C(1) << (uint32_t)(sample) % 4)

/* Labels and measurements: 1 to BQ_MAX_CHANNELS interleaved numbers a pixel, kept bit for bit. A page is
 * written and read in one and the same such layout. */
#define BQ_LAYOUT_NUMBERS(sample, channels) ((bq_layout)((uint32_t)(channels) << 8 | (uint32_t)(sample)))
#define BQ_MAX_CHANNELS 4096

/* These two take the layouts of grey, colour and numbers. */
BQ_API bq_sample bq_layout_sample(bq_layout layout);
BQ_API uint32_t bq_layout_channels(bq_layout layout);
/* The bytes in a row of any layout; 0 for an unknown one, or for more than a size_t holds. */
BQ_API size_t bq_row_size(bq_layout layout, uint32_t width);

/* Pixels in the caller's memory: a whole image or some of its rows. Encoding never writes to them. */
typedef struct bq_image {
    uint32_t width;
    uint32_t height;
    bq_layout layout;
    size_t stride; /* bytes from one row to the next; at least a row's length */
    uint8_t *pixels;
} bq_image;

/* Fills or uses a page's next rows, and returns whether it could. They belong to the context, have the page's
 * layout (BQ_LAYOUT_BITS if it is bi-level) and no gap between them, and last until it returns. It
 * must not call the context, except to raise its number of threads. */
typedef bool (*bq_rows_function)(void *user, const bq_image *rows);

typedef enum bq_unit {
    BQ_UNIT_UNKNOWN = 0, /* the two resolutions give only the pixels' shape */
    BQ_UNIT_INCH = 1,
    BQ_UNIT_CENTIMETRE = 2,
    BQ_UNIT_METRE = 3
} bq_unit;

typedef struct bq_ratio {
    uint32_t numerator;
    uint32_t denominator;
} bq_ratio;

/* What a page carries besides its pixels. The codec stores it and acts on none of it.
 * Start from BQ_METADATA_INIT; a field left at zero takes no room in the file.
 *
 * A grey or colour page has no `colours`, and its `colour_channels` follow from its layout. None of its
 * samples may exceed `colour_maximum`, for which 0 means the largest that the layout holds. A page of numbers
 * has none of the three. */
typedef struct bq_metadata {
    uint32_t struct_size;
    uint32_t orientation;  /* 1 to 8 as in TIFF and Exif, or 0 for none */
    bq_ratio x_resolution; /* pixels per unit: all four numbers above 0, or all 0 for none */
    bq_ratio y_resolution;
    bq_unit resolution_unit;
    uint32_t colour_channels;   /* 0: plain white and black; 1 grey; 2 grey, alpha; 3 RGB; 4 RGBA */
    uint32_t colour_maximum;    /* full intensity, 1 to 65535: 255 for an 8-bit source */
    uint16_t colours[2][4];     /* the samples that a 0 pixel and a 1 pixel stand for */
    const uint8_t *icc_profile; /* the encoder takes a copy; the decoder's is valid as long as the page */
    uint32_t icc_profile_size;  /* up to BQ_MAX_ICC_PROFILE_SIZE */
    uint32_t premultiplied;     /* 1: a grey or colour page's samples have been multiplied by its alpha */
} bq_metadata;

#define BQ_MAX_ICC_PROFILE_SIZE (UINT32_C(15) << 20)

/* clang-format off */
#define BQ_METADATA_INIT {sizeof(bq_metadata), 0, {0, 0}, {0, 0}, BQ_UNIT_UNKNOWN, 0, 0, {{0}, {0}}, NULL, 0, 0}
/* clang-format on */

/* As BQ_METADATA_INIT, for bindings. `struct_size` is the size of the caller's struct. */
BQ_API void bq_metadata_init(bq_metadata *metadata, uint32_t struct_size);

/* ---- Stored numbers ----
 *
 * A page has a picture and stored numbers. They differ for a palette, for a transparent colour, and where 0
 * is white. An encoder is given the stored numbers; a decoder gives the picture, unless it is asked for the
 * numbers. The rows of a bi-level page are always its picture, and a page of numbers has no picture but its
 * numbers. */

typedef enum bq_mapping {
    BQ_MAPPING_NONE = 0,
    /* The first channel is the maximum less the picture's, so that 0 is white. On a page of plain white and
     * black the bits are the opposite of its rows', so that 0 is black. */
    BQ_MAPPING_INVERTED = 1,
    BQ_MAPPING_PALETTE = 2, /* a grey layout holds indices, and maybe alpha. One past the palette is black. */
    BQ_MAPPING_TRANSPARENT = 3 /* one colour of a grey or RGB layout is transparent */
} bq_mapping;

typedef enum bq_origin {
    BQ_ORIGIN_UNKNOWN = 0,
    BQ_ORIGIN_PNM = 1,
    BQ_ORIGIN_PNG = 2,
    BQ_ORIGIN_TIFF = 3,
    BQ_ORIGIN_JPEG = 4,
    BQ_ORIGIN_BMP = 5,
    BQ_ORIGIN_GIF = 6,
    BQ_ORIGIN_PDF = 7,
    BQ_ORIGIN_LIMIT = 16
} bq_origin;

/* How a page was stored before it was encoded. Start from zeros and `struct_size`. */
typedef struct bq_storage {
    uint32_t struct_size;
    bq_origin origin;
    uint32_t repaired; /* 1: the original was damaged, and some pixels are a guess */
    bq_mapping mapping;
    /* Of the stored numbers. An encoder takes both from the page, unless that is bi-level. There they go with
     * `pair`, and are BQ_LAYOUT_BITS and 0 without one. The maximum is 0 for a layout of numbers. */
    bq_layout layout;
    uint32_t maximum;
    /* A bi-level page's stored pixels for 0 and for 1, as a row of `layout`. NULL if they are its bits or its
     * metadata's colours, inverted or not. */
    const uint8_t *pair;
    const uint16_t *palette;   /* `palette_size` entries of `palette_channels` samples */
    uint32_t palette_size;     /* 1 to 65536 */
    uint32_t palette_channels; /* 3 RGB, or 4 RGBA */
    uint32_t palette_maximum;  /* 255 or 65535 */
    uint32_t transparent[3];   /* the samples of the transparent colour; grey has only the first */
} bq_storage;

/* For stored numbers in a grey or colour layout: returns the layout of their picture, and sets the channels
 * and the maximum of `metadata` to the picture's. Any other layout is returned as it is. */
BQ_API bq_layout bq_picture_layout(const bq_storage *storage, bq_metadata *metadata);

/* Fills `picture`, which has that layout and the same size, from `numbers`. The two must not overlap. */
BQ_API void bq_make_picture(const bq_storage *storage, const bq_image *numbers, const bq_image *picture);

/* Bytes that go with a page, and that the codec does not look into. The command keeps metadata in them. */
typedef struct bq_attachment {
    const uint8_t *data; /* NULL if they were lost to damage */
    size_t size;
} bq_attachment;

/* For one page. */
#define BQ_MAX_ATTACHMENTS 32
#define BQ_MAX_ATTACHED_BYTES (UINT32_C(80) << 20)

/* ---- Parcels ----
 *
 * A parcel is bytes that stand before, between or after the pages, and that the codec does not look into. A
 * file may have any number of them, and then needs no page. The command keeps the rest of an exact file in
 * them. */

#define BQ_MAX_PARCEL_BYTES (UINT32_C(80) << 20)

/* Whether a file's first BQ_START_BYTES bytes announce a parcel. It checks nothing more. */
BQ_API bool bq_starts_with_parcel(const uint8_t *data, size_t size);
#define BQ_START_BYTES 6

/* ---- One call ---- */

/* Encodes `image` at `level` (1 fast, 2 default, 3 best) with the shipped dictionary that suits it. The
 * caller releases *data with bq_free(). On failure *data is NULL and *size is 0. */
BQ_API bq_status bq_encode(const bq_image *image, uint32_t level, uint8_t **data, size_t *size);

/* Decodes a file of one page, coded with a shipped dictionary, into a new image of the given layout. The
 * caller releases image->pixels with bq_free(). On failure *image is zeroed. A file of several pages, or
 * of none, is BQ_ERROR_ARGUMENT: it takes a decoder context. So does a file from a stranger, since a few KB
 * can stand for as many pixels as the default limits allow. */
BQ_API bq_status bq_decode(const uint8_t *data, size_t size, bq_layout layout, bq_image *image);

/* Releases memory that the library returned. NULL is allowed. */
BQ_API void bq_free(void *memory);

/* ---- Dictionaries ---- */

typedef struct bq_dictionary bq_dictionary;

typedef struct bq_dictionary_info {
    const char *name; /* of a shipped dictionary; NULL for any other */
    uint32_t id;      /* derived from the content; shown as 8 hex digits */
    uint32_t format_version;
    uint64_t file_size;
    uint32_t entries[4];       /* level 1's codes, over all contexts, at 2x2, 4x4, 8x8 and 16x16 */
    uint32_t paper_entries[4]; /* the same for BQ_METHOD_PAPER */
    uint32_t template_pixels;  /* size of the arithmetic coder's primed context */
    bool has_network;          /* a trained one, for level 3 */
    uint32_t shapes;           /* average pictures of the corpus's letters, for levels 2 and 3 */
    bool has_labels;           /* it has learned from label maps or stacks */
} bq_dictionary_info;

#define BQ_DEFAULT_MAX_DICTIONARY_SIZE (UINT64_C(256) << 20)

/* Checks the bytes of a .bqd file and prepares them for use; `data` is not needed afterwards. More than
 * `max_size` bytes (0: the default) is BQ_ERROR_LIMIT. On failure *dictionary is NULL. */
BQ_API bq_status bq_dictionary_open(const uint8_t *data, size_t size, uint64_t max_size,
                                    bq_dictionary **dictionary);
/* The same in the allocator's memory, unless that is NULL. One that lacks a field is BQ_ERROR_MEMORY. */
BQ_API bq_status bq_dictionary_open_with(const bq_allocator *allocator, const uint8_t *data, size_t size,
                                         uint64_t max_size, bq_dictionary **dictionary);

/* Releases what bq_dictionary_open() returned, after the contexts have done with it. NULL is allowed. */
BQ_API void bq_dictionary_close(bq_dictionary *dictionary);

/* The dictionaries built into the library, from index 0 up; NULL past the last. They need no closing. A build
 * may have none, and then a method that uses one needs it set. */
BQ_API const bq_dictionary *bq_dictionary_shipped(uint32_t index);

/* Valid as long as the dictionary. */
BQ_API const bq_dictionary_info *bq_dictionary_describe(const bq_dictionary *dictionary);

/* One of its shapes, as BQ_LAYOUT_GREY_8 of at most BQ_MAX_SHAPE_SIDE a side. A pixel is the
 * darker the more often it is black. Sets the size of *picture, and fills its pixels unless they are NULL.
 * BQ_ERROR_ARGUMENT past the last shape, or if the stride is too short. */
BQ_API bq_status bq_dictionary_draw_shape(const bq_dictionary *dictionary, uint32_t index, bq_image *picture);

#define BQ_MAX_SHAPE_SIDE 256

/* ---- Options ---- */

/* The levels code every kind of page. Any other method codes one kind, and leaves the rest to level 2. */
typedef enum bq_method {
    BQ_METHOD_LEVEL_1 = 1,
    BQ_METHOD_LEVEL_2 = 2,
    BQ_METHOD_LEVEL_3 = 3,
    BQ_METHOD_PAPER = 4,         /* one Huffman table per patch size, with no contexts and no fallback */
    BQ_METHOD_SELECT_GREEDY = 5, /* arithmetic coding; the template is chosen by code length */
    BQ_METHOD_SELECT_FAST = 6,   /* arithmetic coding; the template is chosen from an entropy table */
    BQ_METHOD_TREE = 7, /* arithmetic coding under a context tree that is grown for each tile and sent */
    BQ_METHOD_BCRP = 8  /* grey and colour: bitmaps of the residuals, cut into rectangles */
} bq_method;

/* "level-1", "level-2", "level-3", "paper", "select-greedy", "select-fast", "tree" or "bcrp"; NULL for any
 * other value. All methods are numbered below BQ_METHOD_LIMIT. */
BQ_API const char *bq_method_name(bq_method method);
#define BQ_METHOD_LIMIT 32

typedef struct bq_method_info {
    const char *name;
    const char *summary; /* a short English phrase */
    bool codes_bilevel;
    bool codes_continuous; /* grey and colour */
    bool uses_dictionary;
} bq_method_info;

/* NULL for a value that is no method. */
BQ_API const bq_method_info *bq_method_describe(bq_method method);

typedef enum bq_option {
    /* Encoder and decoder. Neither of the first two changes the output. */
    BQ_OPTION_THREADS = 1,       /* 1 (default) to 1024, or 0 for bq_default_threads() */
    BQ_OPTION_PLAIN_KERNELS = 2, /* 1: use the plain C kernels whatever the CPU has; default 0 */
    BQ_OPTION_MAX_WIDTH = 3,     /* 1 to 2^31 - 1 */
    BQ_OPTION_MAX_HEIGHT = 4,    /* 1 to 2^31 - 1 */
    BQ_OPTION_MAX_PIXELS = 5,    /* of one page, where a pixel counts once for every 8 bytes; 1 or more */
    BQ_OPTION_MAX_PAGES = 6,     /* 1 to 2^32 - 1 */
    /* Encoder only. */
    BQ_OPTION_METHOD = 100,    /* a bq_method; a level's number is its method. Default: level 2. */
    BQ_OPTION_TILE_SIZE = 101, /* a power of two from 64 to 4096, or 0 (default) for the method's own */
    BQ_OPTION_SHAPES = 102,    /* 1 (default): levels 2 and 3 look for marks that repeat; 0: they do not */
    /* Up to this many consecutive pages form a group, in which each learns from those before it: 1 (default,
     * for no groups) to BQ_MAX_GROUP, or BQ_GROUP_STACKS. Only lossless pages are grouped, and of two sorts:
     * - Slices of a stack, at any level and in any mix of layouts: label maps, and bi-level pages that follow
     *   from the page before them and are neither print nor halftones. Each must be one tile. Unless a tile
     *   size is set, one of up to 4096 x 4096 is made so, and the encoder then holds it whole.
     * - Other bi-level pages, at level 2 or 3.
     * Any other page ends a group, and so does a change of the sort, of the method, of the dictionary or of
     * BQ_OPTION_SHAPES. Small slices are written many at a time, and damage to one costs all of those. */
    BQ_OPTION_GROUP = 103,
    /* Encoder only: loss, for bi-level pages. All are 0 by default, which is lossless. The encoder then holds
     * a whole page. Only pixels on an edge are flipped, and components and holes stay as they are. */
    BQ_OPTION_MAX_FLIPS = 110,     /* flip at most this share of each page's pixels; BQ_ALL_PIXELS is all */
    BQ_OPTION_MAX_BYTES = 111,     /* flip as few as it takes for a file of one page to fit, not counting its
                                      passes; BQ_ERROR_LIMIT if it cannot */
    BQ_OPTION_REMOVE_SPECKS = 112, /* 1: the first flips remove lone pixels, which are components or holes */
    BQ_OPTION_REFINE = 113,        /* add this many passes, up to BQ_MAX_PASSES, that undo the flips */
    /* Decoder only. */
    BQ_OPTION_PASSES = 200, /* apply at most this many passes, up to BQ_MAX_PASSES, and accept a file that is
                               cut off after them; or BQ_ALL_PASSES (default) */
    BQ_OPTION_STORED_NUMBERS = 201 /* 1: the layout, metadata and rows of the pages to come are those that the
                                      encoder was given; 0 (default): those of the picture */
} bq_option;

#define BQ_ALL_PIXELS UINT64_C(1000000000)
#define BQ_MAX_GROUP 1024
#define BQ_GROUP_STACKS 0 /* groups only slices that follow from one another, 32 at a time */
#define BQ_MAX_PASSES 8
#define BQ_ALL_PASSES UINT32_MAX

#define BQ_DEFAULT_MAX_WIDTH (UINT64_C(1) << 20)
#define BQ_DEFAULT_MAX_HEIGHT (UINT64_C(1) << 24)
#define BQ_DEFAULT_MAX_PIXELS (UINT64_C(1) << 36)
#define BQ_DEFAULT_MAX_PAGES (UINT64_C(1) << 16)

/* ---- Encoder ----
 *
 * A failure abandons the file in progress: what was written is no valid file. The context keeps its
 * options and can start another. */

typedef struct bq_encoder bq_encoder;

/* Takes all `size` bytes, or returns false. Called on the thread that called the encoder, except
 * during bq_encoder_pull_rows(). */
typedef bool (*bq_write_function)(void *user, const uint8_t *data, size_t size);

/* NULL if memory runs out, or if the allocator, which may itself be NULL, lacks a field. */
BQ_API bq_encoder *bq_encoder_create(void);
BQ_API bq_encoder *bq_encoder_create_with(const bq_allocator *allocator);
/* NULL is allowed. */
BQ_API void bq_encoder_destroy(bq_encoder *encoder);

/* Sets an option for the pages begun from now on. A value out of range is BQ_ERROR_ARGUMENT, an unknown
 * option BQ_ERROR_UNSUPPORTED; neither changes anything. */
BQ_API bq_status bq_encoder_set(bq_encoder *encoder, bq_option option, uint64_t value);

/* The dictionary for the pages begun from now on. NULL (default) picks a shipped one for each page or group.
 * Grey and colour pages take a shipped one too, unless this one has learned from such images, and so do label
 * maps unless it `has_labels`. If it has not, a bi-level page opens no stack. */
BQ_API void bq_encoder_set_dictionary(bq_encoder *encoder, const bq_dictionary *dictionary);

/* These two apply to the next page that is begun, and take copies. Attachments keep their order, and one that
 * recent pages had too is stored once. Too many, or too many bytes, are BQ_ERROR_LIMIT. */
BQ_API bq_status bq_encoder_set_storage(bq_encoder *encoder, const bq_storage *storage);
BQ_API bq_status bq_encoder_attach(bq_encoder *encoder, const uint8_t *data, size_t size);

/* Encodes a file of one page. `metadata` may be NULL. *data belongs to the encoder and is valid until it
 * starts another file. On failure *data is NULL and *size is 0. */
BQ_API bq_status bq_encoder_encode(bq_encoder *encoder, const bq_image *image, const bq_metadata *metadata,
                                   const uint8_t **data, size_t *size);

/* Streaming: bq_encoder_begin(); for each page bq_encoder_begin_page() and then all its rows, top to
 * bottom, in pieces of any height; bq_encoder_finish(). Memory follows the width and not the height, and
 * the bytes are the same however the rows were cut. */
BQ_API bq_status bq_encoder_begin(bq_encoder *encoder, bq_write_function write, void *user);
BQ_API bq_status bq_encoder_begin_page(bq_encoder *encoder, uint32_t width, uint32_t height, bq_layout layout,
                                       const bq_metadata *metadata);
BQ_API bq_status bq_encoder_write_rows(bq_encoder *encoder, const bq_image *rows);
BQ_API bq_status bq_encoder_finish(bq_encoder *encoder);

/* Adds a parcel, after bq_encoder_begin() or a page's last row. More than BQ_MAX_PARCEL_BYTES are
 * BQ_ERROR_LIMIT. It does not end a group. */
BQ_API bq_status bq_encoder_write_parcel(bq_encoder *encoder, const uint8_t *data, size_t size);

/* In place of bq_encoder_write_rows(): asks `fill` for all of the page's rows, from the top. It gives the
 * same bytes, spares a copy, and lets threads read and write while others code. `fill` and the write function
 * may then run on any of those threads and beside each other, but neither beside itself. */
BQ_API bq_status bq_encoder_pull_rows(bq_encoder *encoder, bq_rows_function fill, void *user);

/* Codes a file's pages beside each other, on BQ_OPTION_THREADS threads and to the same bytes. It runs `give`,
 * which calls the encoder as ever, and may also raise the number of threads. A page of up to
 * BQ_MAX_QUEUED_PAGE bytes is then only copied, and is coded and written later; so a call may fail for the
 * sake of an earlier page. It returns once all is written, with any failure that no call has returned yet.
 * A dictionary must stay open until then. The pages that wait take up to 64 MiB a thread. */
BQ_API bq_status bq_encoder_queue_pages(bq_encoder *encoder, void (*give)(void *user), void *user);

#define BQ_MAX_QUEUED_PAGE (UINT32_C(16) << 20)

/* As bq_encoder_pull_rows(), for rows that take long to make. If the page is queued, `fill` runs later, on
 * any thread and beside the `fill` of other pages. `end` then runs once whatever happens, on the calling
 * thread and in the order of the pages. It learns whether the page is the one that has made the file fail.
 * Neither may call the encoder. */
BQ_API bq_status bq_encoder_defer_rows(bq_encoder *encoder, bq_rows_function fill,
                                       void (*end)(void *user, bool has_failed), void *user);

/* Over the lossy pages of the latest file, each sized as a file of its own. */
typedef struct bq_loss_report {
    uint64_t pixels;
    uint64_t flipped_pixels;
    uint64_t lossless_size;
    uint64_t lossy_size; /* without passes */
} bq_loss_report;

/* Never NULL; valid as long as the encoder. */
BQ_API const bq_loss_report *bq_encoder_loss(const bq_encoder *encoder);

/* One line on the last failure, with its figures. Never NULL; valid until the next call on the encoder. */
BQ_API const char *bq_encoder_error(const bq_encoder *encoder);

/* ---- Decoder ----
 *
 * Open a file, then call bq_decoder_next_page() until it returns BQ_END, reading the rows of the pages
 * that are wanted. Rows are handed out only after their checksum has passed; what is skipped is not
 * checked, but for the headers. After a failure the only way on is to open a file again. To get past damage,
 * see bq_decoder_set_salvage().
 *
 * The rows of a page that continues a group depend on the group's earlier tiles. If those were skipped, they
 * are decoded when the rows are asked for, and must together be within BQ_OPTION_MAX_PIXELS. A source that
 * cannot seek keeps them until then, still coded, and its dictionary must not be replaced inside a group. */

typedef struct bq_decoder bq_decoder;

/* Where a streamed file comes from. The callbacks run on the thread that called the decoder, except
 * during bq_decoder_push_rows(). */
typedef struct bq_source {
    uint32_t struct_size;
    void *user;
    /* Reads up to `size` bytes and returns how many: 0 at the end of the file, -1 on failure. */
    int64_t (*read)(void *user, uint8_t *data, size_t size);
    /* Moves `size` bytes ahead, maybe past the end, or returns false. If NULL, they are read. */
    bool (*skip)(void *user, uint64_t size);
    uint64_t size; /* of the whole file, or 0 if unknown */
} bq_source;

/* Moves a source to that many bytes from its start, or returns false. */
typedef bool (*bq_seek_function)(void *user, uint64_t position);

typedef struct bq_page {
    uint32_t width;
    uint32_t height;
    bq_layout layout; /* BQ_LAYOUT_BITS for a bi-level page, which BQ_LAYOUT_BYTES reads too */
    bq_method method;
    uint32_t format_version;
    uint32_t tile_width;
    uint32_t tile_height;
    bool has_dictionary; /* false for a method that uses none */
    uint32_t dictionary_id;
    const bq_metadata *metadata; /* never NULL */
    uint64_t flipped_pixels;     /* by lossy coding; the page is lossy if there are some and no passes */
    uint32_t passes;             /* of refinement, which together undo the flips */
    uint64_t
        pass_ends[1 + BQ_MAX_PASSES]; /* with passes: where in the file the lossy image and each pass end */
    uint32_t index;                   /* in its file, from 0 */
    uint32_t attachment_count;
    const bq_attachment *attachments;
    const bq_storage *storage; /* never NULL */
    uint32_t group_place;      /* the pages of its group before it: 0 for the first, or outside a group */
} bq_page;

typedef enum bq_coding {
    BQ_CODING_PATCH_2 = 0, /* a dictionary patch of that size; flat blocks are patches too */
    BQ_CODING_PATCH_4 = 1,
    BQ_CODING_PATCH_8 = 2,
    BQ_CODING_PATCH_16 = 3,
    BQ_CODING_ARITHMETIC = 4, /* pixel by pixel */
    BQ_CODING_FLAT_TILE = 5,  /* a whole tile of one colour */
    BQ_CODING_RAW = 6,        /* a tile stored as it is */
    BQ_CODING_LABELS = 7      /* a whole tile, as the boundaries and labels of its regions */
} bq_coding;

/* A rectangle of a page, and how it was coded. */
typedef struct bq_region {
    uint32_t x;
    uint32_t y;
    uint32_t width;
    uint32_t height;
    bq_coding coding;
    uint64_t bits; /* a split code counts towards the first region inside the split patch */
} bq_region;

typedef void (*bq_region_function)(void *user, const bq_region *region);

typedef enum bq_guidance {
    BQ_GUIDED_BY_NOTHING = 0,
    BQ_GUIDED_BY_PAGES = 1, /* a shape from the tile so far, or from its group */
    BQ_GUIDED_BY_DICTIONARY = 2
} bq_guidance;

/* A connected piece of ink that was coded by itself. The regions under it are BQ_CODING_ARITHMETIC, and their
 * bits include its own. */
typedef struct bq_coded_mark {
    uint32_t x;
    uint32_t y;
    uint32_t width;
    uint32_t height;
    bq_guidance guidance;
    uint32_t shape; /* the dictionary's come first, then those of the tile or group; 0 without guidance */
    bool is_copy;   /* of the shape, so that its pixels cost nothing */
    uint64_t bits;
} bq_coded_mark;

typedef void (*bq_mark_function)(void *user, const bq_coded_mark *mark);

typedef enum bq_lost {
    BQ_LOST_TILE = 1,     /* its pixels are filled with diagonal stripes */
    BQ_LOST_PAGES = 2,    /* they are passed over */
    BQ_LOST_REST = 3,     /* the file ends here, and pages may be missing from `page` on */
    BQ_LOST_METADATA = 4, /* the page lacks its ICC profile or an attachment */
    BQ_LOST_FRAMING = 5   /* bytes that hold no pixels, such as the signature or the index */
} bq_lost;

typedef struct bq_damage {
    bq_lost lost;
    bq_status status;    /* with which the call fails if it is not to go on */
    uint32_t page;       /* from 0 */
    uint32_t page_count; /* for BQ_LOST_PAGES */
    uint32_t x;          /* these four are the place of a lost tile */
    uint32_t y;
    uint32_t width;
    uint32_t height;
    const char *text; /* one line, which counts pages from 1 */
} bq_damage;

/* Returns whether to go on. It must not call the decoder. During bq_decoder_push_rows() it runs as `use`
 * does. */
typedef bool (*bq_damage_function)(void *user, const bq_damage *damage);

/* NULL if memory runs out, or if the allocator, which may itself be NULL, lacks a field. */
BQ_API bq_decoder *bq_decoder_create(void);
BQ_API bq_decoder *bq_decoder_create_with(const bq_allocator *allocator);
/* NULL is allowed. */
BQ_API void bq_decoder_destroy(bq_decoder *decoder);

/* As bq_encoder_set(). */
BQ_API bq_status bq_decoder_set(bq_decoder *decoder, bq_option option, uint64_t value);

/* A dictionary to use, besides the shipped ones, for the pages that name its ID. NULL removes it. */
BQ_API void bq_decoder_set_dictionary(bq_decoder *decoder, const bq_dictionary *dictionary);

/* Reports how each decoded tile was coded, in regions that cover it exactly once. It is for study: decoding
 * then runs slower and on the calling thread alone. NULL turns it off. */
BQ_API void bq_decoder_set_observer(bq_decoder *decoder, bq_region_function observe, void *user);
/* While there is an observer, also reports each mark, with that observer's `user`. NULL turns it off. */
BQ_API void bq_decoder_set_mark_observer(bq_decoder *decoder, bq_mark_function observe);

/* Has each damage reported, before any rows that it touches are handed out, and goes on past it if `report`
 * agrees. Set it before opening a file, to get past a damaged signature too. NULL (default) fails at once. */
BQ_API void bq_decoder_set_salvage(bq_decoder *decoder, bq_damage_function report, void *user);

/* Gives `take` each sound parcel that bq_decoder_next_page() passes, in order. The bytes last until it
 * returns, and it must not call the decoder. If it returns false, the call fails with BQ_ERROR_IO. A damaged
 * parcel is BQ_LOST_FRAMING. NULL (default) skips them. */
BQ_API void bq_decoder_set_parcel_taker(bq_decoder *decoder, bq_write_function take, void *user);

/* Starts on a file in memory, which must stay in place while it is decoded, or on a streamed one. */
BQ_API bq_status bq_decoder_open_memory(bq_decoder *decoder, const uint8_t *data, size_t size);
BQ_API bq_status bq_decoder_open(bq_decoder *decoder, const bq_source *source);
/* The same for a source that knows its size and can move both ways. `seek` gets the source's `user`. */
BQ_API bq_status bq_decoder_open_seekable(bq_decoder *decoder, const bq_source *source,
                                          bq_seek_function seek);

/* Skips what is left of the current page, then reads and checks the next page's header; it needs no
 * dictionary. *page is valid until the next call of this or an open function, and NULL unless the result is
 * BQ_OK. BQ_END confirms that the file ended where it should. */
BQ_API bq_status bq_decoder_next_page(bq_decoder *decoder, const bq_page **page);

/* As bq_decoder_next_page(), for the page of that index; BQ_END if the file has no such page. Damage to other
 * pages matters only to the rows, and only within its group. A lost page is a failure even with salvage. In
 * memory, or with a source that can seek, it goes to any page in a few reads. Otherwise it reads ahead, and
 * cannot go back. */
BQ_API bq_status bq_decoder_seek_page(bq_decoder *decoder, uint32_t index, const bq_page **page);

/* Pages that the file is known to have so far; all of them after BQ_END. */
BQ_API uint32_t bq_decoder_page_count(const bq_decoder *decoder);

/* Before a page's first rows: narrows it to a rectangle inside it. Only the tiles that it touches are
 * decoded, and in a group those before them. A rectangle that is empty or sticks out is BQ_ERROR_ARGUMENT and
 * changes nothing. */
BQ_API bq_status bq_decoder_crop(bq_decoder *decoder, uint32_t x, uint32_t y, uint32_t width,
                                 uint32_t height);

/* Fills `rows` with the next rows->height rows of the page, or of its crop, whose width it must have. On
 * failure the content of rows->pixels is unspecified. */
BQ_API bq_status bq_decoder_read_rows(bq_decoder *decoder, const bq_image *rows);

/* In place of bq_decoder_read_rows(): gives `use` all rows of the page or its crop, from the top. `use` and
 * the source's callbacks run as in bq_encoder_pull_rows(). */
BQ_API bq_status bq_decoder_push_rows(bq_decoder *decoder, bq_rows_function use, void *user);

/* Takes pages from bq_decoder_push_pages(). None of its functions may call the decoder, but `begin` and `use`
 * may raise the number of threads. */
typedef struct bq_page_taker {
    uint32_t struct_size;
    void *user;
    /* Runs on the calling thread before the page's rows, and returns whether to go on. `prepared` may be
     * NULL. It and the page last until the last rows have been used. */
    bool (*begin)(void *user, const bq_page *page, void *prepared);
    bq_rows_function use; /* as in bq_decoder_push_rows() */
    /* These two may be NULL. `prepare` may be shown all rows of a sound page before its turn, on any thread
     * and beside any callback. It can do what needs no order, such as compressing them. `release` gets each
     * result that is not NULL, whether the page's turn has come or not. */
    void *(*prepare)(void *user, const bq_page *page, const bq_image *rows);
    void (*release)(void *user, void *prepared);
} bq_page_taker;

/* Gives `taker` the current page, which has given no rows yet, and those after it up to the index `last`;
 * BQ_END if the file ends before that. Pages and groups are decoded beside each other, in the memory that
 * bq_encoder_queue_pages() takes. Rows, parcels, damage and failures still come in the order in which
 * bq_decoder_push_rows() and bq_decoder_next_page() would give them. Only the source is read ahead. */
BQ_API bq_status bq_decoder_push_pages(bq_decoder *decoder, uint32_t last, const bq_page_taker *taker);

/* As bq_encoder_error(). For BQ_ERROR_DICTIONARY it names the ID that is needed. */
BQ_API const char *bq_decoder_error(const bq_decoder *decoder);

#ifdef __cplusplus
}
#endif

#endif
