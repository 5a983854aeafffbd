/* The marks of a tile: its connected pieces of ink, as the encoder finds them and puts them in reading order.
 */
#ifndef BQ_MARKS_H
#define BQ_MARKS_H

#include "codec/methods/shapes/list.h"

/* The encoder matches a mark to no frame that is wider or higher by more than this. */
enum { BQ_MOST_SPARE = 10 };

typedef struct bq_mark {
    uint16_t x; /* its bounding box */
    uint16_t y;
    uint16_t width;
    uint16_t height;
    bq_moments moments; /* within the box */
    /* The rest is set once it is listed. */
    uint32_t first_word; /* of its stamp */
    uint32_t line;
    uint32_t hash;   /* of its pixels */
    uint32_t copies; /* marks with that hash, from this one on */
} bq_mark;

/* Start one with BQ_MARKS_ON(). */
typedef struct bq_marks {
    bq_buffer runs;
    bq_buffer found;  /* of bq_mark: all, by their first pixels in raster order */
    bq_buffer listed; /* of uint32_t: the indices of those to be coded as marks, in reading order */
    bq_buffer words;
    bq_buffer scratch;
    uint32_t usual_height;
    uint32_t repeats; /* listed letters that are exactly like a later one */
} bq_marks;

#define BQ_MARKS_ON(on)                                                                                      \
    ((bq_marks){{.heap = (on)}, {.heap = (on)}, {.heap = (on)}, {.heap = (on)}, {.heap = (on)}, 0, 0})

void bq_marks_free(bq_marks *marks);

/* A look of a few microseconds: whether much of the ink comes in pieces of a letter's size. */
bool bq_looks_like_print(const bq_canvas *canvas);

/* Lists the marks that are worth coding as such, which may be none. False if memory runs out. */
bool bq_list_marks(const bq_canvas *canvas, bq_cpu cpu, bq_marks *marks);

/* Its stages. The first fills `runs` and `found`, unless the tile is too busy to be print; the second
 * fills `listed`; the third makes those marks' stamps. */
BQ_DECLARE_KERNEL(bool, find_components, const bq_canvas *canvas, bq_marks *marks);
bool bq_order_marks(const bq_canvas *canvas, bq_marks *marks);
BQ_DECLARE_KERNEL(bool, stamp_marks, bq_marks *marks);

/* Takes the listed marks off the canvas, or puts them back. */
void bq_flip_marks(const bq_canvas *canvas, const bq_marks *marks);

static inline uint32_t bq_listed_count(const bq_marks *marks)
{
    return (uint32_t)(marks->listed.size / sizeof(uint32_t));
}

static inline bq_mark *bq_listed_mark(const bq_marks *marks, uint32_t index)
{
    return (bq_mark *)marks->found.data + ((const uint32_t *)marks->listed.data)[index];
}

static inline bq_stamp bq_stamp_of(const bq_marks *marks, const bq_mark *mark)
{
    return (bq_stamp){mark->width, mark->height, (uint64_t *)marks->words.data + mark->first_word};
}

#endif
