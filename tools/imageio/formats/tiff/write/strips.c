/* Turns the rows of a page into strips. */
#include "tools/imageio/formats/tiff/write/strips.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tools/imageio/formats/tiff/log.h"
#include "tools/imageio/formats/tiff/samples.h"
#include "tools/imageio/streams/memory.h"

/* Uncompressed bytes. Fax software wants a page in one strip; a strip must also fit in memory. */
#define STRIP_SIZE (UINT64_C(16) << 20)

/* Of a row as the writer gives it. */
static size_t given_row_size(const tiff_form *form)
{
    return (size_t)(((uint64_t)form->width * form->samples * form->row_bits + 7) / 8);
}

strip_layout choose_strips(const tiff_form *form, bool is_bare)
{
    const uint64_t fitting = STRIP_SIZE / given_row_size(form) + 1;
    const uint32_t rows = fitting < form->height ? (uint32_t)fitting : form->height;
    const bool is_tone = form->format == SAMPLEFORMAT_UINT && (form->bits == 8 || form->bits == 16) &&
                         form->photometric != PHOTOMETRIC_PALETTE;
    return (strip_layout){is_bare               ? COMPRESSION_NONE
                          : form->row_bits == 1 ? COMPRESSION_CCITTFAX4
                                                : COMPRESSION_ADOBE_DEFLATE,
                          is_tone && !is_bare ? PREDICTOR_HORIZONTAL : PREDICTOR_NONE, rows,
                          (form->height - 1) / rows + 1};
}

static tmsize_t take_bytes(thandle_t handle, void *data, tmsize_t size)
{
    strip_writer *const strips = handle;
    if (!strips->is_taking) {
        return size;
    }
    strips->has_failed |=
        !write_bytes_at(strips->output, strips->position, data, (size_t)size, &strips->cause);
    strips->position += (uint64_t)size;
    return strips->has_failed ? -1 : size;
}

static tmsize_t read_nothing(thandle_t handle, void *data, tmsize_t size)
{
    (void)handle;
    (void)data;
    (void)size;
    return 0;
}

/* libtiff takes a strip at offset 0 for one that is not begun. */
static toff_t size_of_file(thandle_t handle)
{
    (void)handle;
    return sizeof(TIFFHeaderClassic);
}

static toff_t pretend_to_seek(thandle_t handle, toff_t offset, int whence)
{
    return whence == SEEK_SET ? offset : size_of_file(handle);
}

static int leave_open(thandle_t handle)
{
    (void)handle;
    return 0;
}

static bool check_written(const strip_writer *strips, bool succeeded, failure *why)
{
    const tiff_log *log = current_tiff_log();
    if (strips->has_failed) {
        *why = strips->cause;
        return false;
    }
    return (succeeded && log->error[0] == '\0') ||
           FAIL(why, "cannot write: %s", log->system_error != 0 ? strerror(log->system_error) : log->error);
}

static void close_strip(strip_writer *strips)
{
    strips->is_taking = false;
    if (strips->tiff != NULL) {
        /* Read-only, it does not go on to write a directory. */
        TIFFSetMode(strips->tiff, O_RDONLY);
        TIFFCleanup(strips->tiff);
        strips->tiff = NULL;
    }
}

static bool open_strip(strip_writer *strips, uint32_t rows, failure *why)
{
    const tiff_form *const form = strips->form;
    clear_tiff_log();
    strips->tiff = TIFFClientOpen("TIFF", strips->output->is_high_first ? "wb" : "wl", strips, read_nothing,
                                  take_bytes, pretend_to_seek, leave_open, size_of_file, NULL, NULL);
    const uint32_t tags[][2] = {{TIFFTAG_IMAGEWIDTH, form->width},
                                {TIFFTAG_IMAGELENGTH, rows},
                                {TIFFTAG_ROWSPERSTRIP, rows},
                                {TIFFTAG_BITSPERSAMPLE, form->bits},
                                {TIFFTAG_SAMPLESPERPIXEL, form->samples / form->planes},
                                {TIFFTAG_PLANARCONFIG, PLANARCONFIG_CONTIG},
                                {TIFFTAG_COMPRESSION, strips->layout.compression}};
    for (size_t i = 0; strips->tiff != NULL && i < sizeof tags / sizeof tags[0]; i++) {
        TIFFSetField(strips->tiff, tags[i][0], tags[i][1]);
    }
    if (strips->tiff != NULL && strips->layout.predictor != PREDICTOR_NONE) {
        TIFFSetField(strips->tiff, TIFFTAG_PREDICTOR, strips->layout.predictor);
    }
    strips->is_taking = true;
    return check_written(strips, strips->tiff != NULL, why);
}

/* libtiff may change the row that it is given, so it always gets a copy. */
static void make_line(const strip_writer *strips, const uint8_t *row, uint32_t plane)
{
    const tiff_form *const form = strips->form;
    const size_t size = (size_t)stored_row_size(form);
    if (form->row_bits == 1 && form->photometric != PHOTOMETRIC_MINISWHITE) {
        tidy_packed_rows(memcpy(strips->line, row, size), form->width, 1, true);
    } else if (form->planes == 1 && form->bits == form->row_bits) {
        memcpy(strips->line, row, size);
    } else {
        copy_samples(row, (sample_run){form->row_bits, plane, form->planes}, memset(strips->line, 0, size),
                     (sample_run){form->bits, 0, 1}, (size_t)form->width * (form->samples / form->planes),
                     false);
    }
}

static bool write_plane_row(strip_writer *strips, const uint8_t *row, uint32_t plane, uint32_t y,
                            failure *why)
{
    const tiff_form *const form = strips->form;
    const strip_layout *const layout = &strips->layout;
    const uint32_t top = y - y % layout->rows;
    const uint32_t rows = form->height - top < layout->rows ? form->height - top : layout->rows;
    const size_t strip = (size_t)plane * layout->count + y / layout->rows;
    if (y == top) {
        strips->position =
            layout->compression == COMPRESSION_NONE
                ? strips->start + ((uint64_t)plane * form->height + top) * stored_row_size(form)
                : strips->output->end;
        if (strips->places != NULL) {
            strips->places[strip] = strips->position;
        }
        if (!open_strip(strips, rows, why)) {
            return false;
        }
    }
    make_line(strips, row, plane);
    const bool is_last = y - top == rows - 1;
    clear_tiff_log();
    const bool done = TIFFWriteScanline(strips->tiff, strips->line, y - top, 0) > 0 &&
                      (!is_last || TIFFFlushData(strips->tiff) != 0);
    if (!check_written(strips, done, why)) {
        return false;
    }
    if (is_last && strips->places != NULL) {
        strips->places[(size_t)form->planes * layout->count + strip] =
            strips->position - strips->places[strip];
    }
    if (is_last) {
        close_strip(strips);
    }
    return true;
}

bool begin_strips(strip_writer *strips, tiff_output *output, const tiff_form *form, strip_layout layout,
                  uint64_t *places, failure *why)
{
    release_strips(strips);
    *strips = (strip_writer){.output = output, .form = form, .layout = layout, .start = output->end};
    strips->places = places;
    strips->line = allocate(1, (size_t)stored_row_size(form), why);
    if (strips->line != NULL && form->planes > 1) {
        strips->band = allocate(layout.rows, given_row_size(form), why);
        return strips->band != NULL;
    }
    return strips->line != NULL;
}

bool write_strip_row(strip_writer *strips, const uint8_t *row, uint32_t y, failure *why)
{
    if (strips->band == NULL) {
        return write_plane_row(strips, row, 0, y, why);
    }
    const size_t size = given_row_size(strips->form);
    const uint32_t held = y % strips->layout.rows + 1;
    memcpy(strips->band + (held - 1) * size, row, size);
    if (held < strips->layout.rows && y + 1 < strips->form->height) {
        return true;
    }
    for (uint32_t plane = 0; plane < strips->form->planes; plane++) {
        for (uint32_t i = 0; i < held; i++) {
            if (!write_plane_row(strips, strips->band + i * size, plane, y + 1 - held + i, why)) {
                return false;
            }
        }
    }
    return true;
}

void release_strips(strip_writer *strips)
{
    close_strip(strips);
    free(strips->line);
    free(strips->band);
    strips->line = strips->band = NULL;
}
