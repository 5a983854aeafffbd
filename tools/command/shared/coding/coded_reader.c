/* Decodes a .bq file from an input, and words what goes wrong. */
#include "tools/command/shared/coding/coded_reader.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>
#include <strings.h>

#include "tools/command/shared/cli/messages.h"
#include "tools/command/shared/cli/numbers.h"
#include "tools/command/shared/coding/heap.h"
#include "tools/imageio/metadata/bundles.h"
#include "tools/imageio/streams/paths.h"

/* A small request gets just what is at hand: to skip a tile, the decoder needs only its length. */
static int64_t read_bytes(void *user, uint8_t *data, size_t size)
{
    enum { SMALL_REQUEST = 4096 };
    coded_reader *reader = user;
    const uint8_t *next = NULL;
    const size_t at_hand = size <= SMALL_REQUEST ? input_peek(reader->input, 1, &next) : size;
    const size_t count = input_read(reader->input, data, at_hand < size ? at_hand : size);
    reader->position = input_position(reader->input);
    return input_failed(reader->input) ? -1 : (int64_t)count;
}

static bool skip_bytes(void *user, uint64_t size)
{
    input_file *input = ((coded_reader *)user)->input;
    return size <= INT64_MAX && input_seek(input, input_position(input) + size);
}

static bool seek_bytes(void *user, uint64_t position)
{
    return position <= INT64_MAX && input_seek(((coded_reader *)user)->input, position);
}

static const char *advice_for(const coded_reader *reader)
{
    switch (reader->status) {
    case BQ_ERROR_DICTIONARY:
        return "; give it with -D";
    case BQ_ERROR_LIMIT:
        return "; --max-width, --max-height, --max-pixels and --max-pages set the limits";
    case BQ_ERROR_DAMAGED:
    case BQ_ERROR_TRUNCATED:
        return !reader->goes_on &&
                       strstr(bq_decoder_error(reader->decoder), "(page 1, tile 1 of 1)") == NULL &&
                       (bq_decoder_page_count(reader->decoder) > 0 || reader->status == BQ_ERROR_DAMAGED)
                   ? "; decode --salvage writes what is sound"
                   : "";
    default:
        return "";
    }
}

/* `page` is the number of the one at hand. The codec itself says where damage is. */
static bool check(coded_reader *reader, bq_status status, uint64_t page, failure *why)
{
    reader->status = status;
    if (status == BQ_OK) {
        return true;
    }
    if (input_failed(reader->input)) {
        return FAIL_SHORT_READ(reader->input, why);
    }
    const char *const text = bq_decoder_error(reader->decoder);
    const bool is_placed = strstr(text, "(page") != NULL || strstr(text, "after page") != NULL ||
                           strstr(text, "offset") != NULL || strstr(text, "last page") != NULL;
    if (page > 1 && !is_placed) {
        return FAIL(why, "page %" PRIu64 ": %s%s", page, text, advice_for(reader));
    }
    return FAIL(why, "%s%s", text, advice_for(reader));
}

bool coded_reader_open(coded_reader *reader, bq_decoder *decoder, input_file *input, damage_handler handler,
                       failure *why)
{
    *reader = (coded_reader){
        .decoder = decoder, .input = input, .goes_on = handler.report != NULL, .status = BQ_ERROR_IO};
    const bool seekable = input_is_seekable(input);
    const uint8_t *start = NULL;
    if (seekable) {
        input_seek(input, 0);
    }
    if (input_peek(input, 1, &start) == 0) {
        return input_failed(input) ? FAIL_SHORT_READ(input, why) : FAIL(why, "the file is empty");
    }
    /* An image is no .bq file with a damaged start, and searching a large one would take long. */
    bq_decoder_set_salvage(decoder, image_is_recognised(input) ? NULL : handler.report, handler.user);
    const bq_source source = {sizeof source, reader, read_bytes, seekable ? skip_bytes : NULL,
                              input_size(input)};
    return check(reader, bq_decoder_open_seekable(decoder, &source, seekable ? seek_bytes : NULL), 0, why);
}

static void show_page(coded_reader *reader, const bq_page *page)
{
    reader->page = page;
    reader->page_number = (uint64_t)page->index + 1;
    reader->area = (rectangle){0, 0, page->width, page->height};
}

static page_result take_page(coded_reader *reader, bq_status status, uint64_t number, failure *why)
{
    if (status == BQ_END) {
        return PAGE_NONE_LEFT;
    }
    if (!check(reader, status, number, why)) {
        return PAGE_FAILED;
    }
    show_page(reader, reader->page);
    return PAGE_READY;
}

page_result coded_reader_next_page(coded_reader *reader, failure *why)
{
    return take_page(reader, bq_decoder_next_page(reader->decoder, &reader->page), reader->page_number + 1,
                     why);
}

bool coded_reader_seek_page(coded_reader *reader, uint64_t number, failure *why)
{
    const bq_status status = bq_decoder_seek_page(reader->decoder, (uint32_t)(number - 1), &reader->page);
    const page_result result = take_page(reader, status, number, why);
    return result == PAGE_READY || (result == PAGE_NONE_LEFT && coded_reader_had_page(reader, number, why));
}

bool coded_reader_crop(coded_reader *reader, rectangle *area, failure *why)
{
    const bq_page *page = reader->page;
    if (area->width == 0) {
        *area = reader->area;
        return true;
    }
    if ((uint64_t)area->x + area->width > page->width || (uint64_t)area->y + area->height > page->height) {
        return FAIL(why,
                    "the crop %" PRIu32 "x%" PRIu32 "+%" PRIu32 "+%" PRIu32 " is not inside page %" PRIu64
                    ", which is %" PRIu32 "x%" PRIu32,
                    area->width, area->height, area->x, area->y, reader->page_number, page->width,
                    page->height);
    }
    reader->area = *area;
    return check(reader, bq_decoder_crop(reader->decoder, area->x, area->y, area->width, area->height),
                 reader->page_number, why);
}

typedef struct band_user {
    band_function use;
    void *user;
    failure *why;
    bool failed;
} band_user;

static bool use_band(void *user, const bq_image *band)
{
    band_user *taker = user;
    taker->failed = taker->use != NULL && !taker->use(taker->user, band, taker->why);
    return !taker->failed;
}

bool coded_reader_decode(coded_reader *reader, band_function use, void *user, failure *why)
{
    prepare_heap_for_page(reader->area.width, reader->area.height, reader->page->layout);
    band_user taker = {use, user, why, false};
    reader->status = bq_decoder_push_rows(reader->decoder, use_band, &taker);
    return !taker.failed && check(reader, reader->status, reader->page_number, why);
}

typedef struct page_user {
    coded_reader *reader;
    const page_taker *taker;
    failure *why;
    bool failed;
    uint32_t rows_left; /* of the latest page that has begun */
} page_user;

static bool begin_page(void *user, const bq_page *page, void *prepared)
{
    page_user *state = user;
    prepare_heap_for_page(page->width, page->height, page->layout);
    show_page(state->reader, page);
    state->rows_left = page->height;
    state->failed = !state->taker->begin(state->taker->user, prepared, state->why);
    return !state->failed;
}

static bool use_rows(void *user, const bq_image *rows)
{
    page_user *state = user;
    state->rows_left -= rows->height;
    state->failed = !state->taker->use(state->taker->user, rows, state->why);
    return !state->failed;
}

static void *prepare_page(void *user, const bq_page *page, const bq_image *rows)
{
    const page_taker *taker = ((const page_user *)user)->taker;
    return taker->prepare(taker->user, page, rows);
}

static void release_page(void *user, void *prepared)
{
    ((const page_user *)user)->taker->release(prepared);
}

bool coded_reader_decode_pages(coded_reader *reader, uint64_t last, const page_taker *taker, failure *why)
{
    page_user state = {reader, taker, why, false, 0};
    const bq_page_taker pages = {
        sizeof pages, &state, begin_page, use_rows, taker->prepare != NULL ? prepare_page : NULL,
        release_page};
    reader->status = bq_decoder_push_pages(reader->decoder,
                                           last <= UINT32_MAX ? (uint32_t)(last - 1) : UINT32_MAX, &pages);
    reader->page = NULL;
    return !state.failed && check(reader, reader->status == BQ_END ? BQ_OK : reader->status,
                                  reader->page_number + (state.rows_left == 0), why);
}

bool coded_reader_had_page(const coded_reader *reader, uint64_t wanted, failure *why)
{
    const uint64_t count = bq_decoder_page_count(reader->decoder);
    return wanted <= count || FAIL(why, "there is no page %" PRIu64 ": the file has %" PRIu64 " page%s",
                                   wanted, count, plural(count));
}

image_page stored_page(const bq_page *page, const item_list *items)
{
    return (image_page){page->width, page->height,    page->layout,   bq_row_size(page->layout, page->width),
                        NULL,        *page->metadata, *page->storage, items};
}

bool read_page_items(const bq_page *page, item_list *items, failure *why)
{
    clear_items(items);
    for (uint32_t i = 0; i < page->attachment_count; i++) {
        failure cause;
        errno = 0;
        if (is_bundle(page->attachments[i]) && !open_bundle(page->attachments[i], items, &cause)) {
            describe_failure(why, "%s (page %" PRIu32 ")", cause.text, page->index + 1);
            why->is_local = cause.is_local;
            return false;
        }
    }
    return true;
}

bool has_foreign_attachments(const bq_page *page)
{
    bool found = false;
    for (uint32_t i = 0; i < page->attachment_count; i++) {
        found |= page->attachments[i].data != NULL && !is_bundle(page->attachments[i]);
    }
    return found;
}

bool may_be_exact(input_file *input)
{
    const uint8_t *start = NULL;
    const size_t size = input_peek(input, BQ_START_BYTES, &start);
    return bq_starts_with_parcel(start, size);
}

bool coded_is_stray(input_file *input, const char *path)
{
    /* macOS leaves ._page.bq beside page.bq, so a hidden file has to prove itself. */
    if (strcasecmp(extension_of(path), ".bq") == 0 && base_name(path)[0] != '.') {
        return false;
    }
    if (may_be_exact(input)) {
        return false;
    }
    bq_decoder *decoder = bq_decoder_create();
    coded_reader reader;
    failure ignored;
    const bool stray = decoder != NULL &&
                       (!coded_reader_open(&reader, decoder, input, (damage_handler){NULL, NULL}, &ignored) ||
                        coded_reader_next_page(&reader, &ignored) != PAGE_READY) &&
                       reader.status != BQ_ERROR_LIMIT && reader.status != BQ_ERROR_MEMORY &&
                       !input_failed(input);
    bq_decoder_destroy(decoder);
    return stray;
}

static bool scan_coordinate(const char **text, uint32_t *value)
{
    uint64_t number = 0;
    const bool valid = scan_number(text, &number) && number <= INT32_MAX;
    *value = (uint32_t)number;
    return valid;
}

bool parse_rectangle(const char *text, rectangle *area)
{
    *area = (rectangle){0};
    if (!scan_coordinate(&text, &area->width) || *text++ != 'x' || !scan_coordinate(&text, &area->height) ||
        area->width == 0 || area->height == 0) {
        return false;
    }
    return *text == '\0' || (*text++ == '+' && scan_coordinate(&text, &area->x) && *text++ == '+' &&
                             scan_coordinate(&text, &area->y) && *text == '\0');
}
