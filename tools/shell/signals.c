#include "tools/shell/signals.h"

#include "tools/common/terminal.h"

#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

static const int terminal_signals[] = {SIGWINCH, SIGTSTP, SIGQUIT, SIGCONT};

enum {
    TERMINAL_SIGNAL_COUNT = sizeof terminal_signals / sizeof *terminal_signals
};

static atomic_bool arrived[NSIG];
/* Rung after `arrived` is set, for a signal that comes between a look at that and poll. */
static int bell = -1;
static struct sigaction program_interrupt;
static struct sigaction unwatched[TERMINAL_SIGNAL_COUNT];

static void on_signal(int number)
{
    const int error = errno;
    if (number == SIGINT || number == SIGTERM || number == SIGHUP) {
        program_interrupt.sa_handler(number);
    }
    arrived[number] = true;
    (void)eventfd_write(bell, 1);
    errno = error;
}

static bool take(int number)
{
    return atomic_exchange(&arrived[number], false);
}

bool signals_start(void)
{
    const struct sigaction action = {.sa_handler = on_signal};
    bell = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    if (bell < 0 || sigaction(SIGINT, NULL, &program_interrupt) != 0 ||
        sigaction(SIGINT, &action, NULL) != 0 || sigaction(SIGTERM, &action, NULL) != 0 ||
        sigaction(SIGHUP, &action, NULL) != 0) {
        failure("signals cannot be caught: %s", strerror(errno));
        return false;
    }
    if (interrupt_take()) {
        on_signal(SIGINT);
    }
    return true;
}

bool signals_terminated(void)
{
    return arrived[SIGTERM] || arrived[SIGHUP];
}

bool signals_take_interrupt(void)
{
    const bool interrupted = take(SIGINT) || signals_terminated();
    if (interrupted) {
        interrupt_take();
    }
    return interrupted;
}

static void set_terminal_handlers(bool watch)
{
    const struct sigaction action = {.sa_handler = on_signal, .sa_flags = SA_RESTART};
    for (size_t i = 0; i < TERMINAL_SIGNAL_COUNT; i++) {
        if (watch) {
            sigaction(terminal_signals[i], &action, &unwatched[i]);
        } else {
            sigaction(terminal_signals[i], &unwatched[i], NULL);
        }
    }
}

void signals_watch_terminal(bool watch)
{
    set_terminal_handlers(watch);
    if (!watch && take(SIGQUIT)) {
        (void)raise(SIGQUIT);
    }
    if (!watch && take(SIGTSTP)) {
        (void)raise(SIGTSTP);
    }
}

void signals_obey_terminal(void)
{
    take(SIGCONT);
    signals_watch_terminal(false);
    signals_watch_terminal(true);
}

enum waking signals_wait(int descriptor, int milliseconds)
{
    struct pollfd watched[] = {{descriptor, POLLIN, 0}, {bell, POLLIN, 0}};
    for (;;) {
        if (arrived[SIGINT] || signals_terminated()) {
            return WOKEN_BY_INTERRUPT;
        }
        if (arrived[SIGTSTP] || arrived[SIGQUIT] || arrived[SIGCONT]) {
            return WOKEN_BY_JOB_CONTROL;
        }
        if (take(SIGWINCH)) {
            return WOKEN_BY_RESIZE;
        }
        if (watched[0].revents) {
            return WOKEN_BY_INPUT;
        }
        const int ready = poll(watched, 2, milliseconds);
        if (ready == 0 || (ready < 0 && errno != EINTR)) {
            return ready == 0 ? WOKEN_BY_TIME : WOKEN_BY_ERROR;
        }
        if (watched[1].revents) {
            (void)eventfd_read(bell, &(eventfd_t){0});
        }
    }
}
