/* One point of a study: a dictionary is built, and the test images are coded with it. */
#ifndef BITQUILT_TOOLS_STUDY_TRIAL_H
#define BITQUILT_TOOLS_STUDY_TRIAL_H

#include "tools/command/shared/learning/stores.h"
#include "tools/command/shared/testing/measure.h"
#include "tools/command/study/findings.h"

/* What all trials of a study share. */
typedef struct bench {
    named_store store;
    test_set tests;
    uint64_t threads;
    bool no_shapes; /* the encoder does not look for marks */
    bool no_level_3;
} bench;

typedef struct trial {
    bql_build_options build;
    measure_depth depth;
    bool has_level_3; /* it is slow, so these two are asked for apart */
    bool decodes_level_3;
    uint64_t *page_bytes; /* gets a run of the pages' sizes for each method; may be NULL */
    /* The results. */
    uint32_t dictionary_id;
    uint32_t shapes;
    outcome total;
    measurement methods[STUDY_METHODS];
} trial;

/* If the dictionary turns out to be that of `previous` (may be NULL), its results are taken over. */
bool run_trial(const bench *on, trial *point, const trial *previous);

/* A trial of the shipped dictionaries, which leaves `build` unused. Both report a failure. */
bool run_shipped_trial(const bench *on, trial *point);

#endif
