/* Signals, turned into events that a wait for input cannot miss, whenever they arrive. */
#ifndef HENCE_SHELL_SIGNALS_H
#define HENCE_SHELL_SIGNALS_H
#include <stdbool.h>

/* SIGINT stops the command or drops the line; SIGTERM and SIGHUP end the shell in good order.
 * Call it after interrupts_start. False, with a message, on failure. */
bool signals_start(void);
/* Whether any of those three has come. SIGINT is then forgotten, and the others never are. */
bool signals_take_interrupt(void);
bool signals_terminated(void);

/* While the editor has the terminal, it has to hear of the signals that concern one. */
void signals_watch_terminal(bool watch);
/* Suspends or ends the process if Ctrl-Z or Ctrl-\ has asked for that. */
void signals_obey_terminal(void);

enum waking {
    WOKEN_BY_INPUT,
    WOKEN_BY_TIME,
    WOKEN_BY_INTERRUPT, /* Again and again, until it is taken. */
    WOKEN_BY_RESIZE,
    WOKEN_BY_JOB_CONTROL, /* Give up the terminal, call signals_obey_terminal, and take it anew. */
    WOKEN_BY_ERROR        /* See errno. */
};

/* Waits until `descriptor` can be read, for ever if `milliseconds` is negative. */
enum waking signals_wait(int descriptor, int milliseconds);
#endif
