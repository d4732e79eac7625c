/* Preloaded into a test's child process, to stand in for disks that a test cannot mount. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#ifdef NO_LOCKS
#define REFUSE_LOCKS(name)                                                       \
  int name(int fd, int command, ...) {                                           \
    va_list rest;                                                                \
    va_start(rest, command);                                                     \
    void *argument = va_arg(rest, void *);                                       \
    va_end(rest);                                                                \
    if (command == F_SETLK || command == F_SETLKW || command == F_GETLK) {       \
      errno = ENOLCK;                                                            \
      return -1;                                                                 \
    }                                                                            \
    return ((int (*)(int, int, ...))dlsym(RTLD_NEXT, #name))(fd, command, argument); \
  }
REFUSE_LOCKS(fcntl)
REFUSE_LOCKS(fcntl64)
#endif

#ifdef NO_QUOTA
int mkdir(const char *path, mode_t mode) {
  errno = EDQUOT;
  return -1;
}
#endif

#if defined(NO_SPACE) || defined(DIE_IN_COMMIT)
static int is_open_on(int fd, const char *suffix) {
  char link[64], path[4096];
  snprintf(link, sizeof link, "/proc/self/fd/%d", fd);
  ssize_t length = readlink(link, path, sizeof path), tail = strlen(suffix);
  return length >= tail && memcmp(path + length - tail, suffix, tail) == 0;
}

ssize_t pwrite64(int fd, const void *bytes, size_t count, off64_t at) {
#ifdef NO_SPACE
  if (is_open_on(fd, ".db-wal") || is_open_on(fd, ".db-journal")) {
    errno = ENOSPC;
    return -1;
  }
#else
  static int writes;
  if ((is_open_on(fd, ".db") || is_open_on(fd, ".db-wal")) && ++writes == 5) raise(SIGKILL);
#endif
  return ((ssize_t (*)(int, const void *, size_t, off64_t))dlsym(RTLD_NEXT, "pwrite64"))(fd, bytes, count, at);
}
#endif
