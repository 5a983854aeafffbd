/* What the PNG reader and writer agree on about ancillary chunks. The writer makes pHYs, eXIf and iCCP from
 * bq_metadata unless items stand for them, so the reader keeps no item that would be made anyway. */
#ifndef BITQUILT_TOOLS_PNG_CHUNKS_H
#define BITQUILT_TOOLS_PNG_CHUNKS_H

#include "bitquilt.h"
#include "tools/imageio/metadata/meaning.h"

#define USUAL_PROFILE_NAME "ICC profile"

enum { RESOLUTION_CHUNK_SIZE = 9 };

static inline bool is_chunk(const metadata_item *item, const char *name)
{
    return item->space == SPACE_PNG && item->key == CHUNK_KEY(name);
}

/* The key's four letters and a zero. */
void spell_chunk_name(uint32_t key, char name[5]);

/* Whether the key is four letters, of which the first is small. */
bool is_ancillary(uint32_t key);

/* Whether the chunk tells of a second frame. Four bytes of its data are enough. */
bool is_animation(const metadata_item *chunk);

/* Whether a PLTE chunk may have that size. */
bool is_palette_size(uint32_t size);

/* Takes the resolution and the orientation that the chunk gives, if any. */
void take_chunk_geometry(const metadata_item *chunk, bq_metadata *metadata);

/* What a reader makes of these chunks, leaving out `absent`, which may be NULL. */
bq_metadata geometry_of_chunks(const item_list *items, const metadata_item *absent);

bool same_resolution(const bq_metadata *left, const bq_metadata *right);

/* The data of pHYs; false if there is no resolution, or none in PNG's range. */
bool make_resolution_chunk(const bq_metadata *metadata, uint8_t data[RESOLUTION_CHUNK_SIZE]);

/* The length of the shortest tRNS chunk that holds the alphas of a palette of four channels. */
uint32_t least_alpha_count(const bq_storage *storage);

#endif
