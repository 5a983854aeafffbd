/* info --map for a label-coded page: each label in a colour that depends on its value alone. */
#include "tools/command/info/label_map.h"

#include <stdlib.h>

#include "tools/command/info/labels.h"
#include "tools/command/info/map.h"
#include "tools/command/info/picture.h"
#include "tools/imageio/streams/memory.h"

enum { COLOUR_BITS = 24, COLOUR_MASK = (1 << COLOUR_BITS) - 1 };

typedef struct painter {
    label_form form;
    uint8_t *next;
} painter;

/* Each step can be undone, so labels of up to 24 bits never share a colour. 0 is black. The factors are odd,
 * and set the first labels far apart. */
static uint32_t colour_of(uint64_t label)
{
    uint32_t colour = (uint32_t)(label ^ scatter_label(label >> COLOUR_BITS)) & COLOUR_MASK;
    colour = colour * UINT32_C(0x9E3779) & COLOUR_MASK;
    colour = (colour ^ colour >> 12) * UINT32_C(0x85EBCB) & COLOUR_MASK;
    return colour ^ colour >> 12;
}

static bool paint_band(void *user, const bq_image *band, failure *why)
{
    (void)why;
    painter *const state = user;
    for (size_t y = 0; y < band->height; y++) {
        for (size_t x = 0; x < band->width; x++) {
            const uint32_t colour = colour_of(label_at(&state->form, band->pixels + y * band->stride, x));
            *state->next++ = (uint8_t)(colour >> 16);
            *state->next++ = (uint8_t)(colour >> 8);
            *state->next++ = (uint8_t)colour;
        }
    }
    return true;
}

bool draw_label_map(coded_reader *reader, rectangle area, uint8_t **png, size_t *size, failure *why)
{
    *png = NULL;
    painter state;
    if (!find_label_form(reader->page, &state.form)) {
        return FAIL(why, "a label has at most 64 bits");
    }
    if (!crop_for_map(reader, &area, why)) {
        return false;
    }
    uint8_t *const pixels = state.next = allocate((size_t)area.width * area.height, 3, why);
    const bool done =
        pixels != NULL && coded_reader_decode(reader, paint_band, &state, why) &&
        compress_picture(&(drawn_picture){area.width, area.height, pixels, NULL, 0}, png, size, why);
    free(pixels);
    return done;
}
