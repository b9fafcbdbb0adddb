/* LMDB trusts its pages, and verifying them all first would make every command cost as much as the
 * store is large. So they are verified after a fault, by a fresh process whose memory is sound. A
 * fault beside sound stores is a defect of the program, and takes its usual course. */
#include "tools/common/faults.h"

#include "tools/common/command.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#define DAMAGE " is damaged: "
#define ADVICE "hence: the store cannot be used; restore a backup\n"

enum {
    MOST_WATCHED = 8
};

static const int fault_signals[] = {SIGSEGV, SIGBUS, SIGABRT, SIGFPE};
static struct sigaction earlier[NSIG];
/* The latest stores to be opened. Not on the heap, which the fault may have spoilt. */
static char watched[MOST_WATCHED][PATH_MAX];
static size_t watched_count;
static atomic_flag handling = ATOMIC_FLAG_INIT;

/* Gives the length of the first line that `hence check --pages` has to say. */
static size_t check_pages(char *path, char *verdict, size_t room)
{
    char *const words[] = {"hence", "check", "--pages", "--", path, NULL};
    int ends[2];
    if (pipe2(ends, O_CLOEXEC) != 0) {
        return 0;
    }
    const pid_t child = _Fork();
    if (child == 0) {
        dup2(ends[1], STDOUT_FILENO);
        dup2(ends[1], STDERR_FILENO);
        execve("/proc/self/exe", words, environ);
        _exit(EXIT_FAILED);
    }
    close(ends[1]);
    size_t size = 0;
    for (ssize_t got = 1; size < room && (got > 0 || (got < 0 && errno == EINTR));) {
        got = read(ends[0], verdict + size, room - size);
        size += got > 0 ? (size_t)got : 0;
    }
    close(ends[0]);
    if (child > 0) {
        waitpid(child, NULL, 0);
    }
    const char *end = memchr(verdict, '\n', size);
    return end ? (size_t)(end + 1 - verdict) : 0;
}

static void exit_if_damaged(char *path)
{
    char verdict[2 * PATH_MAX];
    const size_t size = check_pages(path, verdict, sizeof verdict - sizeof ADVICE);
    if (memmem(verdict, size, DAMAGE, sizeof DAMAGE - 1)) {
        memcpy(verdict + size, ADVICE, sizeof ADVICE);
        (void)!write(STDERR_FILENO, verdict, size + sizeof ADVICE - 1);
        _exit(EXIT_FAILED);
    }
}

static void on_fault(int number, siginfo_t *about, void *context)
{
    (void)context;
    while (atomic_flag_test_and_set(&handling)) {
        /* Another thread has met the same page, and will end the process. */
        pause();
    }
    for (size_t i = 0; i < watched_count && i < MOST_WATCHED; i++) {
        exit_if_damaged(watched[i]);
    }
    for (size_t i = 0; i < sizeof fault_signals / sizeof *fault_signals; i++) {
        sigaction(fault_signals[i], &earlier[fault_signals[i]], NULL);
    }
    /* A faulting instruction runs again by itself. A signal that was sent does not come again. */
    if (about->si_code <= 0) {
        (void)raise(number);
    }
}

static void watch(const char *path)
{
    char whole[PATH_MAX];
    if (!realpath(path, whole)) {
        return;
    }
    memcpy(watched[watched_count % MOST_WATCHED], whole, strlen(whole) + 1);
    if (watched_count++ > 0) {
        return;
    }
    struct sigaction action = {.sa_sigaction = on_fault, .sa_flags = SA_SIGINFO | SA_ONSTACK};
    sigfillset(&action.sa_mask);
    sigdelset(&action.sa_mask, SIGINT);
    sigdelset(&action.sa_mask, SIGTERM);
    for (size_t i = 0; i < sizeof fault_signals / sizeof *fault_signals; i++) {
        sigaction(fault_signals[i], &action, &earlier[fault_signals[i]]);
    }
}

hence_status open_watched(const char *path, hence_store **store)
{
    const hence_status status = hence_open(path, store);
    if (status == HENCE_OK) {
        watch(path);
    }
    return status;
}
