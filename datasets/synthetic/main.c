/* bitquilt-synth: writes a synthetic bi-level image to standard output as PBM. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "datasets/synthetic/book.h"
#include "datasets/synthetic/kinds.h"
#include "tools/command/shared/cli/arguments.h"
#include "tools/command/shared/cli/numbers.h"

static pixel_function kind_named(const char *name)
{
    static const struct {
        const char *name;
        pixel_function pixel;
    } KINDS[] = {{"text", text_pixel}, {"photo", photo_pixel}, {"halftone", halftone_pixel},
                 {"mask", mask_pixel}, {"slice", slice_pixel}, {"noise", noise_pixel}};
    for (size_t i = 0; i < sizeof KINDS / sizeof KINDS[0]; i++) {
        if (strcmp(name, KINDS[i].name) == 0) {
            return KINDS[i].pixel;
        }
    }
    return NULL;
}

static bool parse_value(const char *text, uint32_t minimum, uint32_t *value)
{
    uint64_t number = 0;
    const bool valid = parse_number(text, &number) && number >= minimum && number <= INT32_MAX;
    *value = (uint32_t)number;
    return valid;
}

static void write_header(uint32_t width, uint32_t height)
{
    printf("P4\n%" PRIu32 " %" PRIu32 "\n", width, height);
}

static void write_image(pixel_function pixel, uint32_t width, uint32_t height, uint32_t seed)
{
    write_header(width, height);
    for (uint32_t y = 0; y < height && !ferror(stdout); y++) {
        for (uint32_t start = 0; start < width; start += 8) {
            int byte = 0;
            for (uint32_t x = start; x < start + 8; x++) {
                byte = byte << 1 | (x < width && pixel(seed, x, y));
            }
            putchar_unlocked(byte);
        }
    }
}

/* Where a letter falls depends on those before it, so a book comes a row at a time. */
static exit_status write_book(uint32_t width, uint32_t height, uint32_t seed)
{
    const size_t row_size = ((size_t)width + 7) / 8;
    uint8_t *const row = malloc(row_size);
    if (row == NULL) {
        report_error("out of memory: cannot allocate a row");
        return EXIT_FAILED;
    }
    static typeface face;
    draw_typeface(&face);
    write_header(width, height);
    for (uint32_t y = 0; y < height && !ferror(stdout); y++) {
        memset(row, 0, row_size);
        draw_book_row(&(book_page){&face, seed, width, height}, y, row);
        fwrite(row, 1, row_size, stdout);
    }
    free(row);
    return EXIT_DONE;
}

int main(int argc, char **argv)
{
    const char *const kind = argc == 4 || argc == 5 ? argv[1] : "";
    const pixel_function pixel = kind_named(kind);
    const bool is_book = strcmp(kind, "book") == 0;
    uint32_t width = 0;
    uint32_t height = 0;
    uint32_t seed = 1;
    if ((pixel == NULL && !is_book) || !parse_value(argv[2], 1, &width) ||
        !parse_value(argv[3], 1, &height) || (argc == 5 && !parse_value(argv[4], 0, &seed)) ||
        isatty(STDOUT_FILENO)) {
        fputs(
            "Usage: bitquilt-synth book|text|photo|halftone|mask|slice|noise WIDTH HEIGHT [SEED] > OUT.pbm\n",
            stderr);
        return EXIT_USAGE;
    }
    if (is_book) {
        return (int)finish_standard_output(write_book(width, height, seed));
    }
    write_image(pixel, width, height, seed);
    return (int)finish_standard_output(EXIT_DONE);
}
