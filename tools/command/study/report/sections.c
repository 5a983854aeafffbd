/* The report's outline. The columns' names are what users' scripts rely on, so new columns go at the end. */
#include "tools/command/study/report/sections.h"

/* clang-format off */
#define KEY(name, heading, decimals) {name, heading, decimals, 0, QUANTITY_KEY}
#define NOTE(name, heading) {name, heading, 0, 0, QUANTITY_NOTE}
#define OF(method, name, quantity, decimals) {name, NULL, decimals, STUDY_##method, QUANTITY_##quantity}
#define OF_LEVELS(prefix, suffix, quantity, decimals) \
    OF(LEVEL_1, prefix "level_1" suffix, quantity, decimals), OF(LEVEL_2, prefix "level_2" suffix, quantity, decimals)

#define BYTE_COLUMNS OF_LEVELS("", "_bytes", BYTES, 0), OF(PAPER, "paper_bytes", BYTES, 0)
#define RESULT_COLUMNS \
    KEY("max_size", "--max-size (bytes)", 0), {"dictionary_bytes", "Dictionary (bytes)", 0, 0, QUANTITY_DICTIONARY}, \
    BYTE_COLUMNS
#define COMPARISON_COLUMNS \
    OF_LEVELS("", "_bits_per_pixel", BITS, 4), OF(PAPER, "paper_bits_per_pixel", BITS, 4), \
    OF_LEVELS("shipped_", "_bytes", BASELINE_BYTES, 0), OF(G4, "g4_bytes", BASELINE_BYTES, 0), \
    OF(PNG, "png_bytes", BASELINE_BYTES, 0), OF_LEVELS("shipped_", "_bits_per_pixel", BASELINE_BITS, 4), \
    OF(G4, "g4_bits_per_pixel", BASELINE_BITS, 4), OF(PNG, "png_bits_per_pixel", BASELINE_BITS, 4)
#define LEVEL_3_COLUMNS \
    OF(LEVEL_3, "level_3_bytes", BYTES, 0), OF(LEVEL_3, "level_3_bits_per_pixel", BITS, 4), \
    OF(LEVEL_3, "shipped_level_3_bytes", BASELINE_BYTES, 0), \
    OF(LEVEL_3, "shipped_level_3_bits_per_pixel", BASELINE_BITS, 4)
#define PATCH_SWEEP_COLUMNS COMPARISON_COLUMNS, OF_LEVELS("", "_break_even_pages", BREAK_EVEN, 0)
#define SWEEP_COLUMNS PATCH_SWEEP_COLUMNS, OF(LEVEL_3, "level_3_break_even_pages", BREAK_EVEN, 0), LEVEL_3_COLUMNS
#define AMOUNT_COLUMNS \
    KEY("training_images", "Training images", 0), KEY("training_pixels", "Training pixels", 0), \
    RESULT_COLUMNS, SWEEP_COLUMNS
#define PATCH_COLUMN KEY("patch_size", "Patch size", 0)
#define LARGEST_COLUMN KEY("largest_patch", "Largest patch", 0)

#define SIZE_LABEL "Size (bits a pixel)"
#define GAIN_LABEL "Change from the shipped dictionary (%)"
#define DICTIONARY_AXIS "set logscale x 2\nset xtics 4\nset format x '%.0b %BB'\n"
#define DECIMAL_AXIS "set logscale x\nset format x '%.0s%c'\n"

const section SECTIONS[TABLE_COUNT] = {
    [TABLE_DICTIONARY_SIZE] = {
        "dictionary-size.csv", "Dictionary size",
        "The limit doubles until the dictionary stops growing. One dictionary serves all methods; "
        "<i>paper</i> is the plain scheme of <code>--method paper</code>. Speeds are for one thread, in memory, "
        "and the best of several passes.",
        false,
        {RESULT_COLUMNS, OF_LEVELS("", "_decode_mpixel_s", SPEED, 0), OF(PAPER, "paper_decode_mpixel_s", SPEED, 0),
         NOTE("knee", "Knee of"), KEY("shapes", "Shapes", 0), SWEEP_COLUMNS},
        {{"dictionary-size.svg", PLOT_KNEES, 1, 0, SIZE_LABEL, DICTIONARY_AXIS},
         {"dictionary-gain.svg", PLOT_GAINS, 1, 0, GAIN_LABEL, DICTIONARY_AXIS},
         {"decode-speed.svg", PLOT_SPEEDS, 1, 0, "Decoding (Mpixel/s)", DICTIONARY_AXIS "set yrange [0:]\n"}}},
    [TABLE_SHAPES] = {
        "shapes.csv", "Number of shapes",
        "A shape is the average picture of a letter or another mark that repeats. Each dictionary keeps only so "
        "many of the most useful ones, and the last has all that pay and fit. With none, levels 2 and 3 still "
        "learn shapes from the page that they are coding.",
        false,
        {KEY("shapes", "Shapes", 0), RESULT_COLUMNS, SWEEP_COLUMNS},
        {{"shapes.svg", PLOT_SIZES, 0, 0, SIZE_LABEL, ""}, {"shapes-gain.svg", PLOT_GAINS, 0, 0, GAIN_LABEL, ""}}},
    [TABLE_AMOUNT_WITH_BASE] = {
        "training-amount-with-base.csv", "Amount of training data, with a base",
        "How many images it takes to gain, when <code>train</code> starts from a base. Each sample takes evenly "
        "spaced files of the corpus, and holds the sample before it.",
        false,
        {AMOUNT_COLUMNS},
        {{"training-amount-with-base.svg", PLOT_SIZES, 0, 0, SIZE_LABEL, "set logscale x 2\n"},
         {"training-gain.svg", PLOT_GAINS, 0, 0, GAIN_LABEL, "set logscale x 2\n"}}},
    [TABLE_TRAINING_AMOUNT] = {
        "training-amount.csv", "Amount of training data, from nothing",
        "What growing samples of the corpus teach by themselves. These dictionaries are built with "
        "<code>--base none</code>, since a base brings what it has learned from a corpus of its own.",
        false,
        {AMOUNT_COLUMNS},
        {{"training-amount.svg", PLOT_SIZES, 1, 0, SIZE_LABEL, DECIMAL_AXIS}}},
    [TABLE_PRUNING] = {
        "pruning.csv", "Pruning threshold",
        "8&times;8 and 16&times;16 patches seen fewer than <code>--min-count</code> times are left out. The "
        "size limit is the largest of the first table. These dictionaries and those of the next two tables are "
        "built with <code>--base none --no-shapes</code>, so that only the corpus's patches count. Level 3 "
        "does not use patches, and is left out.",
        false,
        {KEY("min_count", "--min-count", 0), RESULT_COLUMNS, PATCH_SWEEP_COLUMNS},
        {{"pruning.svg", PLOT_SIZES, 0, 0, SIZE_LABEL, "set logscale x 2\n"}}},
    [TABLE_LARGEST_PATCH] = {
        "largest-patch.csv", "Largest patch size",
        "Patches larger than <code>--largest-patch</code> always split. Level 2 keeps no patches but flat "
        "ones, so it stays as it is.",
        false,
        {LARGEST_COLUMN, RESULT_COLUMNS, PATCH_SWEEP_COLUMNS},
        {{"largest-patch.svg", PLOT_SIZES, 0, 0, SIZE_LABEL, "set logscale x 2\n"}}},
    [TABLE_SHARES] = {
        "patch-shares.csv", "Share of area and bits",
        "How the test images were coded, in percent. The plot is for a largest patch of 16.",
        true,
        {LARGEST_COLUMN, KEY("method", "Method", 0), KEY("share_of", "Share of", 0),
         KEY("patch_2_percent", "2x2 (%)", 2),
         KEY("patch_4_percent", "4x4 (%)", 2), KEY("patch_8_percent", "8x8 (%)", 2),
         KEY("patch_16_percent", "16x16 (%)", 2),
         KEY("arithmetic_percent", "Arithmetic (%)", 2), KEY("flat_tile_percent", "Flat tile (%)", 2),
         KEY("raw_percent", "Raw (%)", 2)},
        {{"patch-shares.svg", PLOT_SHARES, 1, 3, "Percent", "set yrange [0:100]\n"}}},
    [TABLE_STATISTICS] = {
        "patch-statistics.csv", "Patch statistics",
        "These cover every whole patch on the aligned grid of the training images. A pattern is a distinct "
        "patch, and a singleton a pattern seen once. The columns for 90% and 95% give the fewest patterns "
        "that make up that share of the patches. Where singletons abound, the entropy of the sample is well below "
        "that of new images.",
        false,
        {PATCH_COLUMN, KEY("patches", "Patches", 0), KEY("patterns", "Patterns", 0), KEY("singletons", "Singletons", 0),
         KEY("seen_twice", "Seen twice", 0), KEY("patterns_for_90", "Patterns for 90%", 0),
         KEY("patterns_for_95", "Patterns for 95%", 0),
         KEY("patterns_for_90_without_singletons", "Patterns for 90%, without singletons", 0),
         KEY("patterns_for_95_without_singletons", "Patterns for 95%, without singletons", 0),
         KEY("entropy_bits_per_pixel", "Block entropy (bits a pixel)", 4)},
        {{0}}},
    [TABLE_HISTOGRAM] = {
        "frequency-histogram.csv", "Frequency histogram",
        "The number of patterns whose count lies between one power of two and the next.",
        true,
        {PATCH_COLUMN, KEY("count_from", "Count, from", 0), KEY("count_to", "Count, to", 0),
         KEY("patterns", "Patterns", 0)},
        {{"frequency-histogram.svg", PLOT_PATCH_SIZES, 1, 3, "Patterns",
          DECIMAL_AXIS "set logscale y\nset format y '%.0s%c'\n"}}},
    [TABLE_COVERAGE] = {
        "coverage.csv", "Cumulative coverage",
        "The share of all patches that the most frequent patterns make up.",
        true,
        {PATCH_COLUMN, KEY("patterns", "Most frequent patterns", 0), KEY("coverage_percent", "Coverage (%)", 3)},
        {{"coverage.svg", PLOT_PATCH_SIZES, 1, 2, "Share of patches (%)", DECIMAL_AXIS "set yrange [:100]\n"}}},
    [TABLE_FREQUENT] = {
        "frequent-patches.csv", "Most frequent patches",
        "In falling order, each above its share of the patches of its size.",
        true,
        {PATCH_COLUMN, KEY("rank", "Rank", 0), KEY("key", "Key", 0), KEY("count", "Count", 0),
         KEY("percent", "Share (%)", 4)},
        {{0}}},
    [TABLE_TEST_IMAGES] = {
        "test-images.csv", "Test images",
        "Each image's file size with the recommended dictionary. Every file made with a dictionary of this "
        "study was decoded and compared with its image; at level 3, only these were.",
        false,
        {KEY("file", "File", 0), KEY("page", "Page", 0), KEY("width", "Width (pixels)", 0),
         KEY("height", "Height (pixels)", 0), BYTE_COLUMNS, NOTE("same_as_training_file", "Same as training file"),
         COMPARISON_COLUMNS, LEVEL_3_COLUMNS},
        {{0}}},
};
/* clang-format on */

size_t find_quantity(table_name name, quantity what, studied_method method)
{
    const column *const columns = SECTIONS[name].columns;
    for (size_t i = 0; columns[i].name != NULL; i++) {
        if (columns[i].quantity == what && columns[i].method == method) {
            return i;
        }
    }
    return NO_COLUMN;
}
