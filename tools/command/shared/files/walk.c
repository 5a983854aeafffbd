/* Lists the files under a path, in an order that depends on their names alone. */
#include "tools/command/shared/files/walk.h"

#include <dirent.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "tools/command/shared/cli/messages.h"
#include "tools/command/shared/files/identity.h"
#include "tools/imageio/streams/descriptors.h"
#include "tools/imageio/streams/memory.h"
#include "tools/imageio/streams/paths.h"
#include "tools/imageio/streams/temporary.h"

/* The real path of the folder that the user named, or of one that a link led to. */
typedef struct tree {
    struct tree *next;
    file_identity identity;
    bool is_open; /* the walk is inside it */
    char path[PATH_MAX];
} tree;

typedef struct walk {
    file_list *list;
    hidden_files hidden;
    size_t root_length; /* of the user's path and its slash */
    tree *trees;
} walk;

static void report_errno(file_list *list, const char *path)
{
    report_error("%s: %s", path, strerror(errno));
    list->failures++;
}

static void report_failure(file_list *list, const char *path, const failure *why)
{
    report_error("%s: %s", path, why->text);
    list->failures++;
}

static bool make_room(file_list *list, failure *why)
{
    if (list->count < list->capacity) {
        return true;
    }
    const size_t capacity = 2 * list->capacity + 16;
    listed_file *files = reallocate(list->files, capacity, sizeof *files, why);
    if (files != NULL) {
        list->files = files;
        list->capacity = capacity;
    }
    return files != NULL;
}

static void add_file(file_list *list, const char *path, size_t relative_start, uint64_t size, bool named)
{
    failure why;
    char *copy = list->take != NULL || make_room(list, &why) ? copy_text(path, &why) : NULL;
    if (copy == NULL) {
        report_failure(list, path, &why);
        return;
    }
    const listed_file file = {copy, copy + relative_start, size, named};
    if (list->take != NULL) {
        list->take(list->user, &file);
        free(copy);
    } else {
        list->files[list->count++] = file;
    }
}

static void add_folder(const walk *state, const char *path)
{
    file_list *const list = state->list;
    struct stat status;
    if (list->take != NULL || stat(path, &status) != 0) {
        return;
    }
    failure why;
    listed_folder *const folders = grow(list->folders, list->folder_count, sizeof *folders, &why);
    list->folders = folders != NULL ? folders : list->folders;
    char *const relative =
        folders != NULL ? copy_text(strlen(path) > state->root_length ? path + state->root_length : "", &why)
                        : NULL;
    if (relative == NULL) {
        list->lacks_folders = true;
        return;
    }
    folders[list->folder_count++] = (listed_folder){relative, status.st_mode & 0777, time_of_change(&status)};
}

static bool contains(const char *outer, const char *inner)
{
    const size_t length = strlen(outer);
    return strncmp(outer, inner, length) == 0 &&
           (length == 1 || inner[length] == '/' || inner[length] == '\0');
}

/* Why a link to the folder at this real path is not followed, or NULL. */
static const char *reason_to_pass(const walk *state, const char *real_path)
{
    for (const tree *known = state->trees; known != NULL; known = known->next) {
        if (known->is_open && contains(real_path, known->path)) {
            return "the link makes a loop";
        }
        if (contains(known->path, real_path) &&
            (state->hidden == LIST_HIDDEN || strstr(real_path + strlen(known->path) - 1, "/.") == NULL)) {
            return "the link leads to a folder that is searched anyway";
        }
    }
    return NULL;
}

static void walk_folder(walk *state, const char *folder);

static void walk_tree(walk *state, const char *path, const struct stat *status)
{
    failure why;
    tree *claimed = allocate(1, sizeof *claimed, &why);
    if (claimed == NULL || !(realpath(path, claimed->path) != NULL || FAIL_ERRNO(&why, NULL))) {
        report_failure(state->list, path, &why);
        free(claimed);
        return;
    }
    const char *reason = reason_to_pass(state, claimed->path);
    if (reason != NULL) {
        report_warning("%s: not followed: %s", path, reason);
        free(claimed);
        return;
    }
    claimed->next = state->trees;
    claimed->identity = (file_identity){status->st_dev, status->st_ino};
    claimed->is_open = true;
    state->trees = claimed;
    walk_folder(state, path);
    claimed->is_open = false;
}

/* An earlier link may have led into the tree that is being walked. */
static bool is_known_tree(const walk *state, const struct stat *status)
{
    const file_identity identity = {status->st_dev, status->st_ino};
    const tree *known = state->trees;
    while (known != NULL && compare_identities(&known->identity, &identity) != 0) {
        known = known->next;
    }
    return known != NULL;
}

static bool is_shunned(const file_list *list, const struct stat *folder)
{
    struct stat status;
    return list->shunned != NULL && stat(list->shunned, &status) == 0 && status.st_dev == folder->st_dev &&
           status.st_ino == folder->st_ino;
}

static void visit(walk *state, const char *path)
{
    struct stat status;
    if (lstat(path, &status) != 0) {
        report_errno(state->list, path);
        return;
    }
    const bool is_link = S_ISLNK(status.st_mode);
    if (is_link && stat(path, &status) != 0) {
        if (errno == ENOENT || errno == ENOTDIR || errno == ELOOP) {
            report_warning("%s: skipped: the link leads nowhere", path);
        } else {
            report_errno(state->list, path);
        }
    } else if (S_ISREG(status.st_mode)) {
        add_file(state->list, path, state->root_length, (uint64_t)status.st_size, false);
    } else if (!S_ISDIR(status.st_mode)) {
        report_warning("%s: skipped: not a regular file", path);
    } else if (is_shunned(state->list, &status)) {
        report_detail("%s: skipped: it is the output", path);
    } else if (is_link) {
        walk_tree(state, path, &status);
    } else if (is_known_tree(state, &status)) {
        report_warning("%s: skipped: the folder is searched under another name", path);
    } else {
        walk_folder(state, path);
    }
}

/* Unlike alphasort(), the same in every locale. */
static int compare_names(const struct dirent **left, const struct dirent **right)
{
    return strcmp((*left)->d_name, (*right)->d_name);
}

static bool is_wanted(const walk *state, const char *name)
{
    return name[0] != '.' || (state->hidden == LIST_HIDDEN && strcmp(name, ".") != 0 &&
                              strcmp(name, "..") != 0 && !is_temporary_name(name));
}

static void walk_folder(walk *state, const char *folder)
{
    struct dirent **entries = NULL;
    const int count = scandir(folder, &entries, NULL, compare_names);
    if (count < 0) {
        report_errno(state->list, folder);
        return;
    }
    for (int i = 0; i < count; i++) {
        if (is_wanted(state, entries[i]->d_name)) {
            failure why;
            char *path = join_path(folder, entries[i]->d_name, &why);
            if (path != NULL) {
                visit(state, path);
            } else {
                report_failure(state->list, folder, &why);
            }
            free(path);
        }
        free(entries[i]);
    }
    free(entries);
    add_folder(state, folder);
}

void list_files(file_list *list, const char *path, hidden_files hidden)
{
    struct stat status = {0};
    if (!is_standard_stream(path) && stat(path, &status) != 0) {
        report_errno(list, path);
        return;
    }
    if (!S_ISDIR(status.st_mode)) {
        const uint64_t size = S_ISREG(status.st_mode) ? (uint64_t)status.st_size : 0;
        add_file(list, path, (size_t)(base_name(path) - path), size, true);
        return;
    }
    const size_t length = strlen(path);
    walk state = {list, hidden, length + (path[length - 1] != '/'), NULL};
    walk_tree(&state, path, &status);
    while (state.trees != NULL) {
        tree *done = state.trees;
        state.trees = done->next;
        free(done);
    }
}

void free_file_list(file_list *list)
{
    for (size_t i = 0; i < list->count; i++) {
        free(list->files[i].path);
    }
    for (size_t i = 0; i < list->folder_count; i++) {
        free(list->folders[i].relative);
    }
    free(list->files);
    free(list->folders);
    *list = (file_list){0};
}
