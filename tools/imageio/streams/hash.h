/* SHA-256, by any version of Nettle. */
#ifndef BITQUILT_TOOLS_HASH_H
#define BITQUILT_TOOLS_HASH_H

#include <nettle/sha2.h>

#include "tools/imageio/streams/input.h"

void finish_hash(struct sha256_ctx *hash, uint8_t digest[SHA256_DIGEST_SIZE]);

/* Of what is left of the input. The caller checks input_failed(). */
void hash_input(input_file *input, uint8_t digest[SHA256_DIGEST_SIZE]);

#endif
