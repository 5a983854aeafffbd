/* The calling thread's side of the queue: what it holds, and when it reads on, drains or helps. */
#include "codec/container/queue_steps.h"

enum {
    /* A group of 16 pages at 600 dpi, or of 64 at 300. */
    BYTES_PER_THREAD = 64 << 20,
    MOST_THREADS_WITH_BYTES = SIZE_MAX > UINT32_MAX ? 32 : 4,
    /* What a page weighs besides its bytes, which also bounds how many tiny ones wait. */
    PAGE_OVERHEAD = 4096,
    /* Enough for the helpers while the caller codes a page that takes several times as long as theirs. */
    UNFINISHED_PAGES_PER_THREAD = 4,
    UNFILLED_PAGES_PER_THREAD = 2
};

void bq_queue_init(bq_queue *queue, bq_failure *failure, const bq_options *options, bq_history *home)
{
    *queue =
        (bq_queue){failure, options, home, .caller = {queue, .workspace = BQ_WORKSPACE_ON(failure->heap)}};
}

void bq_queue_free(bq_queue *queue)
{
    bq_workspace_free(&queue->caller.workspace);
    for (bq_worker *worker = queue->caller.next, *next; worker != NULL; worker = next) {
        next = worker->next;
        bq_workspace_free(&worker->workspace);
        bq_release(queue->failure->heap, worker);
    }
    for (bq_baton *baton = queue->spares, *next; baton != NULL; baton = next) {
        next = baton->next_spare;
        bq_history_free(&baton->history);
        bq_release(queue->failure->heap, baton);
    }
}

void bq_queue_open(bq_queue *queue, const bq_queue_stages *stages)
{
    queue->stages = *stages;
    queue->monitor = (bq_monitor)BQ_MONITOR_INIT;
    queue->is_open = true;
    queue->was_refused = queue->has_lost_history = false;
}

void bq_queue_close(bq_queue *queue)
{
    bq_queue_cancel(queue);
    BQ_MONITOR_END(&queue->monitor);
    queue->is_open = false;
}

bq_queued *bq_queue_make(bq_queue *queue, size_t size)
{
    bq_heap *const heap = queue->failure->heap;
    bq_queued *const page = bq_resize(heap, NULL, 0, size);
    if (page != NULL) {
        memset(page, 0, size);
        page->pixels.heap = page->bytes.heap = heap;
        page->held = BQ_STORAGE_ON(heap);
        page->tiles = BQ_BATCH_ON(heap);
    }
    return page;
}

void bq_queue_discard(bq_queue *queue, bq_queued *page)
{
    if (page != NULL) {
        queue->stages.release(queue->stages.context, page);
        bq_buffer_free(&page->pixels);
        bq_buffer_free(&page->bytes);
        bq_held_storage_free(&page->held);
        bq_batch_free(&page->tiles);
        bq_release(queue->failure->heap, page);
    }
}

/* One that was lost stays without data. */
static uint8_t *keep_bytes(bq_attachment *bytes, uint8_t *room)
{
    if (bytes->data == NULL) {
        return room;
    }
    bytes->data = memcpy(room, bytes->data, bytes->size);
    return room + bytes->size;
}

bool bq_keep_extras(bq_queued *page, const bq_storage *storage, bq_attachment *profile,
                    bq_attachment *attachments, uint32_t count)
{
    size_t size = profile->size;
    for (uint32_t i = 0; i < count; i++) {
        size += attachments[i].size;
    }
    uint8_t *room = bq_buffer_scratch(&page->bytes, size);
    if (room == NULL) {
        return false;
    }
    room = keep_bytes(profile, room);
    for (uint32_t i = 0; i < count; i++) {
        room = keep_bytes(&attachments[i], room);
    }
    return bq_hold_storage(&page->held, storage) == BQ_OK;
}

static void *help(void *argument)
{
    bq_worker *const worker = argument;
    bq_queue *const queue = worker->queue;
    BQ_LOCK(&queue->monitor);
    while (!queue->is_ending) {
        if (!bq_code_step(worker) && !bq_fill_step(worker)) {
            bq_sleep(queue);
        }
    }
    BQ_UNLOCK(&queue->monitor);
    return NULL;
}

static bool start_helper(bq_queue *queue)
{
    bq_worker *latest = &queue->caller;
    for (uint32_t i = 0; i < queue->helpers; i++) {
        latest = latest->next;
    }
    bq_heap *const heap = queue->failure->heap;
    if (latest->next == NULL && (latest->next = bq_resize(heap, NULL, 0, sizeof *latest)) != NULL) {
        *latest->next = (bq_worker){queue, .workspace = BQ_WORKSPACE_ON(heap)};
    }
    return latest->next != NULL && bq_start_thread(&latest->next->thread, help, latest->next);
}

/* Finds helpers for all steps that can be taken but one, which the caller is good for. A lone chain gets one
 * too, as the caller then reads and drains beside it. */
static void call_helpers(bq_queue *queue)
{
    const bq_queued *const page = queue->first_ready;
    const size_t tiles =
        page != NULL && page->shared_tiles < page->tile_count ? page->tile_count - page->claimed : 0;
    size_t steps = queue->unfilled + (tiles > queue->ready ? tiles : queue->ready);
    steps = steps < 2 && queue->helpers == 0 && queue->unfinished > 1 ? 2 : steps;
    if (steps > 1) {
        bq_announce(queue);
    }
    for (; steps > 1 + queue->sleepers && queue->helpers + 1 < queue->options->threads && !queue->was_refused;
         steps--) {
        queue->was_refused = !start_helper(queue);
        queue->helpers += !queue->was_refused;
    }
}

/* Each thread is to find a page that waits for no other: outside groups that is any, and else the first of a
 * group. */
static bool wants_page(const bq_queue *queue)
{
    const size_t threads = (size_t)queue->options->threads;
    const uint64_t most_weight = bq_min64(threads, MOST_THREADS_WITH_BYTES) * BYTES_PER_THREAD;
    return !queue->has_failure && queue->weight < most_weight &&
           queue->unfilled < UNFILLED_PAGES_PER_THREAD * threads &&
           (queue->ready < threads || queue->unfinished < UNFINISHED_PAGES_PER_THREAD * threads ||
            queue->unfinished_weight < UNFINISHED_PAGES_PER_THREAD * threads * BQ_WEIGHT_TO_ANNOUNCE);
}

static bq_status drain_first(bq_queue *queue)
{
    bq_queued *const page = queue->first;
    queue->first = page->next;
    queue->last = page->next != NULL ? queue->last : NULL;
    queue->weight -= page->weight;
    BQ_UNLOCK(&queue->monitor);
    const bq_status status = queue->stages.drain(queue->stages.context, page);
    bq_queue_discard(queue, page);
    BQ_LOCK(&queue->monitor);
    return status;
}

/* Takes over the lock. The caller fills before it codes, as that is what shows the helpers their next chain.
 */
static bq_status serve(bq_queue *queue, bool empties)
{
    bq_status status = BQ_OK;
    while (status == BQ_OK && queue->first != NULL) {
        if (queue->first->state == BQ_UNDRAINED) {
            status = drain_first(queue);
        } else if (!empties && wants_page(queue)) {
            break;
        } else {
            call_helpers(queue);
            if (!bq_fill_step(&queue->caller) && !bq_code_step(&queue->caller)) {
                bq_sleep(queue);
            }
        }
    }
    BQ_UNLOCK(&queue->monitor);
    if (status != BQ_OK) {
        bq_queue_cancel(queue);
    }
    return status;
}

static void swap_histories(bq_history *one, bq_history *other)
{
    const bq_history spare = *one;
    *one = *other;
    *other = spare;
}

/* The helpers are idle, as there are no pages. */
static bool borrow_history(bq_queue *queue)
{
    queue->waiting = bq_renew_baton(queue, bq_take_spare(queue));
    if (queue->waiting != NULL) {
        swap_histories(&queue->waiting->history, queue->home);
    }
    return queue->has_borrowed = queue->waiting != NULL;
}

static void return_history(bq_queue *queue)
{
    if (queue->has_borrowed) {
        queue->has_lost_history = queue->waiting == NULL || queue->waiting->is_broken;
        if (queue->waiting != NULL) {
            swap_histories(&queue->waiting->history, queue->home);
        }
        bq_put_spare(queue, &queue->waiting);
        queue->has_borrowed = false;
    }
}

bq_status bq_queue_add(bq_queue *queue, bq_queued *page)
{
    if (!queue->has_borrowed && !borrow_history(queue)) {
        bq_queue_discard(queue, page);
        return bq_fail_plainly(queue->failure, BQ_ERROR_MEMORY);
    }
    page->number = queue->added++;
    page->weight = PAGE_OVERHEAD + page->pixels.size + page->bytes.size + page->held.palette.size;
    page->state = page->needs_fill ? BQ_UNFILLED : BQ_UNSETTLED;
    BQ_LOCK(&queue->monitor);
    *(queue->last != NULL ? &queue->last->next : &queue->first) = page;
    queue->last = page;
    queue->next_to_fill = queue->next_to_fill == NULL && page->needs_fill ? page : queue->next_to_fill;
    queue->next_to_settle = queue->next_to_settle == NULL ? page : queue->next_to_settle;
    queue->weight += page->weight;
    queue->unfinished_weight += page->weight;
    queue->unfinished++;
    queue->unfilled += page->needs_fill;
    bq_settle_due_pages(queue);
    queue->unannounced_weight += page->weight;
    if (queue->unannounced_weight >= BQ_WEIGHT_TO_ANNOUNCE) {
        bq_announce(queue);
        call_helpers(queue);
    }
    return serve(queue, false);
}

bq_status bq_queue_finish(bq_queue *queue, bq_status later)
{
    if (!queue->has_borrowed) {
        return later;
    }
    const bq_failure cause = *queue->failure;
    BQ_LOCK(&queue->monitor);
    const bq_status status = serve(queue, true);
    return_history(queue);
    if (status == BQ_OK) {
        *queue->failure = cause;
    }
    return status != BQ_OK ? status : later;
}

void bq_queue_cancel(bq_queue *queue)
{
    if (!queue->is_open) {
        return;
    }
    BQ_LOCK(&queue->monitor);
    queue->is_ending = true;
    BQ_ANNOUNCE(&queue->monitor);
    BQ_UNLOCK(&queue->monitor);
    for (const bq_worker *worker = queue->caller.next; queue->helpers > 0; worker = worker->next) {
        bq_join_thread(&worker->thread);
        queue->helpers--;
    }
    while (queue->first != NULL) {
        bq_queued *const page = queue->first;
        queue->first = page->next;
        bq_put_spare(queue, &page->baton);
        bq_queue_discard(queue, page);
    }
    bq_put_spare(queue, &queue->waiting);
    return_history(queue);
    queue->last = queue->next_to_fill = queue->next_to_settle = NULL;
    queue->first_ready = queue->last_ready = queue->chain_end = NULL;
    queue->weight = queue->unfinished_weight = queue->unannounced_weight = 0;
    queue->unfinished = queue->unfilled = queue->ready = 0;
    queue->has_failure = queue->is_ending = false;
}
