/* Tunes glibc's allocator against page faults. */
#include "tools/command/shared/coding/heap.h"

#include <stdatomic.h>
#include <stdint.h>
#include <stdlib.h>

#include "tools/imageio/tones.h"

#if defined(__GLIBC__) && defined(__linux__) && __SIZEOF_POINTER__ == 8
#include <malloc.h>
#include <sys/mman.h>

/* The largest buffer is the most that glibc allows. Only what is touched of the heap takes memory. */
enum { LARGEST_BUFFER = 32 << 20, GROWTH = 1 << 20, HUGE_PAGE = 2 << 20 };

void keep_buffers_on_the_heap(void)
{
    mallopt(M_MMAP_THRESHOLD, LARGEST_BUFFER);
    mallopt(M_TRIM_THRESHOLD, 2 * LARGEST_BUFFER);
    mallopt(M_TOP_PAD, GROWTH);
}

/* The advice stays with the addresses, which the next large allocations reuse. */
void prepare_heap_for_page(uint32_t width, uint32_t height, bq_layout layout)
{
    enum { BLOCK_SIZE = LARGEST_BUFFER - HUGE_PAGE, LARGE_PAGE = 8 << 20 };
    static atomic_flag done = ATOMIC_FLAG_INIT;
    if (bq_row_size(layout, width) < LARGE_PAGE / height || atomic_flag_test_and_set(&done)) {
        return;
    }
    mallopt(M_ARENA_MAX, 1); /* or each new thread gets a heap of its own */
    uint8_t *const blocks[] = {malloc(BLOCK_SIZE), malloc(BLOCK_SIZE)};
    for (size_t i = 0; i < sizeof blocks / sizeof blocks[0]; i++) {
        if (blocks[i] != NULL) {
            madvise(blocks[i] + -(uintptr_t)blocks[i] % HUGE_PAGE, BLOCK_SIZE - HUGE_PAGE, MADV_HUGEPAGE);
            free(blocks[i]);
        }
    }
}
#else
void keep_buffers_on_the_heap(void)
{
}

void prepare_heap_for_page(uint32_t width, uint32_t height, bq_layout layout)
{
    (void)width;
    (void)height;
    (void)layout;
}
#endif
