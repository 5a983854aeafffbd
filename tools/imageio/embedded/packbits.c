/* PackBits. A packet's first byte n is followed by n + 1 bytes if it is below 128, and by one byte that
 * stands for 257 - n if it is above. */
#include "tools/imageio/embedded/packbits.h"

#include <string.h>

enum { LONGEST_PACKET = 128, EMPTY_PACKET = 128 };

static size_t bytes_covered(uint32_t head)
{
    return head < EMPTY_PACKET ? head + 1 : head > EMPTY_PACKET ? 257 - head : 0;
}

static size_t bytes_held(uint32_t head)
{
    return head < EMPTY_PACKET ? head + 1 : head > EMPTY_PACKET;
}

bool decode_packbits(byte_reader stream, const raster *image)
{
    const size_t size = image->stride * image->height;
    size_t done = 0;
    while (done < size && stream.left > 0) {
        const uint32_t head = *get_bytes(&stream, 1).next;
        const byte_reader held = get_bytes(&stream, bytes_held(head));
        if (held.failed || bytes_covered(head) > size - done) {
            return false;
        }
        if (head > EMPTY_PACKET) {
            memset(image->bytes + done, *held.next, bytes_covered(head));
        } else {
            memcpy(image->bytes + done, held.next, held.left);
        }
        done += bytes_covered(head);
    }
    return done == size;
}

static size_t count_equal(const uint8_t *bytes, size_t most)
{
    size_t count = most > 0;
    while (count < most && bytes[count] == bytes[0]) {
        count++;
    }
    return count;
}

/* Whether a literal packet ends before these bytes. A pair ends it unless more single bytes follow. */
static bool ends_literal(const uint8_t *bytes, size_t left, uint32_t rules)
{
    const size_t run = count_equal(bytes, left < 3 ? left : 3);
    return run == 3 ||
           (run == 2 && (rules & PACK_NO_PAIRS) == 0 && (left == 2 || (left > 3 && bytes[2] == bytes[3])));
}

static uint32_t usual_head(const uint8_t *bytes, size_t left, uint32_t rules)
{
    const size_t most = left < LONGEST_PACKET ? left : LONGEST_PACKET;
    const size_t run = count_equal(bytes, most);
    if (run > ((rules & PACK_NO_PAIRS) != 0 ? 2 : 1)) {
        return (uint32_t)(257 - run);
    }
    size_t count = 1;
    while (count < most && !ends_literal(bytes + count, left - count, rules)) {
        count++;
    }
    return (uint32_t)count - 1;
}

bool encode_packbits(const raster *image, uint32_t rules, choices *made, byte_reader original,
                     byte_buffer *out)
{
    const size_t size = image->stride * image->height;
    const size_t line = (rules & PACK_ACROSS_ROWS) != 0 ? size : image->stride;
    for (size_t done = 0; done < size && !made->listed.failed;) {
        const uint32_t head = choose(made, usual_head(image->bytes + done, line - done % line, rules),
                                     original.left > 0 ? *original.next : 0, UINT8_MAX);
        if (bytes_covered(head) > size - done) {
            return false;
        }
        get_bytes(&original, 1 + bytes_held(head));
        put_byte(out, head);
        put_bytes(out, image->bytes + done, bytes_held(head));
        done += bytes_covered(head);
    }
    return true;
}
