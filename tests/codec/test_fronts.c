/* Level 2's fronts, under models that the encoder would not choose too, and the word tricks that they rest
 * on. With a folder as its argument, this program writes its golden files there. */
#include "codec/dictionary/dictionary.h"
#include "codec/entropy/numbers.h"
#include "codec/methods/context/context.h"
#include "codec/methods/context/trails.h"
#include "codec/methods/context/window.h"
#include "codec/methods/table.h"
#include "tests/codec/support/coding.h"

enum { PHOTO_DICTIONARY = 0, FOOTPRINTS = 4 * 4 * 5 * 3 * 4 };

/* The two flags that open a tile, as the bits of a number. */
typedef enum opening { PRIMED, DITHERED, UNPRIMED, PICKED, OPENINGS } opening;

static const char *output_folder;
static const bq_pixel_model *forced_model; /* NULL leaves the choice to the encoder */

static void write_opening(bq_bit_coder *coder, const bq_pixel_model *model)
{
    bq_code_bit(coder, BQ_SELDOM, model->is_dithered);
    bq_code_bit(coder, BQ_SELDOM, !model->is_primed);
    for (uint32_t i = 0; i < model->template.picked_count; i++) {
        bq_code_digits(coder, 5, (uint32_t)model->template.picked[i].up);
        bq_code_digits(coder, 6, (uint32_t)(model->template.picked[i].right + BQ_PICK_REACH));
    }
}

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */
bq_status __real_bq_encode_level_2(bq_tile *tile);
bq_status __wrap_bq_encode_level_2(bq_tile *tile);
bq_status __wrap_bq_encode_level_2(bq_tile *tile)
{
    if (forced_model == NULL) {
        return __real_bq_encode_level_2(tile);
    }
    bq_pixel_model model = *forced_model;
    uint64_t *const fronts = calloc(bq_front_room(tile->canvas.width), sizeof *fronts);
    assert_true(fronts != NULL && bq_start_probabilities(tile, &model));
    bq_start_encoding(&tile->coder, tile->trial, tile->limit);
    write_opening(&tile->coder, &model);
    BQ_RUN(tile->settings->cpu, encode_fronts)(tile, &model, fronts);
    bq_keep_trial(tile, BQ_TILE_FRONTS, bq_range_finish(&tile->coder.encoder));
    free(fronts);
    return BQ_OK;
}
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */

/* Every valid one has an index below FOOTPRINTS. */
static bq_footprint footprint_number(uint32_t index)
{
    return (bq_footprint){1 + index % 4, {{index / 4 % 4, index / 16 % 5}, {index / 80 % 3, index / 240}}};
}

static bool may_be_picked(bq_offset offset)
{
    return offset.up <= 16 && offset.right <= 16 && offset.right < 5 * offset.up;
}

static bq_pixel_model make_model(opening flags, const bq_dictionary *dictionary, uint64_t *seed)
{
    const bq_footprint footprints[OPENINGS] = {
        dictionary->footprint, dictionary->footprint, {4, {{3, 3}, {2, 2}}}, {4, {{2, 2}, {1, 1}}}};
    bq_pixel_model model = {.template = {footprints[flags], .picked_count = flags == PICKED ? BQ_PICKS : 0},
                            .is_primed = flags < UNPRIMED,
                            .is_dithered = flags % 2 != 0};
    for (uint32_t i = 0; i < model.template.picked_count; i += may_be_picked(model.template.picked[i])) {
        model.template.picked[i].right = (int32_t)random_below(seed, 33) - 16;
        model.template.picked[i].up = (int32_t)random_below(seed, 17);
    }
    return model;
}

static uint64_t random_word(uint64_t *seed)
{
    const uint64_t high = random_below(seed, UINT32_MAX);
    return high << 32 | random_below(seed, UINT32_MAX);
}

/* The pixel being coded is at column 8 of rows[0], and rows[up] lies `up` above. The first column is lowest.
 */
static size_t plain_context(const bq_footprint *footprint, const uint64_t *rows)
{
    size_t context = 0;
    for (uint32_t up = BQ_FOOTPRINT_ROWS + 1; up-- > 0;) {
        const uint32_t last = up == 0 ? 7 : 8 + footprint->rows[up - 1].after;
        for (uint32_t x = 8 - (up == 0 ? footprint->left : footprint->rows[up - 1].before); x <= last; x++) {
            context = context << 1 | (rows[up] >> x & 1);
        }
    }
    return context;
}

static size_t context_from_trails(const bq_footprint *footprint, const uint64_t *rows, uint32_t lane,
                                  uint64_t *seed)
{
    bq_trails trails = {0};
    for (uint32_t age = 16; age > 0; age--) {
        uint64_t front = random_word(seed);
        for (uint32_t up = 0; up <= BQ_FOOTPRINT_ROWS; up++) {
            front &= ~(UINT64_C(1) << (lane - up));
            front |= (bq_rotate_right(rows[up], 8 + BQ_LAG * up - age) & 1) << (lane - up);
        }
        bq_extend_trails(&trails, &front);
    }
    return bq_trail_context(bq_plan_trail_reader(footprint), &trails, lane);
}

/* With the pixel at `index` in its byte. */
static size_t context_from_window(const bq_footprint *footprint, const uint64_t *rows, uint32_t index)
{
    uint8_t bytes[BQ_FOOTPRINT_ROWS + 1][4] = {{0}};
    for (uint32_t i = 0; i < BQ_FOOTPRINT_ROWS * 32; i++) {
        const uint64_t pixel = bq_rotate_right(rows[BQ_FOOTPRINT_ROWS - i / 32], i % 32 - index) & 1;
        bytes[i / 32][i % 32 / 8] |= (uint8_t)(pixel << (7 - i % 8));
    }
    const bq_extractor plan = bq_plan_extractor(footprint);
    const uint8_t *const byte = (const uint8_t *)bytes + BQ_FOOTPRINT_ROWS * sizeof bytes[0] + 1;
    return bq_extract_context(&plan, bq_window_above(byte, sizeof bytes[0]) << index);
}

/* All black makes the most carries. */
static void one_multiplication_gives_the_context_of_any_footprint(void **state)
{
    (void)state;
    uint64_t seed = 1;
    const bq_footprint last = footprint_number(FOOTPRINTS - 1);
    assert_memory_equal(&last, &bq_largest_footprint, sizeof last);
    for (uint32_t i = 0; i < 16 * FOOTPRINTS; i++) {
        const bq_footprint footprint = footprint_number(i / 16);
        uint64_t rows[BQ_FOOTPRINT_ROWS + 1];
        for (size_t up = 0; up < BQ_COUNT_OF(rows); up++) {
            rows[up] = i % 16 == 0 ? UINT64_MAX : random_word(&seed);
        }
        const size_t context = plain_context(&footprint, rows);
        assert_int_equal(context_from_trails(&footprint, rows, BQ_GIVEN_ROWS + i % BQ_BAND_ROWS, &seed),
                         context);
        assert_int_equal(context_from_window(&footprint, rows, i % 8),
                         context & ~bq_low_bits(footprint.left));
    }
}

static bq_probability documented_after_rare(uint32_t chance, uint32_t common, uint32_t age)
{
    const uint32_t shift = age >> 4;
    chance += (BQ_CERTAIN - chance) >> shift;
    age = bq_min(age + bq_max(8U >> (bq_top_bit(chance) + shift - 23), shift < 6), 128);
    return chance >= BQ_CERTAIN / 2 ? bq_make_probability(BQ_CERTAIN - 1 - chance, 1 - common, age)
                                    : bq_make_probability(chance, common, age);
}

/* The step into the last shift may leave some progress, which nothing reads. */
static bq_probability cap_age(bq_probability state)
{
    const bool is_oldest = (state & 31) == BQ_CHANCE_AT + BQ_OLDEST / BQ_STEPS_PER_SHIFT;
    return is_oldest ? state & ~((BQ_STEPS_PER_SHIFT - 1U) << BQ_PROGRESS_AT) : state;
}

/* No prior is younger than 24, so no shift is below 1. */
static void a_rare_value_changes_a_probability_as_documented(void **state)
{
    (void)state;
    uint64_t seed = 2;
    for (uint32_t age = BQ_STEPS_PER_SHIFT; age <= BQ_OLDEST; age++) {
        for (uint32_t i = 0; i < 22 * 32; i++) {
            const uint32_t least = 1U << i / 32;
            const uint32_t chance =
                least + (i % 32 < 4 ? i / 2 % 2 * (least - 1) : random_below(&seed, least));
            assert_int_equal(cap_age(bq_after_rare(bq_make_probability(chance, i % 2, age))),
                             documented_after_rare(chance, i % 2, age));
        }
    }
}

static void each_set_bit_is_found_by_its_rank(void **state)
{
    (void)state;
    uint64_t seed = 3;
    for (uint32_t round = 0; round < 512; round++) {
        uint64_t word = UINT64_MAX;
        for (uint32_t i = 0; i < round % 6; i++) {
            word &= random_word(&seed);
        }
        for (uint32_t place = 0, rank = 0; place < 64; place++) {
            if ((word >> place & 1) != 0) {
                assert_int_equal(bq_place_of_one(word, rank++), place);
            }
        }
    }
}

/* Flips one pixel in `rarity` within the area. */
static void sprinkle(const bq_image *image, bq_rectangle area, uint32_t rarity, uint64_t *seed)
{
    for (uint32_t i = 0; i < area.width * area.height; i++) {
        const uint32_t x = area.x + i % area.width;
        const uint32_t y = area.y + i / area.width;
        if (random_below(seed, rarity) == 0) {
            set_pixel(image, x, y, !pixel_of(image, x, y));
        }
    }
}

/* `sides` has a bit each for the left, the right, the top and the bottom. */
static void blacken_sides(const bq_image *image, uint32_t sides, uint32_t depth)
{
    for (uint32_t i = 0; i < depth * bq_max(image->width, image->height); i++) {
        const uint32_t along = i / depth;
        const uint32_t in = i % depth;
        const uint32_t places[4][2] = {
            {in, along}, {image->width - 1 - in, along}, {along, in}, {along, image->height - 1 - in}};
        for (size_t side = 0; side < 4; side++) {
            if ((sides >> side & 1) != 0) {
                set_pixel(image, places[side][0], places[side][1], true);
            }
        }
    }
}

static bq_buffer encode_as(const bq_tile_settings *settings, const bq_image *image,
                           const bq_pixel_model *model)
{
    bq_workspace workspace = BQ_WORKSPACE_ON(NULL);
    bq_buffer coded = {0};
    forced_model = model;
    assert_int_equal(bq_encode_tile(settings, &workspace, image, &coded), BQ_OK);
    forced_model = NULL;
    bq_workspace_free(&workspace);
    return coded;
}

/* Decodes the tile's first rows into `rows`, from a copy with no more slack than a decoder is promised. */
static bq_status decode_rows(const bq_tile_settings *settings, const bq_buffer *coded, uint32_t height,
                             const bq_image *rows)
{
    bq_workspace workspace = BQ_WORKSPACE_ON(NULL);
    const bq_buffer copy = {.data = calloc(coded->size + BQ_TILE_READ_SLACK, 1), .size = coded->size};
    assert_non_null(copy.data);
    memcpy(copy.data, coded->data, coded->size);
    const bq_status status =
        bq_decode_tile(settings, &workspace, (bq_rectangle){0, 0, rows->width, height}, &copy, rows);
    free(copy.data);
    bq_workspace_free(&workspace);
    return status;
}

static bq_tile_settings settings_for(size_t build, const bq_dictionary *dictionary)
{
    return (bq_tile_settings){.method = BQ_METHOD_LEVEL_2,
                              .cpu = build == 0 ? BQ_CPU_PLAIN : bq_best_cpu(),
                              .dictionary = dictionary};
}

static bool is_fronts(const bq_buffer *coded)
{
    return (coded->data[0] & ~(uint32_t)BQ_TILE_INVERTED) == BQ_TILE_FRONTS;
}

typedef struct coverage {
    const bq_image *image;
    bq_image seen;
    uint64_t area;
    uint64_t bits;
} coverage;

static void cover(void *user, const bq_region *region)
{
    coverage *const so_far = user;
    assert_true(region->x + region->width <= so_far->seen.width &&
                region->y + region->height <= so_far->seen.height);
    bool is_right = true;
    for (uint32_t y = region->y; y < region->y + region->height; y++) {
        for (uint32_t x = region->x; x < region->x + region->width; x++) {
            is_right &=
                !pixel_of(&so_far->seen, x, y) &&
                (region->coding == BQ_CODING_ARITHMETIC ||
                 pixel_of(so_far->image, x, y) == pixel_of(so_far->image, x - x % BQ_BLOCK, region->y));
            set_pixel(&so_far->seen, x, y, true);
        }
    }
    assert_true(is_right);
    so_far->area += (uint64_t)region->width * region->height;
    so_far->bits += region->bits;
}

/* The regions cover the tile once, those called flat are flat, and their bits add up to the tile's. */
static void check_regions(bq_tile_settings settings, const bq_buffer *coded, const bq_image *image)
{
    coverage covered = {image, .seen = blank_picture(image->width, image->height)};
    settings.observer = (bq_observer){.observe = cover, .user = &covered};
    const bq_image row = blank_picture(image->width, 1);
    assert_int_equal(decode_rows(&settings, coded, image->height, &row), BQ_OK);
    assert_int_equal(covered.area, image->width * image->height);
    assert_in_range(covered.bits + 32, 8 * coded->size, 8 * coded->size + 64);
    free(row.pixels);
    free(covered.seen.pixels);
}

/* Both builds write the same bytes. One decodes them whole, and the other in part. */
static bool round_trip(const bq_image *image, const bq_dictionary *dictionary, const bq_pixel_model *model,
                       uint64_t *seed)
{
    const uint32_t whole = random_below(seed, 2);
    bq_buffer coded[2];
    for (size_t build = 0; build < 2; build++) {
        const bq_tile_settings settings = settings_for(build, dictionary);
        coded[build] = encode_as(&settings, image, model);
        const bq_image rows = blank_picture(
            image->width, build == whole ? image->height : 1 + random_below(seed, image->height));
        assert_int_equal(decode_rows(&settings, &coded[build], image->height, &rows), BQ_OK);
        assert_true(memcmp(rows.pixels, image->pixels, rows.height * rows.stride) == 0);
        free(rows.pixels);
    }
    assert_same_bytes(&coded[0], &coded[1]);
    const bool has_fronts = is_fronts(&coded[0]);
    if (has_fronts && random_below(seed, 3) == 0) {
        check_regions(settings_for(whole, dictionary), &coded[0], image);
    }
    bq_buffer_free(&coded[0]);
    bq_buffer_free(&coded[1]);
    return has_fronts;
}

/* The sizes lie around the ends of a word, a band and the shortest period. */
static void any_tile_comes_back_under_any_model(void **state)
{
    (void)state;
    static const uint32_t sides[] = {1, 2, 5, 16, 17, 61, 62, 63, 64, 65, 123, 124, 125, 187};
    enum { SIDES = BQ_COUNT_OF(sides), WIDTHS = SIDES + 36 + 2, ROUNDS = 5 * WIDTHS };
    bq_dictionary dictionary = *bq_dictionary_shipped(PHOTO_DICTIONARY);
    const size_t contexts = BQ_DECISION_CONTEXTS + ((size_t)1 << bq_footprint_pixels(&bq_largest_footprint));
    uint8_t *const priors = malloc(contexts);
    assert_non_null(priors);
    uint64_t seed = 4;
    for (size_t i = 0; i < contexts; i++) {
        priors[i] =
            (uint8_t)(random_below(&seed, BQ_PRIOR_COUNT) & ~0x38U); /* mild, so that few tiles go raw */
    }
    dictionary.arrays[BQ_ARRAY_PRIORS].data = priors;
    uint32_t kept[OPENINGS + 1] = {0};
    for (uint32_t round = 0; round < ROUNDS; round++) {
        const uint32_t place = round % WIDTHS;
        const uint32_t width = place < SIDES        ? sides[place]
                               : place < WIDTHS - 2 ? 311 + place - SIDES
                                                    : BQ_MAX_TILE_SIDE - place % 2 * 8;
        const uint32_t height = place < 2     ? BQ_MAX_TILE_SIDE / 4
                                : width > 400 ? 1 + random_below(&seed, 65)
                                              : sides[random_below(&seed, SIDES)];
        const bq_image image = make_picture(random_below(&seed, PICTURE_KINDS), width, height, round);
        sprinkle(&image, (bq_rectangle){0, 0, width, 1 + random_below(&seed, height)},
                 2U << random_below(&seed, 14), &seed);
        blacken_sides(&image, random_below(&seed, 16), 1 + random_below(&seed, 12));
        dictionary.footprint = footprint_number(random_below(&seed, FOOTPRINTS));
        const uint32_t flags = round % (OPENINGS + 1);
        const bq_pixel_model model = make_model(flags % OPENINGS, &dictionary, &seed);
        kept[flags] += round_trip(&image, &dictionary, flags < OPENINGS ? &model : NULL, &seed);
        free(image.pixels);
    }
    for (size_t i = 0; i < BQ_COUNT_OF(kept); i++) {
        assert_in_range(kept[i], WIDTHS / 2, WIDTHS);
    }
    free(priors);
}

/* A tile that opens as `model` says, and goes on at random. */
static bq_buffer make_stream(const bq_pixel_model *model, uint64_t *seed)
{
    enum { ROOM = 2000, OPENING_BYTES = 10 };
    uint8_t bytes[1 + ROOM] = {BQ_TILE_FRONTS};
    bq_bit_coder coder;
    bq_start_encoding(&coder, bytes + 1, ROOM / 2);
    write_opening(&coder, model);
    bq_code_digits(&coder, 16, random_below(seed, 1 << 16));
    assert_in_range(bq_range_finish(&coder.encoder), 0, OPENING_BYTES);
    const bool is_saturated = random_below(seed, 4) == 0;
    for (size_t i = 1 + OPENING_BYTES; i < sizeof bytes; i++) {
        bytes[i] = (uint8_t)(is_saturated ? UINT8_MAX : random_below(seed, 256));
    }
    bq_buffer coded = {0};
    bq_put_bytes(&coded, bytes, 1 + OPENING_BYTES + random_below(seed, ROOM - OPENING_BYTES));
    return coded;
}

/* No checksum stands before the decoder here. The sanitizers watch it. */
static void any_stream_decodes_alike_unless_it_picks_a_wrong_pixel(void **state)
{
    (void)state;
    const bq_dictionary *const dictionary = bq_dictionary_shipped(PHOTO_DICTIONARY);
    static const bq_offset limits[] = {{-16, 0}, {-1, 0},   {0, 0},   {4, 1},   {5, 1},  {14, 3}, {15, 3},
                                       {16, 4},  {-16, 16}, {16, 16}, {17, 16}, {0, 17}, {47, 31}};
    uint64_t seed = 5;
    for (uint32_t round = 0; round < 8 * BQ_COUNT_OF(limits); round++) {
        bq_pixel_model model = make_model(round % 2 == 0 ? PICKED : round / 2 % OPENINGS, dictionary, &seed);
        const bq_offset picked = limits[round / 8];
        model.template.picked[round / 2 % BQ_PICKS] = picked;
        const bool is_valid = model.template.picked_count == 0 || may_be_picked(picked);
        bq_buffer coded = make_stream(&model, &seed);
        const uint32_t width = 1 + random_below(&seed, 400);
        const uint32_t height = 1 + random_below(&seed, 130);
        bq_image images[2];
        for (size_t build = 0; build < 2; build++) {
            const bq_tile_settings settings = settings_for(build, dictionary);
            images[build] = blank_picture(width, height);
            assert_int_equal(decode_rows(&settings, &coded, height, &images[build]),
                             is_valid ? BQ_OK : BQ_ERROR_DAMAGED);
        }
        assert_true(memcmp(images[0].pixels, images[1].pixels, height * images[0].stride) == 0);
        free(images[0].pixels);
        free(images[1].pixels);
        bq_buffer_free(&coded);
    }
}

static void check_golden(const char *name, bq_image image, const bq_pixel_model *model)
{
    const recipe how = {.method = BQ_METHOD_LEVEL_2, .dictionary = bq_dictionary_shipped(PHOTO_DICTIONARY)};
    forced_model = model;
    bq_buffer encoded = encode_picture(&image, how);
    forced_model = NULL;
    match_new_golden(name, &encoded, output_folder);
    assert_decodes_to(&encoded, how, &image);
    bq_buffer_free(&encoded);
    free(image.pixels);
}

/* Blobs between black sides. A patch of grain makes surprises frequent, and so widens the colours. */
static bq_image make_rough(uint32_t width, uint32_t height, uint64_t seed)
{
    const bq_image image = make_picture(PICTURE_BLOBS, width, height, seed);
    blacken_sides(&image, 3, 2);
    sprinkle(&image, (bq_rectangle){0, 0, 40, 50}, 4, &seed);
    return image;
}

/* Each stripe starts with a whole front of surprises, which takes the rates and the hazard to their limits.
 */
static bq_image make_striped(void)
{
    enum { WIDTH = 360, STRIPE = 7, LAST_FRONT = 400 };
    const bq_image image = blank_picture(WIDTH, BQ_BAND_ROWS);
    for (uint32_t i = 0; i < WIDTH * BQ_BAND_ROWS; i++) {
        const uint32_t front = i % WIDTH + BQ_LAG * (i / WIDTH);
        set_pixel(&image, i % WIDTH, i / WIDTH, front > 250 && front < LAST_FRONT && front / STRIPE % 2 != 0);
    }
    return image;
}

static void golden_files(void **state)
{
    (void)state;
    const bq_dictionary *const dictionary = bq_dictionary_shipped(PHOTO_DICTIONARY);
    uint64_t seed = 6;
    bq_pixel_model model = make_model(PRIMED, dictionary, &seed);
    check_golden("fronts-primed-level-2.bq", make_rough(328, 130, 1), &model);
    check_golden("fronts-striped-level-2.bq", make_striped(), &model);
    model = make_model(DITHERED, dictionary, &seed);
    check_golden("fronts-dithered-level-2.bq", make_rough(70, 63, 2), &model);
    model = make_model(UNPRIMED, dictionary, &seed);
    check_golden("fronts-unprimed-level-2.bq", make_rough(329, 50, 3), &model);
    model = make_model(PICKED, dictionary, &seed);
    memcpy(model.template.picked, (bq_offset[BQ_PICKS]){{16, 4}, {-16, 0}, {4, 1}, {-16, 16}},
           BQ_PICKS * sizeof(bq_offset));
    check_golden("fronts-picked-level-2.bq", make_rough(325, 70, 4), &model);
    /* So many calm pixels that their count is halved before the last specks. The name keeps it from the
     * second decoder, which takes five seconds. */
    const bq_image sparse = blank_picture(1100, 1030);
    sprinkle(&sparse, (bq_rectangle){0, 1000, 1100, 30}, 4000, &seed);
    check_golden("fronts-sparse.bq", sparse, NULL);
}

int main(int argc, char **argv)
{
    output_folder = argc > 1 ? argv[1] : NULL;
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(one_multiplication_gives_the_context_of_any_footprint),
        cmocka_unit_test(a_rare_value_changes_a_probability_as_documented),
        cmocka_unit_test(each_set_bit_is_found_by_its_rank),
        cmocka_unit_test(any_tile_comes_back_under_any_model),
        cmocka_unit_test(any_stream_decodes_alike_unless_it_picks_a_wrong_pixel),
        cmocka_unit_test(golden_files)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
