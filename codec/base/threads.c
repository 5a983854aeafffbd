#include "codec/base/threads.h"

#include "codec/base/base.h"

#ifdef BQ_HAVE_THREADS
/* The callers' callbacks run on these threads too, and musl's default is only 128 KB. */
enum { SMALLEST_STACK = 2 << 20 };

bool bq_start_thread(bq_thread *thread, void *(*run)(void *), void *argument)
{
    pthread_attr_t attributes;
    if (pthread_attr_init(&attributes) != 0) {
        return false;
    }
    size_t stack_size = 0;
    if (pthread_attr_getstacksize(&attributes, &stack_size) == 0 && stack_size < SMALLEST_STACK) {
        pthread_attr_setstacksize(&attributes, SMALLEST_STACK);
    }
    const bool is_running = pthread_create(thread, &attributes, run, argument) == 0;
    pthread_attr_destroy(&attributes);
    return is_running;
}

void bq_join_thread(const bq_thread *thread)
{
    pthread_join(*thread, NULL);
}

typedef struct member {
    bq_team_work work;
    void *shared;
    uint32_t team_size;
    uint32_t number;
} member;

/* Each member starts two more, so a large team starts quickly and its threads' handles need no allocation. */
static void *run_member(void *argument)
{
    const member *const self = argument;
    member children[2] = {*self, *self};
    bq_thread threads[2];
    bool is_running[2];
    for (uint32_t i = 0; i < 2; i++) {
        children[i].number = 2 * self->number + 1 + i;
        is_running[i] =
            children[i].number < self->team_size && bq_start_thread(&threads[i], run_member, &children[i]);
    }
    self->work(self->shared, self->number);
    for (uint32_t i = 0; i < 2; i++) {
        if (is_running[i]) {
            bq_join_thread(&threads[i]);
        }
    }
    return NULL;
}
#else
bool bq_start_thread(bq_thread *thread, void *(*run)(void *), void *argument)
{
    (void)run;
    (void)argument;
    *thread = 0;
    return false;
}

void bq_join_thread(const bq_thread *thread)
{
    (void)thread;
}
#endif

void bq_run_team(uint32_t size, bq_team_work work, void *shared)
{
    BQ_ASSERT(size >= 1 && size <= BQ_LARGEST_TEAM);
#ifdef BQ_HAVE_THREADS
    run_member(&(member){work, shared, size, 0});
#else
    work(shared, 0);
#endif
}
