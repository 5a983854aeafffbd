/* Decodes a .bq file to find out how each page was coded. */
#ifndef BITQUILT_TOOLS_SURVEY_H
#define BITQUILT_TOOLS_SURVEY_H

#include "tools/command/info/item_text.h"
#include "tools/command/info/map.h"
#include "tools/command/shared/coding/original.h"

typedef struct page_survey {
    uint64_t number;
    bq_page header; /* without its pointers, like the next two */
    bq_metadata metadata;
    bq_storage storage;
    uint32_t group_pages; /* 1 if it stands alone */
    uint64_t attached_bytes;
    size_t item_count;
    size_t first_listed; /* among the file's items */
    size_t listed_count; /* fewer than it has, once the file has had very many */
    bool decoded;        /* false if the dictionary is missing; the shares are then unknown */
    uint64_t labels;     /* its distinct stored values; 0 unless it is label-coded */
    uint64_t pixels[CODING_COUNT];
    uint64_t bits[CODING_COUNT];
    uint64_t marks[GUIDANCE_COUNT];
    uint64_t mark_bits[GUIDANCE_COUNT]; /* a part of those of BQ_CODING_ARITHMETIC */
} page_survey;

typedef struct found_damage {
    bq_damage damage; /* without its text */
    damage_text line;
} found_damage;

/* Starts zeroed. */
typedef struct file_survey {
    uint64_t size;
    exact_file exact;
    uint64_t page_count; /* of the file */
    page_survey *pages;  /* the sound ones of those asked for */
    size_t count;
    uint64_t labels; /* over those of them that are label-coded */
    item_text *items;
    size_t item_count;
    found_damage *damage; /* by page, and at most MOST_LISTED_DAMAGE */
    size_t damage_count;
    uint64_t unlisted_damage;
    bq_status status; /* the codec's, after a failure */
} file_survey;

/* Whether a page has flipped pixels that the file, as long as it is, does not restore. */
static inline bool is_lossy(const bq_page *header, uint64_t file_size)
{
    return header->flipped_pixels > 0 &&
           (header->passes == 0 || header->pass_ends[header->passes] > file_size);
}

/* Surveys page `wanted`, or all for 0. The input must be seekable. */
bool survey_file(bq_decoder *decoder, input_file *input, uint64_t wanted, file_survey *survey, failure *why);

void free_survey(file_survey *survey);

#endif
