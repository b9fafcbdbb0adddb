#include "storage/base/descriptor.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <unistd.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static unsigned holders;
static bool is_occupied[STDERR_FILENO + 1];

static bool occupy_closed(void)
{
    for (int number = STDIN_FILENO; number <= STDERR_FILENO; number++) {
        if (fcntl(number, F_GETFD) >= 0) {
            continue;
        }
        /* Reading or writing a path's descriptor fails just as on a closed one. */
        const int placeholder = open("/", O_PATH | O_CLOEXEC);
        if (placeholder < 0) {
            return false;
        }
        if (placeholder <= STDERR_FILENO) {
            is_occupied[placeholder] = true;
        } else {
            close(placeholder);
        }
    }
    return true;
}

bool standard_descriptors_hold(void)
{
    pthread_mutex_lock(&lock);
    holders++;
    const bool held = occupy_closed();
    pthread_mutex_unlock(&lock);
    if (!held) {
        standard_descriptors_release();
    }
    return held;
}

void standard_descriptors_release(void)
{
    const int cause = errno;
    pthread_mutex_lock(&lock);
    holders--;
    for (int number = STDIN_FILENO; holders == 0 && number <= STDERR_FILENO; number++) {
        /* The host may have put a file of its own there with dup2(). */
        if (is_occupied[number] && (fcntl(number, F_GETFL) & O_PATH)) {
            close(number);
        }
        is_occupied[number] = false;
    }
    pthread_mutex_unlock(&lock);
    errno = cause;
}

int descriptor_open(const char *path, int flags, mode_t mode)
{
    if (!standard_descriptors_hold()) {
        return -1;
    }
    const int descriptor = open(path, flags | O_CLOEXEC, mode);
    standard_descriptors_release();
    return descriptor;
}
