/* JBIG-KIT, with the settings of `pbmtojbg -q`. */
#include "tools/bench/codecs/contender.h"

#include <jbig.h>
#include <string.h>

static void write_out(unsigned char *data, size_t size, void *file)
{
    memory_write(file, data, size);
}

static bool encode(const contexts *kept, const bq_image *image, memory_file *file)
{
    (void)kept;
    struct jbg_enc_state state;
    unsigned char *planes[] = {image->pixels};
    jbg_enc_init(&state, image->width, image->height, 1, planes, write_out, file);
    jbg_enc_layers(&state, 0);
    jbg_enc_out(&state);
    jbg_enc_free(&state);
    return true;
}

static bool decode(const contexts *kept, memory_file *file, const bq_image *image)
{
    (void)kept;
    struct jbg_dec_state state;
    jbg_dec_init(&state);
    const size_t size = image->stride * image->height;
    const bool done =
        jbg_dec_in(&state, file->data, file->size, NULL) == JBG_EOK && jbg_dec_getsize(&state) == size;
    if (done) {
        memcpy(image->pixels, jbg_dec_getimage(&state, 0), size);
    }
    jbg_dec_free(&state);
    return done;
}

const contender jbig_contender = {.name = "jbig", .encode = encode, .decode = decode};
