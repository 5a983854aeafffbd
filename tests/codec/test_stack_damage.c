/* Stacks in damaged files, and when memory runs out. */
#include "tests/codec/support/stack.h"

#include "codec/container/frames.h"

enum { GROUP = 6 };

/* Three groups. A parcel cuts the second into two frames. */
static stack make_stack(bq_method level)
{
    stack made = paint_stack("332112323323332233", 40, 24, BQ_LAYOUT_GREY_16);
    made.parcels = 1 << 9;
    made.attached = 1 << 12;
    encode_stack(&made, (recipe){level}, GROUP);
    return made;
}

typedef struct losses {
    uint32_t pages; /* a bit for each */
    uint32_t tiles;
    uint32_t metadata;
} losses;

static bool note_loss(void *user, const bq_damage *damage)
{
    losses *const lost = user;
    for (uint32_t i = damage->page; i < 32; i++) {
        const bool is_missing = damage->lost == BQ_LOST_REST ||
                                (damage->lost == BQ_LOST_PAGES && i - damage->page < damage->page_count);
        lost->pages |= (uint32_t)is_missing << i;
        lost->tiles |= (uint32_t)(damage->lost == BQ_LOST_TILE && i == damage->page) << i;
        lost->metadata |= (uint32_t)(damage->lost == BQ_LOST_METADATA && i == damage->page) << i;
    }
    return true;
}

/* Asserts that each page is right or has been reported. */
static losses salvage_stack(const stack *made, const bq_buffer *file, access how)
{
    const uint32_t all = (1U << made->count) - 1;
    losses lost = {0};
    uint32_t seen = 0;
    counted_file source = {file, 0, 0};
    bq_decoder *decoder = bq_decoder_create();
    bq_decoder_set_salvage(decoder, note_loss, &lost);
    assert_int_equal(open_with(decoder, &source, how), BQ_OK);
    const bq_page *page = NULL;
    bq_status status = BQ_OK;
    while ((status = bq_decoder_next_page(decoder, &page)) == BQ_OK) {
        const bq_image *const expected = &made->pages[page->index];
        const bq_image rows = blank_page(expected->width, expected->height, expected->layout);
        assert_int_equal(bq_decoder_read_rows(decoder, &rows), BQ_OK);
        assert_true((lost.tiles >> page->index & 1) != 0 ||
                    memcmp(rows.pixels, expected->pixels, rows.height * rows.stride) == 0);
        seen |= 1U << page->index;
        free(rows.pixels);
    }
    assert_int_equal(status, BQ_END);
    lost.pages &= all;
    assert_int_equal(seen ^ lost.pages, all);
    bq_decoder_destroy(decoder);
    return lost;
}

static bq_status read_alone(const stack *made, uint32_t index, access how)
{
    counted_file source = {&made->file, 0, 0};
    bq_decoder *decoder = bq_decoder_create();
    const bq_page *page = NULL;
    assert_int_equal(open_with(decoder, &source, how), BQ_OK);
    bq_status status = bq_decoder_seek_page(decoder, index, &page);
    status = status == BQ_OK ? read_slice(decoder, &made->pages[index]) : status;
    bq_decoder_destroy(decoder);
    return status;
}

static uint32_t pages_between(uint32_t first, uint32_t end)
{
    return (1U << end) - (1U << first);
}

static void a_damaged_frame_costs_its_pages_and_the_rest_of_its_group(void **state)
{
    (void)state;
    stack made = make_stack(BQ_METHOD_LEVEL_2);
    slices_frame frames[MOST_SLICES];
    const uint32_t count = find_slices_frames(&made.file, frames);
    assert_int_equal(count, 4);
    for (uint32_t i = 0; i < count; i++) {
        const uint32_t first = frames[i].first_page;
        const uint32_t end = i + 1 < count ? frames[i + 1].first_page : made.count;
        const uint32_t group_end = first - first % GROUP + GROUP;
        /* The file's fourth byte tells its framing. */
        for (size_t at = frames[i].start + (i == 0); at < frames[i].end;
             at += at < frames[i].body + 16 ? 1 : 9) {
            const access how = (access)(at % ACCESSES);
            made.file.data[at] ^= 4;
            const losses lost = salvage_stack(&made, &made.file, how);
            assert_int_equal(lost.pages, pages_between(first, end));
            assert_int_equal(lost.tiles, pages_between(end, group_end));
            const uint32_t index = (uint32_t)(at / ACCESSES % made.count);
            assert_int_equal(read_alone(&made, index, how),
                             index >= first && index < group_end ? BQ_ERROR_DAMAGED : BQ_OK);
            made.file.data[at] ^= 4;
        }
    }
    free_stack(&made);
}

static void a_cut_file_keeps_its_whole_frames(void **state)
{
    (void)state;
    stack made = make_stack(BQ_METHOD_LEVEL_1);
    slices_frame frames[MOST_SLICES];
    const uint32_t count = find_slices_frames(&made.file, frames);
    for (uint32_t i = 1; i < count; i++) {
        for (access how = 0; how < ACCESSES; how++) {
            const bq_buffer cut = {.data = made.file.data, .size = frames[i].end - 1};
            const losses lost = salvage_stack(&made, &cut, how);
            assert_int_equal(lost.pages, pages_between(frames[i].first_page, made.count));
            assert_int_equal(lost.tiles, 0);
        }
    }
    free_stack(&made);
}

static void a_lost_piece_costs_only_metadata(void **state)
{
    (void)state;
    stack made = make_stack(BQ_METHOD_LEVEL_1);
    slices_frame frames[MOST_SLICES];
    find_slices_frames(&made.file, frames);
    made.file.data[frames[3].start - 1] ^= 1;
    const losses lost = salvage_stack(&made, &made.file, PIPED);
    assert_int_equal(lost.pages | lost.tiles, 0);
    assert_int_equal(lost.metadata, made.attached);
    free_stack(&made);
}

static void put_frame(bq_buffer *file, bq_frame_kind kind, const bq_buffer *body)
{
    const size_t start = file->size;
    bq_put_number(file, BQ_FRAME_MARKER << 8 | kind, BQ_MARKER_BYTES + 1);
    bq_put_section(file, body->data, body->size);
    bq_put_number(file, bq_frame_checksum(BQ_CPU_PLAIN, start, file->data + start, file->size - start), 4);
}

/* A file of one frame: the header of a page of 8 x 8, and then `entries`. Returns how reading it ends, with
 * the pages' widths as decimal digits. */
static bq_status read_forged(const char *entries, size_t size, uint32_t pages, uint32_t *widths)
{
    bq_buffer file = {0};
    bq_buffer body = {0};
    bq_put_number(&file, BQ_MAGIC << 8 | BQ_FORMAT_VERSION, BQ_SIGNATURE_BYTES);
    bq_put_number(&body, 8 << 8 | BQ_METHOD_LEVEL_2, 4);
    bq_put_number(&body, bq_dictionary_describe(bq_dictionary_shipped(0))->id, 4);
    bq_put_number(&body, 7 << 12 | 7, 3);
    bq_put_bytes(&body, entries, size);
    put_frame(&file, BQ_FRAME_SLICES, &body);
    bq_buffer_clear(&body);
    bq_put_number(&body, (uint64_t)pages << 32, BQ_END_TAIL_BYTES);
    put_frame(&file, BQ_FRAME_END, &body);
    bq_decoder *decoder = bq_decoder_create();
    const bq_page *page = NULL;
    bq_status status = bq_decoder_open_memory(decoder, file.data, file.size);
    for (*widths = 0; status == BQ_OK && (status = bq_decoder_next_page(decoder, &page)) == BQ_OK;) {
        *widths = *widths % 100000 * 10 + page->width;
    }
    bq_decoder_destroy(decoder);
    bq_buffer_free(&file);
    bq_buffer_free(&body);
    return status;
}

static void a_frame_must_keep_the_rules(void **state)
{
    (void)state;
#define ENTRIES(bytes) bytes, sizeof(bytes) - 1
    const struct {
        const char *entries;
        size_t size;
        uint32_t pages;
        uint32_t widths;
        bq_status status;
    } cases[] = {
        {ENTRIES("\2\0\1\1"), 3, 888, BQ_END},
        {ENTRIES("\2\0\0\3\6\1\100\1\1\0\0\1\0\0\1"), 5, 85585, BQ_END}, /* a change, undone and redone */
        {ENTRIES(""), 1, 0, BQ_ERROR_DAMAGED},                           /* a header without a tile */
        {ENTRIES("\1"), 1, 0, BQ_ERROR_DAMAGED},                         /* no kind to repeat */
        {ENTRIES("\2\0\5\0"), 2, 8, BQ_ERROR_DAMAGED},                   /* a tile past the end */
        {ENTRIES("\24\1abcdefghi"), 1, 0, BQ_ERROR_DAMAGED},             /* larger than raw */
        {ENTRIES("\2\0\0\0\1"), 2, 8, BQ_ERROR_DAMAGED},                 /* no header to go back to */
        {ENTRIES("\2\0\0\2\6\3\1"), 2, 8, BQ_ERROR_DAMAGED},             /* more kept than there is */
        {ENTRIES("\2\0\0\2\6\1\1"), 2, 8, BQ_ERROR_DAMAGED},             /* a header cut short */
        {ENTRIES("\2\0\0\2\10\0\0\0\1"), 2, 8, BQ_ERROR_DAMAGED},        /* two headers in a row */
        {ENTRIES("\2\0\0\4\6\0\177\377\1"), 2, 8, BQ_ERROR_DAMAGED},     /* two tiles */
        {ENTRIES("\2\0\0\3\0\3\7\1"), 2, 8, BQ_ERROR_DAMAGED},           /* a method without groups */
        {ENTRIES("\2\0\0\5\0\7\42\100\1\1"), 2, 8, BQ_ERROR_DAMAGED},    /* a place before the first page */
        {ENTRIES("\2\0\1"), 1, 88, BQ_ERROR_TRUNCATED}};                 /* the end frame counts too few */
    uint32_t widths = 0;
    for (size_t i = 0; i < BQ_COUNT_OF(cases); i++) {
        assert_int_equal(read_forged(cases[i].entries, cases[i].size, cases[i].pages, &widths),
                         cases[i].status);
        assert_int_equal(widths, cases[i].widths);
    }
    char longest[2 + BQ_MAX_GROUP] = {2, 0};
    memset(longest + 2, 1, BQ_MAX_GROUP);
    assert_int_equal(read_forged(longest, sizeof longest - 1, BQ_MAX_GROUP, &widths), BQ_END);
    assert_int_equal(read_forged(longest, sizeof longest, BQ_MAX_GROUP + 1, &widths), BQ_ERROR_DAMAGED);
}

typedef struct ration {
    uint32_t until_failure; /* the allocation that finds this at 1 fails */
    uint32_t held;
} ration;

static void *allocate(void *user, size_t size)
{
    ration *const left = user;
    if (left->until_failure > 0 && left->until_failure-- == 1) {
        return NULL;
    }
    left->held++;
    return malloc(size);
}

static void release(void *user, void *memory)
{
    ((ration *)user)->held--;
    free(memory);
}

static bq_status encode_with(const bq_allocator *allocator, stack *made, const bq_buffer *expected)
{
    bq_encoder *encoder = bq_encoder_create_with(allocator);
    if (encoder == NULL) {
        return BQ_ERROR_MEMORY;
    }
    bq_encoder_set(encoder, BQ_OPTION_GROUP, GROUP);
    const bq_status status = write_stack(encoder, made);
    assert_true(status == BQ_OK || write_stack(encoder, made) == BQ_OK);
    assert_same_bytes(&made->file, expected);
    bq_encoder_destroy(encoder);
    return status;
}

static bq_status decode_with(const bq_allocator *allocator, const stack *made, access how)
{
    counted_file source = {&made->file, 0, 0};
    bq_decoder *decoder = bq_decoder_create_with(allocator);
    bq_status status = decoder != NULL ? open_with(decoder, &source, how) : BQ_ERROR_MEMORY;
    for (uint32_t i = 1; status == BQ_OK && i < made->count; i += 3) {
        const bq_page *page = NULL;
        status = bq_decoder_seek_page(decoder, i, &page);
        status = status == BQ_OK ? read_slice(decoder, &made->pages[i]) : status;
    }
    bq_decoder_destroy(decoder);
    return status;
}

static void any_allocation_may_fail(void **state)
{
    (void)state;
    stack made = make_stack(BQ_METHOD_LEVEL_2);
    bq_buffer expected = {0};
    bq_put_bytes(&expected, made.file.data, made.file.size);
    for (access how = 0; how <= ACCESSES; how++) {
        ration left = {0};
        const bq_allocator allocator = {sizeof allocator, &left, allocate, release};
        for (uint32_t failing = 1; left.until_failure == 0; failing++) {
            left.until_failure = failing;
            const bq_status status = how == ACCESSES ? encode_with(&allocator, &made, &expected)
                                                     : decode_with(&allocator, &made, how);
            assert_true(status == BQ_OK || (status == BQ_ERROR_MEMORY && left.until_failure == 0));
            assert_int_equal(left.held, 0);
        }
    }
    bq_buffer_free(&expected);
    free_stack(&made);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_damaged_frame_costs_its_pages_and_the_rest_of_its_group),
        cmocka_unit_test(a_cut_file_keeps_its_whole_frames),
        cmocka_unit_test(a_lost_piece_costs_only_metadata), cmocka_unit_test(a_frame_must_keep_the_rules),
        cmocka_unit_test(any_allocation_may_fail)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
