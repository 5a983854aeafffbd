/* Runs a fuzz target on every file of a folder, with any compiler and without libFuzzer. */
#include <dirent.h>
#include <limits.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "fuzz/target.h"

static bool replay(const char *path)
{
    struct stat status;
    FILE *file = stat(path, &status) == 0 ? fopen(path, "rb") : NULL;
    if (file == NULL) {
        return false;
    }
    /* Exactly the file's size, so that ASan sees any read past it. */
    const size_t size = (size_t)status.st_size;
    uint8_t *data = malloc(size > 0 ? size : 1);
    const bool loaded = data != NULL && fread(data, 1, size, file) == size;
    fclose(file);
    if (loaded) {
        LLVMFuzzerTestOneInput(data, size);
    }
    free(data);
    return loaded;
}

int main(int argc, char **argv)
{
    DIR *folder = argc == 2 ? opendir(argv[1]) : NULL;
    if (folder == NULL) {
        fprintf(stderr, "Usage: %s FOLDER\n", argv[0]);
        return EXIT_FAILURE;
    }
    size_t count = 0;
    bool all_read = true;
    for (const struct dirent *entry; all_read && (entry = readdir(folder)) != NULL;) {
        if (entry->d_name[0] != '.') {
            char path[PATH_MAX];
            snprintf(path, sizeof path, "%s/%s", argv[1], entry->d_name);
            fprintf(stderr, "%s\n", path);
            all_read = replay(path);
            count++;
        }
    }
    closedir(folder);
    return all_read && count > 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
