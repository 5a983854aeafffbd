/* Finds out which names would be one file. The stand-in for old/new/page is old/STAGE/new/page.bq, where old
 * exists and new does not. STAGE has one name everywhere, so two ways to one folder lead to one stage. */
#include "tools/command/shared/files/rehearsal.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "tools/imageio/streams/descriptors.h"
#include "tools/imageio/streams/paths.h"
#include "tools/imageio/streams/temporary.h"

/* The end of a stem is not the end of a name, where dots and spaces may be dropped. */
#define EXTENSION ".bq"

typedef struct rehearsal {
    rehearsed_name *names;
    size_t count;
    char stage[64];
    sigset_t held_signals;
    bool is_signed; /* each stand-in holds the index of its name, to tell who took it */
    bool found_clash;
    const rehearsed_name *previous; /* the last name whose folders were made */
    char original[PATH_MAX];        /* a stand-in to link to, or "" */
    bool lacks_links;
} rehearsal;

static size_t folder_length(const char *path)
{
    return (size_t)(base_name(path) - path);
}

static bool share_folder(const rehearsed_name *left, const rehearsed_name *right)
{
    const size_t length = folder_length(left->stem);
    return length == folder_length(right->stem) && memcmp(left->stem, right->stem, length) == 0;
}

/* A link that leads nowhere counts as existing: it may come to lead to a folder of the batch, so the names
 * under it must fail. */
static size_t measure_existing(const char *stem)
{
    char folder[PATH_MAX];
    snprintf(folder, sizeof folder, "%s", stem);
    size_t length = folder_length(folder);
    while (length > 1) {
        folder[length - 1] = '\0';
        struct stat status;
        if (lstat(folder, &status) == 0 || errno != ENOENT) {
            break;
        }
        length = folder_length(folder);
    }
    return length;
}

static bool name_stand_in(const rehearsal *state, const rehearsed_name *name, char path[PATH_MAX])
{
    const char *missing = name->stem + name->existing_length;
    if (strstr(missing, "/../") != NULL) {
        errno = ENOENT; /* it could lead off the stage */
        return false;
    }
    if (snprintf(path, PATH_MAX, "%.*s%s/%s" EXTENSION, (int)name->existing_length, name->stem, state->stage,
                 missing) >= PATH_MAX) {
        errno = ENAMETOOLONG;
        return false;
    }
    return true;
}

static bool make_stage(char *path, size_t existing_length)
{
    for (char *slash = path + existing_length; (slash = strchr(slash, '/')) != NULL; slash++) {
        *slash = '\0';
        const bool made = mkdir(path, 0777) == 0 || errno == EEXIST;
        *slash = '/';
        if (!made) {
            return false;
        }
    }
    return true;
}

/* A link costs a fraction of a new file, as it needs no inode. */
static bool link_stand_in(rehearsal *state, const char *path)
{
    if (state->is_signed || state->lacks_links || state->original[0] == '\0') {
        return false;
    }
    if (link(state->original, path) == 0) {
        return true;
    }
    state->lacks_links = errno == EPERM || errno == ENOTSUP || errno == ENOSYS;
    return false;
}

static bool create_stand_in(rehearsal *state, const char *path, size_t index)
{
    const int descriptor = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
    if (descriptor < 0) {
        return false;
    }
    memcpy(state->original, path, strlen(path) + 1);
    const bool written = !state->is_signed || write_all(descriptor, &index, sizeof index);
    return close(descriptor) == 0 && written;
}

static bool read_place(const rehearsal *state, const char *path, size_t *place)
{
    const int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0) {
        return false;
    }
    size_t index = 0;
    const bool found = read_some(descriptor, &index, sizeof index) == sizeof index && index < state->count;
    close(descriptor);
    if (found) {
        *place = index;
    }
    errno = EEXIST;
    return found;
}

static bool try_name(rehearsal *state, size_t index)
{
    rehearsed_name *name = &state->names[index];
    const bool has_stage = state->previous != NULL && share_folder(state->previous, name);
    name->existing_length = has_stage ? state->previous->existing_length : measure_existing(name->stem);
    char path[PATH_MAX];
    if (!name_stand_in(state, name, path) || !(has_stage || make_stage(path, name->existing_length))) {
        return false;
    }
    state->previous = name;
    if (link_stand_in(state, path) || create_stand_in(state, path, index)) {
        return true;
    }
    if (errno != EEXIST) {
        return false;
    }
    state->found_clash = true;
    return state->is_signed && read_place(state, path, &name->place);
}

/* A folder that still holds stand-ins stays, and goes with the last of them. */
static void clear_stages(const rehearsal *state)
{
    for (size_t i = 0; i < state->count; i++) {
        const rehearsed_name *name = &state->names[i];
        char path[PATH_MAX];
        if (name->error == EINTR || !name_stand_in(state, name, path)) {
            continue;
        }
        unlink(path);
        if (i + 1 < state->count && name[1].error == 0 && share_folder(name, name + 1)) {
            continue;
        }
        for (char *slash; (slash = strrchr(path + name->existing_length, '/')) != NULL;) {
            *slash = '\0';
            rmdir(path);
        }
    }
}

static bool is_interrupted(const rehearsal *state)
{
    sigset_t pending;
    sigpending(&pending);
    for (int number = 1; number < NSIG; number++) {
        if (sigismember(&pending, number) == 1 && sigismember(&state->held_signals, number) == 1) {
            return true;
        }
    }
    return false;
}

static void try_all(rehearsal *state)
{
    enum { NAMES_BETWEEN_SIGNAL_CHECKS = 64 };
    for (size_t i = 0; i < state->count; i++) {
        state->names[i].place = i;
        state->names[i].error = EINTR; /* until it is tried */
    }
    state->previous = NULL;
    /* FAT and NTFS give a long name an alias such as LONGNA~1, but only one that is free. So names of that
     * kind come last, when they meet the alias. */
    for (int late = 0; late <= 1; late++) {
        for (size_t i = 0; i < state->count; i++) {
            if (i % NAMES_BETWEEN_SIGNAL_CHECKS == 0 && is_interrupted(state)) {
                break;
            }
            if ((strchr(state->names[i].stem, '~') != NULL) == late) {
                state->names[i].error = try_name(state, i) ? 0 : errno;
            }
        }
    }
    clear_stages(state);
}

void rehearse_names(rehearsed_name *names, size_t count)
{
    rehearsal state = {.names = names, .count = count};
    /* The time sets it apart from what a killed process with the same number left. */
    struct timespec now = {0};
    clock_gettime(CLOCK_REALTIME, &now);
    snprintf(state.stage, sizeof state.stage, TEMPORARY_PREFIX "%d-%lx", (int)getpid(),
             (unsigned long)now.tv_sec ^ (unsigned long)now.tv_nsec);
    hold_fatal_signals(&state.held_signals);
    /* The user's umask may allow no folder to be entered. */
    const mode_t mask = umask(077);
    try_all(&state);
    /* Most batches have no clash, and are spared the writing. */
    if (state.found_clash) {
        state.is_signed = true;
        try_all(&state);
    }
    umask(mask);
    pthread_sigmask(SIG_UNBLOCK, &state.held_signals, NULL);
}
