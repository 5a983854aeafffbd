/* Takes a file's pages through their stages beside each other: fill, settle, code, prepare, drain.
 *
 * The calling thread adds the pages and drains them, both in order, and works with the helpers whenever
 * enough pages wait. The pages of a group form a chain, along which a history is handed on. So a second
 * thread has work only once the next group is in the queue, which is why that reads ahead so far. */
#ifndef BQ_QUEUE_H
#define BQ_QUEUE_H

#include "codec/base/threads.h"
#include "codec/container/batch.h"
#include "codec/container/options.h"

/* What is handed on along a chain. */
typedef struct bq_baton {
    bq_history history;
    bool is_broken; /* a tile of the chain is lost, or has failed */
    struct bq_baton *next_spare;
} bq_baton;

typedef enum bq_queued_state {
    BQ_UNFILLED,
    BQ_FILLING,
    BQ_UNSETTLED,
    BQ_CODING,
    BQ_UNDRAINED
} bq_queued_state;

/* A page, or a parcel, which has no `rows.page` and is only drained. It begins a struct of its owner. */
typedef struct bq_queued {
    bq_tile_rows rows;
    bq_buffer pixels;
    bq_buffer bytes; /* the parcel, or the page's profile and attachments */
    bq_held_storage held;
    bool needs_fill;
    bq_status status; /* of the first stage that has failed */
    /* Due once it is settled. */
    bq_batch tiles;
    size_t tile_count;
    size_t shared_tiles; /* so many, from the first, carry a history */
    bool continues;      /* that of the page before it */

    /* The queue's own. */
    struct bq_queued *next;
    struct bq_queued *next_ready;
    struct bq_queued *successor; /* in its chain */
    bq_baton *baton;
    const struct bq_worker *owner; /* whose cache has its pixels or its history */
    bq_queued_state state;
    uint64_t number;
    size_t weight;
    size_t claimed; /* tiles */
    uint32_t workers;
} bq_queued;

/* `fill` and `prepare` run on any thread, `settle` too but in order, and the last two on the calling one. */
typedef struct bq_queue_stages {
    void *context;
    bq_status (*fill)(bq_queued *page);
    bq_status (*settle)(void *context, bq_queued *page); /* or NULL */
    /* The baton is NULL for a tile that carries no history. */
    bq_status (*code)(const bq_queued *page, bq_job *job, bq_workspace *workspace, bq_baton *baton);
    void (*prepare)(void *context, bq_queued *page);    /* or NULL */
    bq_status (*drain)(void *context, bq_queued *page); /* also after a failure, which it words */
    void (*release)(void *context, bq_queued *page);    /* drained or not */
} bq_queue_stages;

typedef struct bq_worker {
    struct bq_queue *queue;
    struct bq_worker *next;
    bq_thread thread;
    bq_workspace workspace;
} bq_worker;

typedef struct bq_queue {
    bq_failure *failure;
    const bq_options *options;
    bq_history *home; /* the owner's history, which the queue borrows while it has pages */
    bq_queue_stages stages;
    bool is_open;
    bool has_borrowed;
    bool has_lost_history; /* `home` has come back broken, or not at all */
    bq_worker caller;      /* the first of a list, of which `helpers` more are running */
    uint32_t helpers;
    bool was_refused; /* a thread */

    /* It guards the rest, and the queue's own fields of the pages. */
    bq_monitor monitor;
    bq_queued *first;
    bq_queued *last;
    bq_queued *next_to_fill;
    bq_queued *next_to_settle;
    bq_queued *first_ready; /* those with a step to take, oldest first */
    bq_queued *last_ready;
    bq_queued *chain_end; /* the latest page, while it has yet to hand its baton on */
    bq_baton *waiting;    /* that baton, afterwards */
    bq_baton *spares;
    uint64_t added;
    size_t weight; /* of all pages */
    size_t unfinished_weight;
    size_t unannounced_weight;
    size_t unfinished; /* pages */
    size_t unfilled;
    size_t ready;
    uint32_t sleepers;
    bool is_settling;
    bool has_failure;
    bool is_ending;
} bq_queue;

void bq_queue_init(bq_queue *queue, bq_failure *failure, const bq_options *options, bq_history *home);
void bq_queue_free(bq_queue *queue);

/* Helpers start when there is work for them, and end with bq_queue_close(). That drops the pages that are
 * left, as bq_queue_cancel() does. */
void bq_queue_open(bq_queue *queue, const bq_queue_stages *stages);
void bq_queue_close(bq_queue *queue);
void bq_queue_cancel(bq_queue *queue);

/* Whether to queue such a page. The first of several tiles may be the file's only one, and the pipeline also
 * reads or writes one band of it while it codes another. */
static inline bool bq_queue_takes(const bq_queue *queue, const bq_page *page, bool is_first)
{
    return queue->is_open && queue->options->threads > 1 && (!is_first || bq_tile_count(page) == 1) &&
           bq_layout_row_size(page->layout, page->width) <= BQ_MAX_QUEUED_PAGE / page->height;
}

static inline bool bq_queue_is_empty(const bq_queue *queue)
{
    return queue->first == NULL; /* which only the calling thread changes */
}

/* A blank one at the start of `size` zeros, or NULL. bq_queue_add() or bq_queue_discard() takes it back. */
bq_queued *bq_queue_make(bq_queue *queue, size_t size);
void bq_queue_discard(bq_queue *queue, bq_queued *page);

/* Copies a page's storage into `held`, and its profile and its attachments into `bytes`. Points *profile and
 * the attachments at the copies. False if memory runs out. */
bool bq_keep_extras(bq_queued *page, const bq_storage *storage, bq_attachment *profile,
                    bq_attachment *attachments, uint32_t count);

/* Returns once there is room for another. After a failure, which is that of a drain, the queue is empty. */
bq_status bq_queue_add(bq_queue *queue, bq_queued *page);

/* Drains all pages and gives the history back. `later` is the status of what has come after them: it is
 * returned, and its text kept, unless one of them fails. */
bq_status bq_queue_finish(bq_queue *queue, bq_status later);

#endif
