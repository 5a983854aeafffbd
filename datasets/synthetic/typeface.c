/* Draws the book's letters with a broad pen, along straight and curved strokes. */
#include "datasets/synthetic/typeface.h"

#include <stdbool.h>
#include <string.h>

/* In points. A grid step of three pixels gives about 10-point type at 300 dpi. */
enum { GRID_STEP = 3 * POINTS, INSET = 4 * POINTS, LETTER_GAP = 33, SERIF = 6, PEN_REACH = 12 };
enum { STEPS = 64 }; /* along a stroke: enough for the longest to have no beads */

/* A place is two hex digits, x and y: ascenders reach up to y = 0, small letters to 3, the baseline is 9 and
 * descenders end at c. The pen goes straight to the next place, or curves by a place after '~'. A space lifts
 * it. */
/* clang-format off */
static const char *const PATHS[LETTER_COUNT] = {
    "0646~4323~0306~0929~3948", "1118~1929~3938 0333", "04~1323~4345 4549 46~0608~0919~3947",
    "06~0323~4346~4929~0906", "0309 00", "0309 05~1323~4345 4549", "34~3323~0304~0626~3637~3919~0908",
    "0309 05~1333", "0009 05~1323~4345 4549", "0009", "4049 45~3323~0306~0929~3947",
    "44~3323~0306~0929~3948", "0307~0929~3947 4349", "0309 05~1323~3335 3539 35~4353~6365 6569",
    "1912~1030 0333", "030c 05~1323~4346~4929~1907", "434a~4c2c~1c0b 45~3323~0306~0929~3947",
    "0319344963", "0329 432a~1c0c", "0009 05~1323~4346~4929~1907", "032943", "0009 4306 1549",
    "0349 4309", "232a~2c0c 20", "434c 45~3323~0306~0929~3947", "03430949",
    "06~0323~4346~4929~0906 10 40", "0307~0929~3947 4349 10 30", "0646~4323~0306~0929~3948 2140",
    "0c02~0020~4042~4424~5457~5929", "1049 2409", "06~0333~6366~6939~0906 303c",
    "0060 3039", "093069 1656", "1019 0020 0929", "51~4030~0002~0434~5557~5929~1908", "0009 6069 0464",
    "0019426980", "0009 0030~5052~5434 0434~6467~6939 0939", "0900376069", "62~5030~0004~0939~5967",
    "09006960", "04~0030~6064~6939~0904", "0009 0030~6064~6939 0939", "0009 0030~5052~5535 0535",
    "000959", "50000959 0444", "500009 0444", "0009 0030~5052~5535 053559", "62~5030~0004~0939~6965 6545",
    "0006~0939~6966 6660", "003960", "003560 3539", "0009 5005 1459",
    "09", "19~1a0b",
};
/* clang-format on */

typedef struct place {
    int32_t x;
    int32_t y;
} place;

static int32_t hex_digit(char digit)
{
    return digit <= '9' ? digit - '0' : digit - 'a' + 10;
}

static place take_place(const char **path)
{
    const char *const digits = *path;
    *path += 2;
    return (place){INSET + GRID_STEP * hex_digit(digits[0]), INSET + GRID_STEP * hex_digit(digits[1])};
}

/* The nib is wider than it is high, so stems are thick and bars are thin. */
static void press_pen(letter *drawn, place at)
{
    for (int32_t down = -PEN_REACH; down <= PEN_REACH; down++) {
        for (int32_t across = -PEN_REACH; across <= PEN_REACH; across++) {
            const int32_t x = at.x + across;
            const int32_t y = at.y + down;
            const int32_t distance = across * across + 2 * down * down;
            if (x >= 0 && x < LETTER_WIDTH && y >= 0 && y < LETTER_HEIGHT &&
                distance < drawn->distance[y][x]) {
                drawn->distance[y][x] = (uint8_t)distance;
            }
        }
    }
}

/* A quadratic Bezier curve. */
static void draw_curve(letter *drawn, place from, place by, place to)
{
    for (int32_t done = 0; done <= STEPS; done++) {
        const int32_t left = STEPS - done;
        const place sum = {left * left * from.x + 2 * left * done * by.x + done * done * to.x,
                           left * left * from.y + 2 * left * done * by.y + done * done * to.y};
        press_pen(drawn, (place){sum.x / (STEPS * STEPS), sum.y / (STEPS * STEPS)});
    }
}

/* A stem that ends on the baseline or under it gets a foot. */
static void draw_line(letter *drawn, place from, place to)
{
    draw_curve(drawn, from, (place){(from.x + to.x) / 2, (from.y + to.y) / 2}, to);
    if (from.x == to.x && to.y >= INSET + 9 * GRID_STEP && to.y != INSET + 10 * GRID_STEP) {
        draw_curve(drawn, (place){to.x - SERIF, to.y}, to, (place){to.x + SERIF, to.y});
    }
}

static void draw_letter(letter *drawn, const char *path)
{
    memset(drawn->distance, FAR_FROM_INK, sizeof drawn->distance);
    place pen = {0, 0};
    int32_t right = 0;
    for (bool is_lifted = true; *path != '\0';) {
        const place from = pen;
        if (is_lifted) {
            pen = take_place(&path);
            press_pen(drawn, pen);
        } else if (*path == '~') {
            path++;
            const place by = take_place(&path);
            pen = take_place(&path);
            draw_curve(drawn, from, by, pen);
        } else {
            pen = take_place(&path);
            draw_line(drawn, from, pen);
        }
        right = pen.x > right ? pen.x : right;
        is_lifted = *path == ' ';
        path += is_lifted;
    }
    drawn->advance = (uint32_t)(right - INSET + LETTER_GAP);
}

void draw_typeface(typeface *face)
{
    for (uint32_t i = 0; i < LETTER_COUNT; i++) {
        draw_letter(&face->letters[i], PATHS[i]);
    }
}
