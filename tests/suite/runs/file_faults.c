/* Preloaded into the program, this stands in for the faults of a network file system. */
#define _GNU_SOURCE
#include <fnmatch.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

static int is_named_by(const char *variable, const char *path) {
    const char *pattern = getenv(variable);
    return pattern && fnmatch(pattern, path, 0) == 0;
}

/* A file that matches STALE_LENGTH has half its length when asked for by name. */
int statx(int folder, const char *path, int flags, unsigned mask, struct statx *found) {
    int failed = syscall(SYS_statx, folder, path, flags, mask, found);
    if (!failed && is_named_by("STALE_LENGTH", path)) found->stx_size /= 2;
    return failed;
}

/* Of a file that matches STALLED_SYNC, half reaches the disk, and the call never returns. */
int fsync(int file) {
    char link[64], path[4096] = {0};
    snprintf(link, sizeof link, "/proc/self/fd/%d", file);
    if (readlink(link, path, sizeof path - 1) > 0 && is_named_by("STALLED_SYNC", path)) {
        if (ftruncate(file, lseek(file, 0, SEEK_END) / 2) == 0) fputs("stalled\n", stderr);
        for (;;) pause();
    }
    return syscall(SYS_fsync, file);
}
