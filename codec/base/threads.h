/* Running one function on several threads, and how many the machine allows.
 *
 * A team lives for one call. So no thread is left over to be missed in a forked child, and the libraries keep
 * no pool in a global. */
#ifndef BQ_THREADS_H
#define BQ_THREADS_H

#include <stdbool.h>
#include <stdint.h>

enum { BQ_MAX_THREADS = 1024 }; /* that a caller may ask for; a build gives BQ_LARGEST_TEAM */

typedef void (*bq_team_work)(void *shared, uint32_t member);

/* Runs `work` for member 0 on the calling thread, and beside it for as many of the members 1 to size - 1 as
 * the system grants a thread. Any of those may be missing, so members must draw their work from a common
 * supply. Returns when all have finished. */
void bq_run_team(uint32_t size, bq_team_work work, void *shared);

/* The tightest CPU quota of the process's control groups and their ancestors, in cores rounded up, or
 * UINT32_MAX if there is none. Linux's /proc and /sys are looked for under `root`. */
uint32_t bq_cpu_quota(const char *root);

/* A lock with one condition, which both do nothing in a build without threads. */
#ifdef BQ_HAVE_THREADS
#include <pthread.h>

typedef pthread_t bq_thread;

typedef struct bq_monitor {
    pthread_mutex_t lock;
    pthread_cond_t changed;
} bq_monitor;

/* clang-format off */
#define BQ_MONITOR_INIT {PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER}
/* clang-format on */
#define BQ_LARGEST_TEAM BQ_MAX_THREADS
#define BQ_LOCK(monitor) pthread_mutex_lock(&(monitor)->lock)
#define BQ_UNLOCK(monitor) pthread_mutex_unlock(&(monitor)->lock)
#define BQ_ANNOUNCE(monitor) pthread_cond_broadcast(&(monitor)->changed)
#define BQ_WAIT(monitor) pthread_cond_wait(&(monitor)->changed, &(monitor)->lock)
#define BQ_MONITOR_END(monitor)                                                                              \
    (pthread_cond_destroy(&(monitor)->changed), pthread_mutex_destroy(&(monitor)->lock))
#else
typedef uint8_t bq_thread;
typedef uint8_t bq_monitor;

#define BQ_LARGEST_TEAM 1
#define BQ_MONITOR_INIT 0
#define BQ_LOCK(monitor) (void)(monitor)
#define BQ_UNLOCK(monitor) (void)(monitor)
#define BQ_ANNOUNCE(monitor) (void)(monitor)
#define BQ_WAIT(monitor) (void)(monitor)
#define BQ_MONITOR_END(monitor) (void)(monitor)
#endif

/* For a team that grows while it works. False if the system refuses the thread. */
bool bq_start_thread(bq_thread *thread, void *(*run)(void *), void *argument);
void bq_join_thread(const bq_thread *thread);

#endif
