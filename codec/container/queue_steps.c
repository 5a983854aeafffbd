#include "codec/container/queue_steps.h"

void bq_announce(bq_queue *queue)
{
    if (queue->unannounced_weight > 0 && queue->sleepers > 0) {
        BQ_ANNOUNCE(&queue->monitor);
    }
    queue->unannounced_weight = 0;
}

void bq_sleep(bq_queue *queue)
{
    bq_announce(queue);
    queue->sleepers++;
    BQ_WAIT(&queue->monitor);
    queue->sleepers--;
}

static void note_progress(bq_queue *queue, size_t weight)
{
    queue->unannounced_weight += weight;
    if (queue->unannounced_weight >= BQ_WEIGHT_TO_ANNOUNCE) {
        bq_announce(queue);
    }
}

bq_baton *bq_take_spare(bq_queue *queue)
{
    bq_baton *const baton = queue->spares;
    queue->spares = baton != NULL ? baton->next_spare : NULL;
    return baton;
}

void bq_put_spare(bq_queue *queue, bq_baton **baton)
{
    if (*baton != NULL) {
        (*baton)->next_spare = queue->spares;
        queue->spares = *baton;
        *baton = NULL;
    }
}

bq_baton *bq_renew_baton(const bq_queue *queue, bq_baton *spare)
{
    bq_heap *const heap = queue->failure->heap;
    if (spare != NULL) {
        bq_forget_history(&spare->history);
        spare->is_broken = false;
        return spare;
    }
    bq_baton *const baton = bq_resize(heap, NULL, 0, sizeof *baton);
    if (baton != NULL) {
        *baton = (bq_baton){BQ_HISTORY_ON(heap), false, NULL};
    }
    return baton;
}

/* A page that has just been settled goes last, and any other is among the first. */
static void make_ready(bq_queue *queue, bq_queued *page)
{
    const bool is_last = queue->last_ready == NULL || queue->last_ready->number < page->number;
    bq_queued **link =
        is_last && queue->last_ready != NULL ? &queue->last_ready->next_ready : &queue->first_ready;
    while (*link != NULL && (*link)->number < page->number) {
        link = &(*link)->next_ready;
    }
    page->next_ready = *link;
    *link = page;
    queue->last_ready = is_last ? page : queue->last_ready;
    queue->ready++;
}

static void make_unready(bq_queue *queue, const bq_queued *page)
{
    bq_queued *before = NULL;
    bq_queued **link = &queue->first_ready;
    while (*link != page) {
        before = *link;
        link = &before->next_ready;
    }
    *link = page->next_ready;
    queue->last_ready = queue->last_ready == page ? before : queue->last_ready;
    queue->ready--;
}

static void finish_page(bq_queue *queue, bq_queued *page)
{
    page->state = BQ_UNDRAINED;
    queue->has_failure |= page->status != BQ_OK;
    queue->unfinished--;
    queue->unfinished_weight -= page->weight;
}

static void join_chain(bq_queue *queue, bq_queued *page)
{
    bq_queued *const before = page->continues ? queue->chain_end : NULL;
    if (page->continues) {
        page->baton = queue->waiting;
        queue->waiting = NULL;
    }
    bq_put_spare(queue, &queue->waiting);
    queue->chain_end = page->shared_tiles > 0 ? page : NULL;
    page->state = BQ_CODING;
    if (before != NULL) {
        before->successor = page;
    } else {
        make_ready(queue, page);
    }
}

void bq_settle_due_pages(bq_queue *queue)
{
    bq_queued *page = NULL;
    while (!queue->is_settling && (page = queue->next_to_settle) != NULL && page->state == BQ_UNSETTLED) {
        if (queue->stages.settle != NULL && page->rows.page != NULL && page->status == BQ_OK) {
            queue->is_settling = true;
            BQ_UNLOCK(&queue->monitor);
            page->status = queue->stages.settle(queue->stages.context, page);
            BQ_LOCK(&queue->monitor);
            queue->is_settling = false;
        }
        queue->next_to_settle = page->next;
        if (page->status == BQ_OK && page->tile_count > 0) {
            join_chain(queue, page);
        } else {
            finish_page(queue, page);
        }
    }
}

bool bq_fill_step(bq_worker *worker)
{
    bq_queue *const queue = worker->queue;
    bq_queued *const page = queue->next_to_fill;
    if (page == NULL) {
        return false;
    }
    do {
        queue->next_to_fill = queue->next_to_fill->next;
    } while (queue->next_to_fill != NULL && queue->next_to_fill->state != BQ_UNFILLED);
    queue->unfilled--;
    page->state = BQ_FILLING;
    page->owner = worker;
    BQ_UNLOCK(&queue->monitor);
    page->status = queue->stages.fill(page);
    BQ_LOCK(&queue->monitor);
    page->state = BQ_UNSETTLED;
    const size_t weight = page->weight; /* it may be drained while a later page is settled */
    bq_settle_due_pages(queue);
    note_progress(queue, weight);
    return true;
}

/* Its own if it has one, or else the oldest that nobody is on. Two threads share a page only for want of
 * another, as its tiles share cache lines. */
static bq_queued *choose_page(const bq_worker *worker)
{
    enum { MOST_PASSED = 16 };
    bq_queued *oldest = NULL;
    uint32_t passed = 0;
    for (bq_queued *page = worker->queue->first_ready; page != NULL && passed < MOST_PASSED;
         page = page->next_ready) {
        if (page->owner == worker) {
            return page;
        }
        oldest = oldest == NULL && page->workers == 0 ? page : oldest;
        passed += page->workers == 0;
    }
    return oldest != NULL || worker->queue->next_to_fill != NULL ? oldest : worker->queue->first_ready;
}

static bq_status code_tiles(bq_worker *worker, const bq_queued *page, size_t first, size_t end,
                            bq_baton *baton)
{
    bq_job *const jobs = (bq_job *)page->tiles.jobs.data;
    bq_status status = BQ_OK;
    for (size_t i = first; i < end && status == BQ_OK; i++) {
        status = worker->queue->stages.code(page, &jobs[i], &worker->workspace, baton);
    }
    return status;
}

/* They are one step, after which the next page of the chain is ready. */
static bq_status code_shared_tiles(bq_worker *worker, bq_queued *page)
{
    bq_queue *const queue = worker->queue;
    const bool is_new = page->baton == NULL;
    bq_baton *baton = is_new ? bq_take_spare(queue) : page->baton;
    page->baton = NULL;
    BQ_UNLOCK(&queue->monitor);
    baton = is_new ? bq_renew_baton(queue, baton) : baton;
    bq_status status = BQ_ERROR_MEMORY;
    if (baton != NULL) {
        baton->is_broken |= is_new && page->continues;
        status = code_tiles(worker, page, 0, page->shared_tiles, baton);
        baton->is_broken |= status != BQ_OK;
    }
    BQ_LOCK(&queue->monitor);
    if (page->successor != NULL) {
        page->successor->baton = baton;
        page->successor->owner = worker;
        make_ready(queue, page->successor);
    } else if (queue->chain_end == page) {
        queue->chain_end = NULL;
        queue->waiting = baton;
    } else {
        bq_put_spare(queue, &baton);
    }
    return status;
}

static void code_next_tiles(bq_worker *worker, bq_queued *page)
{
    bq_queue *const queue = worker->queue;
    const size_t first = page->claimed;
    page->claimed = first < page->shared_tiles ? page->shared_tiles : first + 1;
    page->owner = page->workers++ == 0 ? worker : page->owner;
    if (page->claimed == page->tile_count) {
        make_unready(queue, page);
    }
    bq_status status = BQ_OK;
    if (first < page->shared_tiles) {
        status = code_shared_tiles(worker, page);
    } else {
        BQ_UNLOCK(&queue->monitor);
        status = code_tiles(worker, page, first, first + 1, NULL);
        BQ_LOCK(&queue->monitor);
    }
    page->status = page->status == BQ_OK ? status : page->status;
    if (--page->workers > 0 || page->claimed < page->tile_count) {
        return;
    }
    if (queue->stages.prepare != NULL && page->status == BQ_OK) {
        note_progress(queue, page->weight); /* another thread can go on with the chain */
        BQ_UNLOCK(&queue->monitor);
        queue->stages.prepare(queue->stages.context, page);
        BQ_LOCK(&queue->monitor);
    }
    finish_page(queue, page);
}

bool bq_code_step(bq_worker *worker)
{
    bq_queued *const page = choose_page(worker);
    if (page != NULL) {
        code_next_tiles(worker, page);
        note_progress(worker->queue, page->weight);
    }
    return page != NULL;
}
