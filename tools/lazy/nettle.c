/* Nettle, loaded on demand. */
#include <nettle/sha2.h>

#include "tools/lazy/forward.h"

FORWARD_VOID(nettle_sha256_digest, struct sha256_ctx *, size_t, uint8_t *)
FORWARD_VOID(nettle_sha256_init, struct sha256_ctx *)
FORWARD_VOID(nettle_sha256_update, struct sha256_ctx *, size_t, const uint8_t *)
