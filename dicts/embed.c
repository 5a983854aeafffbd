/* A build step, not part of the library: writes the shipped dictionaries as C arrays in their expanded form,
 * so that the library uses them in place.
 *
 *     embed OUT.c [NAME FILE.bqd]... */
#include "codec/base/bytes.h"
#include "codec/dictionary/dictionary.h"

#include <inttypes.h>
#include <stdio.h>

enum { CHARACTERS_PER_LINE = 256 };

/* Printing numbers rather than bytes keeps the output right for a target of the other byte order. */
static size_t element_size(size_t array)
{
    if (array < BQ_ARRAY_SMALL_CODES) {
        return array % BQ_BOOK_ARRAYS < BQ_ARRAY_LASTS ? sizeof(uint32_t) : sizeof(uint16_t);
    }
    return array == BQ_ARRAY_SMALL_CODES ? sizeof(uint16_t) : sizeof(uint8_t);
}

static uint32_t element(const void *data, size_t size, size_t index)
{
    switch (size) {
    case sizeof(uint8_t):
        return ((const uint8_t *)data)[index];
    case sizeof(uint16_t):
        return ((const uint16_t *)data)[index];
    default:
        return ((const uint32_t *)data)[index];
    }
}

static void print_list(FILE *out, const uint32_t *numbers, size_t count)
{
    (void)fputs("{", out);
    for (size_t i = 0; i < count; i++) {
        (void)fprintf(out, "%" PRIu32 ", ", numbers[i]);
    }
    (void)fputs("}", out);
}

/* As a string of characters of that size, which compiles many times as fast as a list of numbers. */
static void print_string(FILE *out, const void *data, size_t size, size_t count)
{
    const char *const prefix = size == sizeof(uint32_t) ? "U" : size == sizeof(uint16_t) ? "u" : "";
    (void)fprintf(out, "%s\"", prefix);
    for (size_t i = 0; i < count; i++) {
        (void)fprintf(out, "\\x%" PRIx32, element(data, size, i));
        if (i % CHARACTERS_PER_LINE == CHARACTERS_PER_LINE - 1) {
            (void)fprintf(out, "\"\n%s\"", prefix);
        }
    }
    (void)fputs("\"", out);
}

static void print_dictionary(FILE *out, const char *name, const bq_dictionary *dictionary)
{
    for (size_t i = 0; i < BQ_ARRAY_COUNT; i++) {
        const size_t size = element_size(i);
        (void)fprintf(out, "static _Alignas(64) const uint_least%zu_t %s_%zu[] = ", 8 * size, name, i);
        print_string(out, dictionary->arrays[i].data, size, dictionary->arrays[i].size / size);
        (void)fputs(";\n", out);
    }
    const bq_dictionary_info *const info = &dictionary->info;
    (void)fprintf(
        out, "static const bq_dictionary %s = {.info = {\"%s\", %#" PRIx32 ", %" PRIu32 ", %" PRIu64 ", ",
        name, name, info->id, info->format_version, info->file_size);
    print_list(out, info->entries, BQ_COUNT_OF(info->entries));
    (void)fputs(", ", out);
    print_list(out, info->paper_entries, BQ_COUNT_OF(info->paper_entries));
    (void)fprintf(out, ", %" PRIu32 ", %d, 0, %d}, %d, {%" PRIu32 ", {", info->template_pixels,
                  info->has_network, info->has_labels, dictionary->has_runs, dictionary->footprint.left);
    for (size_t row = 0; row < BQ_FOOTPRINT_ROWS; row++) {
        const bq_reach reach = dictionary->footprint.rows[row];
        (void)fprintf(out, "{%" PRIu32 ", %" PRIu32 "}, ", reach.before, reach.after);
    }
    (void)fputs("}}, {\n", out);
    for (size_t i = 0; i < BQ_ARRAY_COUNT; i++) {
        (void)fprintf(out, "{%s_%zu, %zu},\n", name, i, dictionary->arrays[i].size);
    }
    (void)fputs("}, NULL, {0}};\n", out);
}

static bool embed(FILE *out, const char *name, const char *path)
{
    FILE *const in = fopen(path, "rb");
    if (in == NULL) {
        return false;
    }
    bq_buffer file = {0};
    uint8_t piece[4096];
    for (size_t size; (size = fread(piece, 1, sizeof piece, in)) > 0;) {
        bq_put_bytes(&file, piece, size);
    }
    (void)fclose(in);
    bq_dictionary *dictionary = NULL;
    /* Shapes are pictures of a corpus's letters, which a shipped dictionary must not hold. */
    const bool opened =
        bq_dictionary_open(file.data, file.size, 0, &dictionary) == BQ_OK && dictionary->shapes == NULL;
    if (opened) {
        print_dictionary(out, name, dictionary);
    }
    bq_dictionary_close(dictionary);
    bq_buffer_free(&file);
    return opened;
}

int main(int argc, char **argv)
{
    FILE *const out = argc > 1 && argc % 2 == 0 ? fopen(argv[1], "w") : NULL;
    if (out == NULL) {
        (void)fputs("usage: embed OUT.c [NAME FILE.bqd]...\n", stderr);
        return 2;
    }
    (void)fputs("#include \"codec/dictionary/dictionary.h\"\n", out);
    bool done = true;
    for (int i = 2; i < argc; i += 2) {
        if (!embed(out, argv[i], argv[i + 1])) {
            (void)fprintf(stderr, "embed: %s: missing, no valid dictionary, or one with shapes\n",
                          argv[i + 1]);
            done = false;
        }
    }
    (void)fputs("const bq_dictionary *const bq_shipped[] = {", out);
    for (int i = 2; i < argc; i += 2) {
        (void)fprintf(out, "&%s, ", argv[i]);
    }
    (void)fputs("NULL};\nconst bq_dictionary *bq_dictionary_shipped(uint32_t index)\n"
                "{\n    return index < BQ_COUNT_OF(bq_shipped) ? bq_shipped[index] : NULL;\n}\n",
                out);
    done &= ferror(out) == 0;
    if (fclose(out) != 0 || !done) {
        (void)remove(argv[1]);
        return 1;
    }
    return 0;
}
