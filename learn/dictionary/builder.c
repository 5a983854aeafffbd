/* Shares a dictionary's size among its parts, and puts the file together. */
#include "learn/dictionary/builder.h"

#include "learn/base/memory.h"
#include "learn/codes/tables.h"
#include "learn/count/dense.h"
#include "learn/models/base_priors.h"
#include "learn/models/network.h"
#include "learn/models/priors.h"
#include "learn/models/tuning.h"
#include "learn/shapes/shapes.h"

#include <stdlib.h>

enum {
    /* Only a choice among several dictionaries reads the signature, so a small one goes without. */
    SIZE_WITH_SIGNATURE = 64 << 10,
    /* The paper's scheme is for comparison, and takes at most this part of what the priors leave. */
    PAPER_SHARE = 4,
    /* The priors take at most half of their room, except that a base's are kept whole if they leave this
     * much. On collections of print the next smaller template costs level 2, the default, 2% to 7%. */
    LEAST_FOR_TABLES = 64 << 10,
    /* Where there are shapes they save the most for their bytes, so they may take this much. */
    SHAPES_PERCENT = 70,
    /* From here on the shapes leave room for the network, without which level 3 loses to a shipped one. */
    SIZE_WITH_BOTH = 2 * BQL_SIZE_WITH_NETWORK,
    SECTION_HEADER_BYTES = 1 + BQ_MAX_VARINT_BYTES
};

typedef struct build {
    const bql_count_source *source;
    bql_build_settings settings;
    bql_error *error;
    uint64_t *dense;
    bql_plan *plan;
    bql_page_sample sample;
    bq_buffer shapes; /* the contents of these sections; an empty one is left out */
    bq_buffer network;
    bq_buffer content; /* of the section at hand */
    bq_buffer file;
    size_t network_end; /* in the file, or 0 */
} build;

static void copy_counter(void *user, const uint64_t *key, uint64_t count)
{
    if (*key < BQL_DENSE_COUNTERS) {
        ((uint64_t *)user)[*key] = count;
    }
}

static bq_status read_counts(build *self)
{
    const bql_count_source *const source = self->source;
    self->dense = bql_allocate(BQL_DENSE_COUNTERS, sizeof *self->dense, self->error);
    self->plan = bql_allocate(1, sizeof *self->plan, self->error);
    if (self->dense == NULL || self->plan == NULL) {
        return BQ_ERROR_MEMORY;
    }
    const bq_status status =
        source->scan(source->user, BQL_TABLE_DENSE, copy_counter, self->dense, self->error);
    if (status != BQ_OK) {
        return status;
    }
    if (self->settings.has_base && self->settings.base == NULL) {
        self->settings.base = bql_nearest_shipped(self->dense + BQL_DENSE_PIXELS);
    }
    return bql_gather_candidates(self->plan, source, self->dense, &self->settings, self->error);
}

static void free_counts(build *self)
{
    for (bq_book book = 0; self->plan != NULL && book < BQ_BOOK_COUNT; book++) {
        bq_buffer_free(&self->plan->books[book].candidates);
    }
    free(self->plan);
    free(self->dense);
    self->plan = NULL;
    self->dense = NULL;
}

static uint64_t section_size(const bq_buffer *content)
{
    return content->size > 0 ? content->size + SECTION_HEADER_BYTES : 0;
}

/* What the shapes and the network have left of the size. */
static uint64_t room_left(const build *self)
{
    return self->settings.max_size - section_size(&self->shapes) - section_size(&self->network);
}

static bq_status learn_shapes(build *self)
{
    const uint64_t max_size = bq_min64(self->settings.max_size, UINT32_MAX);
    const uint64_t for_others = max_size >= SIZE_WITH_BOTH ? BQL_SIZE_WITH_NETWORK : BQL_SMALLEST_DICTIONARY;
    const uint64_t room = bq_min64(max_size * SHAPES_PERCENT / 100, max_size - for_others);
    if (!self->settings.has_shapes || self->sample.count == 0 || room <= SECTION_HEADER_BYTES) {
        return BQ_OK;
    }
    return bql_write_shapes(&self->sample, room - SECTION_HEADER_BYTES, &self->settings, &self->shapes,
                            self->error);
}

static bq_status learn_network(build *self)
{
    if (room_left(self) < BQL_SIZE_WITH_NETWORK) {
        return BQ_OK;
    }
    return bql_train_network(self->source, &self->settings, &self->network, self->error);
}

/* Moves `content` into the file. False if either ran out of memory. */
static bool put_section(build *self, uint32_t tag, bq_buffer *content)
{
    BQ_ASSERT(content->size <= UINT32_MAX);
    bq_put_varint(&self->file, tag);
    bq_put_section(&self->file, content->data, content->size);
    const bool is_whole =
        bql_buffer_is_whole(content, self->error) && bql_buffer_is_whole(&self->file, self->error);
    bq_buffer_free(content);
    return is_whole;
}

static bool write_priors(build *self, uint64_t room)
{
    const uint64_t *const pixels = self->dense + BQL_DENSE_PIXELS;
    const bq_dictionary *const base = self->settings.base;
    uint64_t budget = room / 2 - BQ_DECISION_CONTEXTS;
    if (base != NULL && base->arrays[BQ_ARRAY_PRIORS].size + LEAST_FOR_TABLES <= room) {
        const uint64_t contexts = UINT64_C(1) << base->info.template_pixels;
        budget = contexts > budget ? contexts : budget;
    }
    return bql_write_priors(pixels, base, budget, &self->content, self->error) &&
           put_section(self, BQ_SECTION_PRIORS, &self->content) &&
           (room < SIZE_WITH_SIGNATURE || (bql_write_signature(pixels, &self->content, self->error) &&
                                           put_section(self, BQ_SECTION_SIGNATURE, &self->content)));
}

static bool write_tables(build *self, uint64_t room)
{
    BQ_ASSERT(self->file.size + BQL_TABLES_OVERHEAD <= room);
    const uint64_t budget = room - self->file.size - BQL_TABLES_OVERHEAD;
    const uint32_t threads = self->settings.threads;
    const uint64_t for_paper = bql_choose_entries(self->plan, BQ_BOOK_PLAIN_4, budget / PAPER_SHARE, threads);
    bql_choose_entries(self->plan, BQ_BOOK_BORDER_4, budget - for_paper, threads);
    bool has_memory = bql_write_small_codes(self->plan, &self->content, self->error) &&
                      put_section(self, BQ_SECTION_SMALL_CODES, &self->content);
    for (bq_book book = 0; has_memory && book < BQ_BOOK_COUNT; book++) {
        has_memory = bql_write_codebook(self->plan, book, &self->content, self->error) &&
                     put_section(self, BQ_SECTION_FIRST_CODEBOOK + 2 * (uint32_t)book, &self->content);
    }
    return has_memory;
}

static void name_file(bq_buffer *file)
{
    bq_store_be32(file->data + BQ_DICTIONARY_ID_AT, bq_dictionary_id(file->data, file->size));
}

static bq_status write_file(build *self)
{
    const uint64_t room = room_left(self);
    BQ_ASSERT(room >= BQL_SMALLEST_DICTIONARY && room <= self->settings.max_size);
    bq_put_number(&self->file, BQ_DICTIONARY_MAGIC, 4);
    bq_put_number(&self->file, BQ_DICTIONARY_VERSION, 1);
    bq_put_number(&self->file, 0, 4);
    bool has_memory = write_priors(self, room) && write_tables(self, room);
    free_counts(self);
    if (has_memory && self->network.size > 0) {
        has_memory = put_section(self, BQ_SECTION_NETWORK, &self->network);
        self->network_end = self->file.size;
    }
    if (!has_memory || (self->shapes.size > 0 && !put_section(self, BQ_SECTION_SHAPES, &self->shapes))) {
        return BQ_ERROR_MEMORY;
    }
    name_file(&self->file);
    return BQ_OK;
}

/* This comes last, since what level 3 sees of a page depends on the rest of the dictionary. */
static bq_status tune_network(build *self)
{
    if (self->network_end == 0 || self->sample.count == 0) {
        return BQ_OK;
    }
    uint8_t *const network = self->file.data + self->network_end - BQ_NETWORK_BYTES;
    const bq_dictionary *const base = self->settings.base;
    const bool is_inherited = base != NULL && base->arrays[BQ_ARRAY_NETWORK].size > 0 &&
                              memcmp(network, base->arrays[BQ_ARRAY_NETWORK].data, BQ_NETWORK_BYTES) == 0;
    const bq_status status =
        bql_tune_network(&self->file, network, is_inherited, &self->sample, &self->settings, self->error);
    name_file(&self->file);
    return status;
}

static bq_status read_page_sample(build *self)
{
    /* With neither, the dictionary is made of the counts alone. */
    return self->settings.has_shapes || self->settings.has_base
               ? bql_read_page_sample(self->source, &self->sample, self->error)
               : BQ_OK;
}

static void free_build(build *self)
{
    free_counts(self);
    bql_free_page_sample(&self->sample);
    bq_buffer_free(&self->shapes);
    bq_buffer_free(&self->network);
    bq_buffer_free(&self->content);
    bq_buffer_free(&self->file);
}

bq_status bql_build_dictionary(const bql_count_source *source, const bql_build_settings *settings,
                               uint8_t **data, size_t *size, bql_error *error)
{
    static bq_status (*const stages[])(build *) = {read_counts,   read_page_sample, learn_shapes,
                                                   learn_network, write_file,       tune_network};
    *data = NULL;
    *size = 0;
    BQ_ASSERT(settings->max_size >= BQL_SMALLEST_DICTIONARY);
    build self = {.source = source, .settings = *settings, .error = error};
    bq_status status = BQ_OK;
    for (size_t i = 0; status == BQ_OK && i < BQ_COUNT_OF(stages); i++) {
        status = stages[i](&self);
    }
    if (status == BQ_OK) {
        BQ_ASSERT(self.file.size <= settings->max_size);
        *data = self.file.data;
        *size = self.file.size;
        self.file = (bq_buffer){0};
    }
    free_build(&self);
    return status;
}

static bq_status scan_nothing(void *user, bql_table table, bql_record_function visit, void *visitor,
                              bql_error *error)
{
    (void)user;
    (void)table;
    (void)visit;
    (void)visitor;
    (void)error;
    return BQ_OK;
}

bool bql_start_plain_dictionary(bq_buffer *file, bql_error *error)
{
    const bql_build_settings smallest = {
        .max_size = BQL_SMALLEST_DICTIONARY, .min_count = 2, .largest_patch = 16, .threads = 1};
    const bq_status status = bql_build_dictionary(&(bql_count_source){.scan = scan_nothing}, &smallest,
                                                  &file->data, &file->size, error);
    file->capacity = file->size;
    return status == BQ_OK;
}
