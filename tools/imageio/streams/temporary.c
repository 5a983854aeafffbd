/* Hidden files that hold output until it is complete. A signal handler may run on any thread at any time, so
 * their names live in a fixed table whose slots change hands through atomic states. */
#include "tools/imageio/streams/temporary.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static const int SIGNALS[] = {SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGXCPU};

/* One for each of the most threads that -T allows, and a few to spare. Unused ones take no memory. */
enum { SLOT_COUNT = 1040 };

typedef enum slot_state { SLOT_FREE, SLOT_CREATING, SLOT_IN_USE } slot_state;

struct temporary_file {
    atomic_int state;
    char path[PATH_MAX];
};

static temporary_file slots[SLOT_COUNT];
static atomic_bool dying;
static atomic_uint next_serial;
static sigset_t fatal_signals;

void temporary_remove_all(void)
{
    atomic_store(&dying, true);
    for (size_t i = 0; i < SLOT_COUNT; i++) {
        /* A thread that is creating a file blocks these signals, so it is another one, and soon done. */
        while (atomic_load(&slots[i].state) == SLOT_CREATING) {
        }
        if (atomic_load(&slots[i].state) == SLOT_IN_USE) {
            unlink(slots[i].path);
        }
    }
}

static void remove_all_and_die(int signal_number)
{
    temporary_remove_all();
    signal(signal_number, SIG_DFL);
    raise(signal_number);
}

static void catch_fatal_signals(void)
{
    sigemptyset(&fatal_signals);
    for (size_t i = 0; i < sizeof SIGNALS / sizeof SIGNALS[0]; i++) {
        struct sigaction action;
        sigaddset(&fatal_signals, SIGNALS[i]);
        /* One that is ignored, as under nohup, stays so. */
        if (sigaction(SIGNALS[i], NULL, &action) == 0 && action.sa_handler == SIG_DFL) {
            action.sa_handler = remove_all_and_die;
            sigaction(SIGNALS[i], &action, NULL);
        }
    }
}

void hold_fatal_signals(sigset_t *held)
{
    sigset_t blocked;
    pthread_sigmask(SIG_BLOCK, NULL, &blocked);
    sigemptyset(held);
    for (size_t i = 0; i < sizeof SIGNALS / sizeof SIGNALS[0]; i++) {
        struct sigaction action;
        if (sigaction(SIGNALS[i], NULL, &action) == 0 && action.sa_handler != SIG_IGN &&
            sigismember(&blocked, SIGNALS[i]) == 0) {
            sigaddset(held, SIGNALS[i]);
        }
    }
    pthread_sigmask(SIG_BLOCK, held, NULL);
}

static int create_in_slot(temporary_file *slot, const char *folder, uint32_t mode)
{
    while (!atomic_load(&dying)) {
        const int length = snprintf(slot->path, sizeof slot->path, "%s/" TEMPORARY_PREFIX "%d-%u", folder,
                                    (int)getpid(), atomic_fetch_add(&next_serial, 1));
        if (length >= PATH_MAX) {
            errno = ENAMETOOLONG;
            return -1;
        }
        const int descriptor = open(slot->path, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, (mode_t)mode);
        if (descriptor >= 0 || errno != EEXIST) {
            return descriptor;
        }
    }
    errno = EINTR;
    return -1;
}

temporary_file *temporary_create(const char *folder, uint32_t mode, int *descriptor)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, catch_fatal_signals);

    sigset_t previous;
    pthread_sigmask(SIG_BLOCK, &fatal_signals, &previous);
    temporary_file *file = NULL;
    size_t i = 0;
    for (; i < SLOT_COUNT; i++) {
        int expected = SLOT_FREE;
        if (atomic_compare_exchange_strong(&slots[i].state, &expected, SLOT_CREATING)) {
            *descriptor = create_in_slot(&slots[i], folder, mode);
            file = *descriptor >= 0 ? &slots[i] : NULL;
            atomic_store(&slots[i].state, file != NULL ? SLOT_IN_USE : SLOT_FREE);
            break;
        }
    }
    pthread_sigmask(SIG_SETMASK, &previous, NULL);
    /* Only then: left over, it would make any later failure look like a shortage. */
    if (i == SLOT_COUNT) {
        errno = EMFILE;
    }
    return file;
}

/* Another process may have taken the name since it was checked. */
static bool rename_without_replacing(const char *from, const char *to)
{
#ifdef RENAME_NOREPLACE
    if (renameat2(AT_FDCWD, from, AT_FDCWD, to, RENAME_NOREPLACE) == 0) {
        return true;
    }
#endif
    if (link(from, to) == 0) {
        unlink(from);
        return true;
    }
    /* The file system has neither. The lock keeps at least our own threads from slipping in between. */
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    pthread_mutex_lock(&lock);
    struct stat status;
    const int error = lstat(to, &status) == 0 ? EEXIST : rename(from, to) == 0 ? 0 : errno;
    pthread_mutex_unlock(&lock);
    errno = error;
    return error == 0;
}

bool temporary_rename(temporary_file *file, const char *path, bool replace)
{
    if (!(replace ? rename(file->path, path) == 0 : rename_without_replacing(file->path, path))) {
        return false;
    }
    atomic_store(&file->state, SLOT_FREE);
    return true;
}

void temporary_remove(temporary_file *file)
{
    unlink(file->path);
    atomic_store(&file->state, SLOT_FREE);
}

bool is_temporary_name(const char *name)
{
    return strncmp(name, TEMPORARY_PREFIX, strlen(TEMPORARY_PREFIX)) == 0;
}
