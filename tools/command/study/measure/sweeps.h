/* The series of trials that make a study's curves. All of these report their failures. */
#ifndef BITQUILT_TOOLS_STUDY_SWEEPS_H
#define BITQUILT_TOOLS_STUDY_SWEEPS_H

#include "tools/command/shared/learning/counting.h"
#include "tools/command/study/measure/trial.h"

typedef struct study {
    bench bench;
    bql_build_options build;  /* as the user would train; a sweep changes what it is about */
    uint64_t *page_baselines; /* a run of the pages' sizes for each of the STUDY_BASELINES */
    findings found;
} study;

/* Comes first, since every table has them. The caller frees `page_baselines`. */
bool measure_baselines(study *work);

/* Counts the corpus, once, in growing samples, with trials after each. */
bool sweep_training_amount(study *work, const count_settings *settings, const corpus_names *names);

/* All other sweeps, on the whole corpus. */
bool sweep_dictionaries(study *work);

#endif
