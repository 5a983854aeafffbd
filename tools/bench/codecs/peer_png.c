/* libpng with its default settings, at one bit a pixel. */
#include "tools/bench/codecs/contender.h"

#include <png.h>

static void write_out(png_structp png, png_bytep data, size_t size)
{
    if (memory_write(png_get_io_ptr(png), data, size) != size) {
        png_error(png, "out of room");
    }
}

static void flush(png_structp png)
{
    (void)png;
}

static void read_in(png_structp png, png_bytep data, size_t size)
{
    if (memory_read(png_get_io_ptr(png), data, size) != size) {
        png_error(png, "truncated");
    }
}

static bool write_png(png_structp png, png_infop info, const bq_image *image)
{
    if (setjmp(png_jmpbuf(png)) != 0) {
        return false;
    }
    png_set_IHDR(png, info, image->width, image->height, 1, PNG_COLOR_TYPE_GRAY, PNG_INTERLACE_NONE,
                 PNG_COMPRESSION_TYPE_DEFAULT, PNG_FILTER_TYPE_DEFAULT);
    png_write_info(png, info);
    for (uint32_t y = 0; y < image->height; y++) {
        png_write_row(png, image->pixels + y * image->stride);
    }
    png_write_end(png, NULL);
    return true;
}

static bool read_png(png_structp png, png_infop info, const bq_image *image)
{
    if (setjmp(png_jmpbuf(png)) != 0) {
        return false;
    }
    png_read_info(png, info);
    for (uint32_t y = 0; y < image->height; y++) {
        png_read_row(png, image->pixels + y * image->stride, NULL);
    }
    png_read_end(png, NULL);
    return true;
}

static bool encode(const contexts *kept, const bq_image *image, memory_file *file)
{
    (void)kept;
    png_structp png = png_create_write_struct(PNG_LIBPNG_VER_STRING, NULL, NULL, NULL);
    png_infop info = png_create_info_struct(png);
    png_set_write_fn(png, file, write_out, flush);
    const bool done = info != NULL && write_png(png, info, image);
    png_destroy_write_struct(&png, &info);
    return done;
}

static bool decode(const contexts *kept, memory_file *file, const bq_image *image)
{
    (void)kept;
    png_structp png = png_create_read_struct(PNG_LIBPNG_VER_STRING, NULL, NULL, NULL);
    png_infop info = png_create_info_struct(png);
    png_set_read_fn(png, file, read_in);
    const bool done = info != NULL && read_png(png, info, image);
    png_destroy_read_struct(&png, &info, NULL);
    return done;
}

const contender png_contender = {.name = "png", .encode = encode, .decode = decode};
