/* The steps that any thread of a queue takes. Each is called with the lock, and drops it while it works. */
#ifndef BQ_QUEUE_STEPS_H
#define BQ_QUEUE_STEPS_H

#include "codec/container/queue.h"

/* Sleepers are woken for this many bytes of pages at a time, or when a thread runs out of work. So small
 * pages share the cost of it. */
enum { BQ_WEIGHT_TO_ANNOUNCE = 128 << 10 };

/* Both are false if there is no such step to take. The second also prepares. */
bool bq_fill_step(bq_worker *worker);
bool bq_code_step(bq_worker *worker);

/* Settles the pages that are filled and whose turn it is, unless another thread is at that. */
void bq_settle_due_pages(bq_queue *queue);

/* Wakes the sleepers if anything has changed since they were last woken. */
void bq_announce(bq_queue *queue);
void bq_sleep(bq_queue *queue);

/* NULL if there is none. */
bq_baton *bq_take_spare(bq_queue *queue);
/* Leaves NULL in *baton, which may be that already. */
void bq_put_spare(bq_queue *queue, bq_baton **baton);
/* Needs no lock. Makes a spare as new, or a new one for NULL. NULL if memory runs out. */
bq_baton *bq_renew_baton(const bq_queue *queue, bq_baton *spare);

#endif
