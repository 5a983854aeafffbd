/* A team whose members each take the next task that nobody has. */
#include "learn/base/tasks.h"

#include "codec/base/base.h"
#include "codec/base/threads.h"

typedef struct supply {
    const bql_tasks *tasks;
    bq_monitor monitor; /* guards the rest */
    uint32_t next;
    uint32_t done;
    uint32_t end; /* the count, or the earliest task that has failed */
    bq_status status;
    bql_error *error;
} supply;

static void report(const bql_tasks *tasks, uint32_t done)
{
    if (tasks->progress != NULL) {
        bql_report(tasks->progress, tasks->stage, done, tasks->count);
    }
}

static void work(void *shared, uint32_t worker)
{
    supply *const self = shared;
    bql_error error = {""};
    BQ_LOCK(&self->monitor);
    while (self->next < self->end) {
        const uint32_t task = self->next++;
        const uint32_t done = self->done;
        BQ_UNLOCK(&self->monitor);
        if (worker == 0 && done > 0) {
            report(self->tasks, done);
        }
        const bq_status status = self->tasks->run(self->tasks->user, task, worker, &error);
        BQ_LOCK(&self->monitor);
        self->done++;
        if (status != BQ_OK && task < self->end) {
            self->end = task;
            self->status = status;
            if (self->error != NULL) {
                *self->error = error;
            }
        }
    }
    BQ_UNLOCK(&self->monitor);
}

uint32_t bql_worker_count(const bql_tasks *tasks)
{
    return bq_max(bq_min(bq_min(tasks->threads, tasks->count), BQ_LARGEST_TEAM), 1);
}

bq_status bql_run_tasks(const bql_tasks *tasks, bql_error *error)
{
    supply self = {tasks, BQ_MONITOR_INIT, 0, 0, tasks->count, BQ_OK, error};
    report(tasks, 0);
    bq_run_team(bql_worker_count(tasks), work, &self);
    BQ_MONITOR_END(&self.monitor);
    if (self.status == BQ_OK) {
        report(tasks, tasks->count);
    }
    return self.status;
}
