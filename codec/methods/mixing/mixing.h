/* Level 3: a decision that is in doubt is predicted by a network and by adaptive contexts, mixed. */
#ifndef BQ_MIXING_H
#define BQ_MIXING_H

#include "codec/methods/glyphs/glyphs.h"
#include "codec/methods/mixing/evidence.h"

/* Only release 1.0.0 writes the old kind. */
enum { BQ_TILE_OLD_MIXED = 7, BQ_TILE_MIXED = 13 };

bq_status bq_encode_level_3(bq_tile *tile);
bq_status bq_decode_level_3(bq_tile *tile);

/* A dull decision went the way of its flat surroundings. Most do, and they teach little, so they are taken
 * this many times less often and weigh this many times more. */
enum { BQ_DULL_WEIGHT = 8 };

typedef struct bq_example {
    bq_evidence evidence;
    uint32_t bit;
    bool is_dull;
} bq_example;

/* Takes from a tile some of the decisions that level 3 would code, for training. */
typedef struct bq_sampler {
    void *user;
    /* Given how many examples the tile has at most, returns the share of them to take, in 2^-32. */
    uint32_t (*choose_share)(void *user, uint32_t examples);
    /* The hash depends on the tile's pixels and on the decision's place, and on nothing else. */
    void (*take)(void *user, uint32_t hash, const bq_example *example);
    /* NULL, or the first release's search for glyphs. It puts the list in the tile's pool. */
    bool (*plan_glyphs)(bq_tile *tile, bool is_dithered, bq_glyph_list *list);
} bq_sampler;

/* The tile needs only its settings, its workspace and its canvas, which loses its marks. The settings need a
 * dictionary only if they find shapes. */
bq_status bq_sample_mixed(bq_tile *tile, const bq_sampler *sampler);

#endif
