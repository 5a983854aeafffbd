/* A region's label is offered from what lies under it and near it, and from the recent ones. Its neighbours'
 * labels are ruled out. Small regions come last, when all that surrounds them is known. */
#include "codec/methods/labels/regions.h"

/* Any area from 3 to 50 gives the same sizes on training images, within 0.1%. */
enum { LARGE_AREA = 12, NEAR_PLACES = 8, LAST_VOTER = 32 };

typedef enum source { UNDER, SPECK, BESIDE_UNDER, BESIDE, RECENT } source;

typedef struct region {
    const bq_labelling *all;
    uint32_t first; /* run */
    uint32_t x;
    uint32_t y;
    uint32_t given;      /* by the encoder */
    uint32_t size;       /* a class */
    uint32_t ruled_out;  /* labels */
    uint32_t refused;    /* offers */
    uint64_t neighbours; /* a hash of the set of their values */
    uint64_t first_neighbour;
    uint32_t share; /* the lead of the label under it, in quarters of the votes */
} region;

/* Contexts go by a label's value, not its number, so that a dictionary can know a corpus's classes. */
static uint64_t short_value(const bq_label_list *list, uint32_t label)
{
    return (bq_label_values(list)[label] + 1) * UINT64_C(0x9E3779B97F4A7C15) >> 48;
}

static bool rule_out(region *self, uint32_t label)
{
    bq_label_list *const list = self->all->list;
    if (label == BQ_NO_LABEL || bq_label_uses(list)[label].ruled_out == list->regions) {
        return false;
    }
    bq_label_uses(list)[label].ruled_out = list->regions;
    self->ruled_out++;
    return true;
}

/* Until all are coded, only a region's first run has its label. */
static uint32_t label_so_far(const bq_labelling *all, const bq_run *run)
{
    const bq_run *const runs = bq_runs_of(all->slice);
    return runs[all->links[run - runs].region].label;
}

static void meet_neighbour(region *self, const bq_run *run)
{
    const uint32_t label = label_so_far(self->all, run);
    if (rule_out(self, label)) {
        const uint64_t value = short_value(self->all->list, label);
        self->neighbours += value;
        self->first_neighbour = self->ruled_out == 1 ? value : self->first_neighbour;
    }
}

static void meet_row(region *self, const bq_run *run, uint32_t y)
{
    const bq_run *other = bq_run_at(self->all->slice, run->first, y);
    meet_neighbour(self, other);
    while (other->end < run->end) {
        meet_neighbour(self, ++other);
    }
}

/* Rules out the neighbours, and returns the label that a vote among the pixels under the region elects. Of a
 * large region it takes only a few runs, and above and below them it looks only at the first. */
static uint32_t survey(region *self)
{
    const bq_slice *const slice = self->all->slice;
    const bq_run_links *const links = self->all->links;
    const bool is_small = links[self->first].area < LARGE_AREA;
    uint32_t leader = BQ_NO_LABEL;
    int32_t lead = 0;
    uint32_t votes = 0;
    uint32_t index = self->first;
    for (uint32_t place = 0; place == 0 || (index != 0 && place <= LAST_VOTER);
         place++, index = links[index].next) {
        if (!is_small && (place & (place - 1)) != 0) {
            continue;
        }
        const bq_run *const run = bq_runs_of(slice) + index;
        const uint32_t y = links[index].y;
        if (y > 0 && (is_small || place == 0)) {
            meet_row(self, run, y - 1);
        }
        if (run->first > 0) {
            meet_neighbour(self, run - 1);
        }
        if (run->end < slice->width) {
            meet_neighbour(self, run + 1);
        }
        if (y + 1 < slice->height && is_small) {
            meet_row(self, run, y + 1);
        }
        if (self->all->previous != NULL) {
            const uint32_t under = bq_run_at(self->all->previous, (run->first + run->end) / 2U, y)->label;
            lead += under == leader ? run->end - run->first : run->first - run->end;
            leader = lead < 0 ? under : leader;
            lead = lead < 0 ? -lead : lead;
        }
        votes += (uint32_t)run->end - run->first;
    }
    self->share = (uint32_t)lead * 4 / votes;
    return leader;
}

static uint32_t distance_class(uint32_t one, uint32_t other)
{
    return bq_top_bit((one > other ? one - other : other - one) + 1);
}

static bool is_taken(region *self, uint32_t label, source from, uint32_t rank)
{
    const bq_label_list *const list = self->all->list;
    if (!rule_out(self, label)) {
        return false;
    }
    const bq_label_use use = bq_label_uses(list)[label];
    const uint64_t value = short_value(list, label);
    const uint64_t origin = from | rank << 3;
    const uint64_t others = bq_min(list->count - self->ruled_out, 3);
    const uint32_t refused = bq_min(self->refused++, 7);
    return BQ_CODE_SIDE(&self->all->coder, BQ_TOPIC_OFFER, label == self->given,
                        origin | refused << 8 | others << 12,
                        from | self->size << 3 | self->share << 8 | others << 12,
                        distance_class(use.x, self->x) | distance_class(use.y, self->y) << 4 |
                            (uint32_t)(self->size > 2) << 8,
                        value | self->size << 16, value | self->neighbours << 16,
                        value | self->first_neighbour << 16 | (uint64_t)(self->size > 0) << 32);
}

static uint32_t label_near(const bq_labelling *all, source from, int32_t x, int32_t y)
{
    if ((uint32_t)x >= all->slice->width || (uint32_t)y >= all->slice->height) {
        return BQ_NO_LABEL;
    }
    return from == BESIDE ? label_so_far(all, bq_run_at(all->slice, (uint32_t)x, (uint32_t)y))
                          : bq_run_at(all->previous, (uint32_t)x, (uint32_t)y)->label;
}

static uint32_t code_offers(region *self)
{
    static const int8_t near[NEAR_PLACES][2] = {{-1, -1}, {1, -1}, {-1, 1}, {1, 1},
                                                {0, -3},  {-3, 0}, {3, 0},  {0, 3}};
    const bq_labelling *const all = self->all;
    const uint32_t under = survey(self);
    if (is_taken(self, under, UNDER, 0)) {
        return under;
    }
    if (all->previous != NULL && all->links[self->first].area < LARGE_AREA &&
        is_taken(self, all->list->speck, SPECK, 0)) {
        return all->list->speck;
    }
    for (source from = all->previous != NULL ? BESIDE_UNDER : BESIDE; from < RECENT; from++) {
        for (uint32_t i = 0; i < NEAR_PLACES; i++) {
            const uint32_t label =
                label_near(all, from, (int32_t)self->x + near[i][0], (int32_t)self->y + near[i][1]);
            if (is_taken(self, label, from, i / 4)) {
                return label;
            }
        }
    }
    for (uint32_t rank = 0; rank < bq_min(all->list->count, BQ_RECENT_LABELS); rank++) {
        if (is_taken(self, all->list->recent[rank], RECENT, rank)) {
            return all->list->recent[rank];
        }
    }
    return BQ_NO_LABEL;
}

/* By its step from the latest new one, which is mostly 1 where a program has numbered the regions. */
static bool code_new_label(const bq_labelling *all, uint64_t value)
{
    bq_label_list *const list = all->list;
    const uint64_t last = list->count > 0 ? bq_label_values(list)[list->count - 1] : 0;
    const uint64_t step = value - last;
    const uint64_t folded = bq_code_side_number(
        &all->coder, BQ_TOPIC_STEP, bq_top_bit(last | 1) + (last != 0), step << 1 ^ (0 - (step >> 63)));
    return bq_add_label(list, last + (folded >> 1 ^ (0 - folded % 2)), !BQ_IS_DECODING(all->coder.bits));
}

/* BQ_NO_LABEL if memory runs out. */
static uint32_t code_label(const bq_labelling *all, uint32_t first)
{
    bq_label_list *const list = all->list;
    region self = {all, first, bq_runs_of(all->slice)[first].first, all->links[first].y,
                   .size = bq_min(bq_top_bit(all->links[first].area), 10)};
    const bool is_encoding = !BQ_IS_DECODING(all->coder.bits);
    const uint64_t value = is_encoding ? bq_given_label(all->source, self.x, self.y) : 0;
    self.given = is_encoding ? bq_find_label(list, value) : BQ_NO_LABEL;
    list->regions++;
    uint32_t label = code_offers(&self);
    if (label == BQ_NO_LABEL && self.ruled_out < list->count &&
        !BQ_CODE_SIDE(&all->coder, BQ_TOPIC_NEW, self.given == BQ_NO_LABEL,
                      self.size << 1 | (all->previous != NULL))) {
        label = bq_code_side_index(&all->coder, list->count, self.given);
    } else if (label == BQ_NO_LABEL) {
        if (!code_new_label(all, value)) {
            return BQ_NO_LABEL;
        }
        label = list->count - 1;
    }
    bq_make_label_recent(list, label);
    list->speck = all->links[first].area < LARGE_AREA ? label : list->speck;
    bq_label_uses(list)[label] = (bq_label_use){0, (uint16_t)self.x, (uint16_t)self.y};
    return label;
}

bq_status bq_code_region_labels(const bq_labelling *labelling)
{
    bq_run *const runs = bq_runs_of(labelling->slice);
    const bq_run_links *const links = labelling->links;
    for (uint32_t i = 0; i < labelling->region_count; i++) {
        runs[labelling->firsts[i]].label = BQ_NO_LABEL;
    }
    for (uint32_t round = 0; round < 2; round++) {
        for (uint32_t i = 0; i < labelling->region_count; i++) {
            const uint32_t first = labelling->firsts[i];
            if ((links[first].area < LARGE_AREA) == (round == 1) &&
                (runs[first].label = code_label(labelling, first)) == BQ_NO_LABEL) {
                return BQ_ERROR_MEMORY;
            }
        }
    }
    for (uint32_t run = 0, end = bq_run_count(labelling->slice); run < end; run++) {
        runs[run].label = runs[links[run].region].label;
    }
    return BQ_OK;
}
