/* Sets the book's lines and scans them. Each letter falls at its own fraction of a pixel, takes its own
 * amount of ink and has noise on its edges, so hardly two marks are identical. */
#include "datasets/synthetic/book.h"

#include "datasets/synthetic/kinds.h"

enum { MARGIN = 24, LINE_HEIGHT = 48 }; /* pixels */
enum { WORD_GAP = 11 * POINTS, LONGEST_WORD = 10 };
enum { VOCABULARY_BITS = 11, VOCABULARY_SEED = 0x7ffffffe, MEAN_CLAUSE_WORDS = 7 };

/* A pixel is ink if its squared distance from the pen's path is below the sum of THINNEST_INK and random
 * parts of the other three. They make an edge wander by a third of a pixel, as on a good scan. */
enum { THINNEST_INK = 34, LETTER_SPREAD = 12, BLOT_SPREAD = 20, GRAIN_SPREAD = 12 };

typedef struct word {
    uint8_t letters[LONGEST_WORD + 1]; /* a stop may follow */
    uint32_t length;
} word;

/* One row of pixels on its way through a line. */
typedef struct scan {
    const book_page *page;
    uint32_t y;
    uint32_t line;
    uint64_t pen; /* points from the left edge */
    uint8_t *row;
} scan;

/* Zipf's law: each doubling of the rank is as likely as the last. Frequent words are short. */
static word choose_word(uint32_t choice)
{
    const uint32_t rarity = choice % VOCABULARY_BITS;
    const uint32_t rank = (1U << rarity) + choice / VOCABULARY_BITS % (1U << rarity);
    word chosen = {.length = 2 + random_at(VOCABULARY_SEED, rank, LONGEST_WORD) % (2 + rarity * 3 / 4)};
    for (uint32_t i = 0; i < chosen.length; i++) {
        /* The product of two even draws favours the first letters. */
        const uint32_t draws = random_at(VOCABULARY_SEED, rank, i);
        chosen.letters[i] = (uint8_t)((draws % 256) * (64 + draws / 256) * SMALL_LETTERS / (256 * 320));
    }
    return chosen;
}

static void scan_letter(scan *at, const letter *printed)
{
    const uint32_t seed = at->page->seed;
    const uint32_t chance = random_at(seed ^ 0x80000000U, (uint32_t)at->pen, at->line);
    const uint64_t left = at->pen + chance % 3;
    at->pen += printed->advance;
    /* The line lies at a fraction of a pixel, and each letter a little off it. */
    const uint32_t drop = random_at(seed, UINT32_MAX, at->line) % POINTS + chance / 3 % 3;
    const uint32_t down = (at->y - MARGIN) % LINE_HEIGHT * POINTS;
    if (down < drop || down - drop >= LETTER_HEIGHT) {
        return;
    }
    const uint32_t ink = THINNEST_INK + chance / 9 % LETTER_SPREAD;
    for (uint64_t x = (left + POINTS - 1) / POINTS; x * POINTS < left + LETTER_WIDTH && x < at->page->width;
         x++) {
        const uint32_t distance = printed->distance[down - drop][x * POINTS - left];
        if (distance != FAR_FROM_INK &&
            distance < ink + random_at(~seed, (uint32_t)x / 2, at->y / 2) % BLOT_SPREAD +
                           random_at(~seed, (uint32_t)x, ~at->y) % GRAIN_SPREAD) {
            at->row[x / 8] |= (uint8_t)(0x80 >> x % 8);
        }
    }
}

static uint64_t width_of(const typeface *face, const word *text)
{
    uint64_t width = 0;
    for (uint32_t i = 0; i < text->length; i++) {
        width += face->letters[text->letters[i]].advance;
    }
    return width;
}

void draw_book_row(const book_page *page, uint32_t y, uint8_t *row)
{
    if (y < MARGIN || y - (y - MARGIN) % LINE_HEIGHT + LINE_HEIGHT > page->height) {
        return;
    }
    scan at = {.page = page, .y = y, .line = (y - MARGIN) / LINE_HEIGHT, .pen = (uint64_t)MARGIN * POINTS};
    at.row = row;
    bool starts_sentence = false;
    for (uint32_t index = 0;; index += 2) {
        word next = choose_word(random_at(page->seed, index, at.line));
        const uint32_t chance = random_at(page->seed, index + 1, at.line);
        if (starts_sentence) {
            next.letters[0] = (uint8_t)(SMALL_LETTERS + chance / 256 % CAPITALS);
        }
        const uint32_t ending = chance % (2 * MEAN_CLAUSE_WORDS);
        starts_sentence = ending == 0;
        if (ending <= 1) {
            next.letters[next.length++] = starts_sentence ? FULL_STOP : COMMA;
        }
        if ((at.pen + width_of(page->face, &next)) / POINTS + MARGIN > page->width) {
            return;
        }
        for (uint32_t i = 0; i < next.length; i++) {
            scan_letter(&at, &page->face->letters[next.letters[i]]);
        }
        at.pen += WORD_GAP;
    }
}
