/* Picks the shipped dictionary for a page. */
#ifndef BQ_CHOOSE_H
#define BQ_CHOOSE_H

#include "codec/canvas/look.h"
#include "codec/dictionary/dictionary.h"

/* The one of `shipped`, which ends with NULL, for a page that begins with `rows`; NULL if there is none. An
 * image and its negative get the same answer. Those for labels are passed over. */
const bq_dictionary *bq_choose_dictionary(const bq_dictionary *const *shipped, const bq_image *rows);

/* `wanted`, which may be NULL, if it has learned from grey or colour images; else the newest of `shipped`
 * that has and is not for labels; else `wanted` after all. */
const bq_dictionary *bq_choose_tone_dictionary(const bq_dictionary *const *shipped,
                                               const bq_dictionary *wanted);

/* `wanted`, which may be NULL, if it has learned from label maps; else the newest of `shipped` that has; else
 * NULL. */
const bq_dictionary *bq_choose_label_dictionary(const bq_dictionary *const *shipped,
                                                const bq_dictionary *wanted);

#endif
