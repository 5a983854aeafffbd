/* The pictures that info draws, as PNG files. */
#include "tools/command/info/picture.h"

#include <png.h>

#include "tools/imageio/streams/memory.h"

bool compress_picture(const drawn_picture *picture, uint8_t **png, size_t *size, failure *why)
{
    png_image image = {.version = PNG_IMAGE_VERSION,
                       .width = picture->width,
                       .height = picture->height,
                       .format = picture->palette != NULL ? PNG_FORMAT_RGB_COLORMAP : PNG_FORMAT_RGB,
                       .colormap_entries = picture->colours};
    /* Deflate grows data by far less than this, and a row gains one byte. */
    const size_t bytes = (size_t)image.width * image.height * (picture->palette != NULL ? 1 : 3);
    png_alloc_size_t capacity = bytes + bytes / 8 + 2 * (size_t)image.height + 4096;
    *png = allocate(1, capacity, why);
    if (*png == NULL) {
        return false;
    }
    const bool done =
        png_image_write_to_memory(&image, *png, &capacity, 0, picture->pixels, 0, picture->palette) != 0;
    *size = capacity;
    return done || FAIL(why, "cannot make the picture: %s", image.message);
}
