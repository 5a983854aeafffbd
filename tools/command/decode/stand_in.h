/* The striped page that takes the place of a lost one, so that the pages after it keep theirs. A lost page's
 * size and type are lost with it, so it takes a neighbour's: a stack then still loads as one array. */
#ifndef BITQUILT_TOOLS_STAND_IN_H
#define BITQUILT_TOOLS_STAND_IN_H

#include "tools/imageio/writer.h"

/* Start with all zeros. */
typedef struct stand_in {
    image_page page;
    uint16_t *palette;
} stand_in;

/* Takes copies. */
bool model_stand_in(stand_in *self, const image_page *neighbour, failure *why);

bool write_stand_in(const stand_in *self, image_writer *writer, failure *why);

void free_stand_in(stand_in *self);

#endif
