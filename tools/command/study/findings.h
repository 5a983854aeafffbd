/* What a study measures and its report shows. report/sections.c names each table's columns. */
#ifndef BITQUILT_TOOLS_STUDY_FINDINGS_H
#define BITQUILT_TOOLS_STUDY_FINDINGS_H

#include "tools/command/study/report/table.h"

/* What codes the test images. Those before STUDY_METHODS take a dictionary. */
typedef enum studied_method {
    STUDY_LEVEL_1,
    STUDY_LEVEL_2,
    STUDY_LEVEL_3,
    STUDY_PAPER,
    STUDY_METHODS,
    STUDY_G4 = STUDY_METHODS,
    STUDY_PNG,
    STUDY_BASELINES
} studied_method;

typedef enum table_name {
    TABLE_DICTIONARY_SIZE,
    TABLE_SHAPES,
    TABLE_AMOUNT_WITH_BASE,
    TABLE_TRAINING_AMOUNT,
    TABLE_PRUNING,
    TABLE_LARGEST_PATCH,
    TABLE_SHARES,
    TABLE_STATISTICS,
    TABLE_HISTOGRAM,
    TABLE_COVERAGE,
    TABLE_FREQUENT,
    TABLE_TEST_IMAGES,
    TABLE_COUNT
} table_name;

/* A curve's knee is its smallest dictionary within this many percent of its best result. */
enum { KNEE_PERCENT = 1 };

/* What some pages take, one file each. What was not measured is 0. */
typedef struct outcome {
    uint64_t pages;
    uint64_t pixels;
    uint64_t dictionary_bytes;
    uint64_t bytes[STUDY_BASELINES];
    double decode_seconds[STUDY_METHODS];
} outcome;

/* Starts zeroed. */
typedef struct findings {
    table tables[TABLE_COUNT];
    size_t knee_rows[STUDY_METHODS]; /* in TABLE_DICTIONARY_SIZE */
    uint64_t recommended_size;
    outcome recommended;
    outcome baseline; /* the shipped dictionaries, G4 and PNG */
    const char *command_line;
    const char *training_name;
    const char *test_name;
    const char *base_name; /* NULL: the nearest shipped dictionary */
    uint64_t training_images;
    uint64_t training_pixels;
    uint64_t overlapping_images; /* test images that are training images too */
    bool augmented;
    bool no_base;
    bool no_shapes;
} findings;

#endif
