/* CCITT Group 4 through libtiff, as a TIFF file of one strip. */
#include "tools/bench/codecs/contender.h"

#include <stdio.h>
#include <tiffio.h>

static tmsize_t read_in(thandle_t file, void *data, tmsize_t size)
{
    return (tmsize_t)memory_read(file, data, (size_t)size);
}

static tmsize_t write_out(thandle_t file, void *data, tmsize_t size)
{
    return (tmsize_t)memory_write(file, data, (size_t)size);
}

static toff_t seek(thandle_t handle, toff_t offset, int whence)
{
    memory_file *const file = handle;
    file->position = (size_t)offset + (whence == SEEK_CUR   ? file->position
                                       : whence == SEEK_END ? file->size
                                                            : 0);
    return file->position;
}

static int close_file(thandle_t file)
{
    (void)file;
    return 0;
}

static toff_t size_of(thandle_t file)
{
    return ((const memory_file *)file)->size;
}

static TIFF *open_tiff(memory_file *file, const char *mode)
{
    return TIFFClientOpen("memory", mode, file, read_in, write_out, seek, close_file, size_of, NULL, NULL);
}

static bool encode(const contexts *kept, const bq_image *image, memory_file *file)
{
    (void)kept;
    TIFF *const tiff = open_tiff(file, "w");
    if (tiff == NULL) {
        return false;
    }
    TIFFSetField(tiff, TIFFTAG_IMAGEWIDTH, image->width);
    TIFFSetField(tiff, TIFFTAG_IMAGELENGTH, image->height);
    TIFFSetField(tiff, TIFFTAG_BITSPERSAMPLE, 1);
    TIFFSetField(tiff, TIFFTAG_PHOTOMETRIC, PHOTOMETRIC_MINISWHITE);
    TIFFSetField(tiff, TIFFTAG_COMPRESSION, COMPRESSION_CCITTFAX4);
    TIFFSetField(tiff, TIFFTAG_ROWSPERSTRIP, image->height);
    const bool done =
        TIFFWriteEncodedStrip(tiff, 0, image->pixels, (tmsize_t)(image->stride * image->height)) >= 0;
    TIFFClose(tiff);
    return done;
}

static bool decode(const contexts *kept, memory_file *file, const bq_image *image)
{
    (void)kept;
    TIFF *const tiff = open_tiff(file, "rm");
    if (tiff == NULL) {
        return false;
    }
    const bool done =
        TIFFReadEncodedStrip(tiff, 0, image->pixels, (tmsize_t)(image->stride * image->height)) >= 0;
    TIFFClose(tiff);
    return done;
}

const contender g4_contender = {.name = "g4", .encode = encode, .decode = decode};
