/* Preloaded, this gives a local disk the rules of the file system that a macro names. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

static int fail(int code) {
    errno = code;
    return -1;
}

#if defined NFS || defined SMB
/* A lock of all bytes, which needs a handle that can write. */
int flock(int fd, int operation) {
    struct flock all = {.l_type = operation & LOCK_UN ? F_UNLCK : F_WRLCK};
#ifdef NFS
    /* The strictest sort, which ends when the process closes any handle of the file. */
    return fcntl(fd, operation & LOCK_NB ? F_SETLK : F_SETLKW, &all);
#else
    return fcntl(fd, operation & LOCK_NB ? F_OFD_SETLK : F_OFD_SETLKW, &all);
#endif
}
#endif

#ifdef SMB
/* A locked file cannot be read through another handle. */
ssize_t read(int fd, void *buffer, size_t length) {
    struct flock all = {.l_type = F_RDLCK};
    if (fcntl(fd, F_OFD_GETLK, &all) == 0 && all.l_type != F_UNLCK) return fail(EACCES);
    ssize_t (*next)(int, void *, size_t) = dlsym(RTLD_NEXT, "read");
    return next(fd, buffer, length);
}

static int is_open(const char *path) {
    struct stat named, held;
    if (stat(path, &named) != 0) return 0;
    for (int fd = 0; fd < 256; fd++)
        if (fstat(fd, &held) == 0 && held.st_dev == named.st_dev && held.st_ino == named.st_ino)
            return 1;
    return 0;
}

/* An open file cannot be renamed or replaced, and a virus scanner holds up the first two tries. */
int rename(const char *from, const char *to) {
    static int tries;
    if (++tries <= 2 || is_open(from) || is_open(to)) return fail(EACCES);
    int (*next)(const char *, const char *) = dlsym(RTLD_NEXT, "rename");
    return next(from, to);
}
#endif

#ifdef NO_LOCKS
int flock(int fd, int operation) { return fail(ENOLCK); }
#endif

#ifdef NO_MODES
int fchmod(int fd, mode_t mode) { return fail(EPERM); }
int fchown(int fd, uid_t owner, gid_t group) { return fail(EPERM); }
#endif
