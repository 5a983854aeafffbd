/* Running numbered tasks on threads. What a task makes must depend on its number alone, and not on which
 * thread runs it or when; then the result is the same on any number of threads. */
#ifndef BQL_TASKS_H
#define BQL_TASKS_H

#include "learn/base/progress.h"

/* `worker` is below bql_worker_count(), and no two tasks that run at once have the same. */
typedef bq_status (*bql_task_function)(void *user, uint32_t task, uint32_t worker, bql_error *error);

typedef struct bql_tasks {
    bql_task_function run;
    void *user;
    uint32_t count;
    uint32_t threads;             /* at most */
    const bql_progress *progress; /* NULL, or told of the tasks as the steps of `stage` */
    const char *stage;
} bql_tasks;

/* At least 1. */
uint32_t bql_worker_count(const bql_tasks *tasks);

/* Starts the tasks in order, until one fails. Returns the failure of the earliest. With one thread, all run
 * on the caller's, which is also where progress is reported. */
bq_status bql_run_tasks(const bql_tasks *tasks, bql_error *error);

#endif
