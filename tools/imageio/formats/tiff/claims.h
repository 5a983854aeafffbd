/* How many planes a directory claims to stand for. ImageJ, tifffile and MetaMorph store a stack as one
 * directory with bare planes after its own, and only its description or a private tag says so. */
#ifndef BITQUILT_TOOLS_TIFF_CLAIMS_H
#define BITQUILT_TOOLS_TIFF_CLAIMS_H

#include "tools/imageio/formats/tiff/directory.h"

typedef enum claimant { BY_NOBODY, BY_IMAGEJ, BY_TIFFFILE, BY_METAMORPH } claimant;

typedef struct stack_claim {
    claimant by;
    uint64_t count; /* of planes, but of samples for tifffile */
    bool is_bare;   /* it says outright that the planes have no directories */
} stack_claim;

/* Takes at most `size` bytes of the input, and holds none of them. */
stack_claim parse_claim(input_file *input, uint64_t size);

/* At least 1. */
uint64_t claimed_planes(stack_claim claim, uint64_t samples_in_plane);

/* The last description, so that one that many pages share is parsed once. Starts zeroed. */
typedef struct claim_cache {
    uint64_t offset;
    uint64_t size;
    stack_claim claim;
} claim_cache;

bool read_claim(tiff_file *file, const tiff_directory *directory, claim_cache *cache, stack_claim *claim,
                failure *why);

#endif
