/* Scanned text in a made-up alphabet: a letter is a few strokes, and a scanner's noise frays their edges. The
 * alphabet is the same for every seed, as one typeface is across a book. */
#include "datasets/synthetic/kinds.h"

/* In pixels, for about 10 points at 300 dpi. Strokes join the points of a 3x4 grid. */
enum { CELL_WIDTH = 25, LINE_HEIGHT = 51, GRID_STEP = 8, INSET = 4, MARGIN = 48 };
enum { LETTERS = 40, STROKES = 4, MEAN_WORD_LENGTH = 6, ALPHABET_SEED = 0x7fffffff };

/* Squared distances from a stroke, in 1/16 pixel^2: ink up to the first, paper from the second. */
enum { SOLID_INK = 30, BARE_PAPER = 70 };

static int32_t squared_distance_to_stroke(uint32_t letter, uint32_t stroke, int32_t x, int32_t y)
{
    const int32_t choice = (int32_t)random_at(ALPHABET_SEED, letter, stroke);
    const int32_t column = choice % 3;
    const int32_t row = choice / 3 % 4;
    const int32_t along_x = GRID_STEP * (choice / 12 % 2 != 0 ? 0 : choice / 24 % 3 - column);
    const int32_t along_y = GRID_STEP * (choice / 72 % 4 - row);
    x -= INSET + GRID_STEP * column;
    y -= INSET + GRID_STEP * row;
    const int32_t length = along_x * along_x + along_y * along_y;
    const int32_t ahead = x * along_x + y * along_y;
    if (ahead > 0 && ahead < length) {
        const int32_t aside = x * along_y - y * along_x;
        return 16 * aside * aside / length;
    }
    if (ahead > 0) {
        x -= along_x;
        y -= along_y;
    }
    return 16 * (x * x + y * y);
}

bool text_pixel(uint32_t seed, uint32_t x, uint32_t y)
{
    if (x < MARGIN || y < MARGIN || (y - MARGIN) % LINE_HEIGHT > 3 * GRID_STEP + 2 * INSET) {
        return false;
    }
    const uint32_t line = (y - MARGIN) / LINE_HEIGHT;
    const uint32_t choice = random_at(seed, (x - MARGIN) / CELL_WIDTH, line);
    if (choice % MEAN_WORD_LENGTH == 0) {
        return false;
    }
    int32_t nearest = BARE_PAPER;
    for (uint32_t stroke = 0; stroke < STROKES; stroke++) {
        const int32_t distance = squared_distance_to_stroke(choice / MEAN_WORD_LENGTH % LETTERS, stroke,
                                                            (int32_t)((x - MARGIN) % CELL_WIDTH),
                                                            (int32_t)((y - MARGIN) % LINE_HEIGHT));
        nearest = distance < nearest ? distance : nearest;
    }
    return nearest < BARE_PAPER &&
           nearest < SOLID_INK + (int32_t)(random_at(~seed, x, y) % (BARE_PAPER - SOLID_INK + 1));
}
