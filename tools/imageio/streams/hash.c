/* SHA-256, by any version of Nettle. */
#include "tools/imageio/streams/hash.h"

#include <nettle/version.h>

void finish_hash(struct sha256_ctx *hash, uint8_t digest[SHA256_DIGEST_SIZE])
{
#if NETTLE_VERSION_MAJOR >= 4
    sha256_digest(hash, digest);
#else
    sha256_digest(hash, SHA256_DIGEST_SIZE, digest);
#endif
}

void hash_input(input_file *input, uint8_t digest[SHA256_DIGEST_SIZE])
{
    struct sha256_ctx hash;
    sha256_init(&hash);
    uint8_t piece[64 << 10];
    for (size_t size = sizeof piece; size == sizeof piece;) {
        size = input_read(input, piece, sizeof piece);
        sha256_update(&hash, size, piece);
    }
    finish_hash(&hash, digest);
}
