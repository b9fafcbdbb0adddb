#include "tools/common/terminal.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

/* Takes the numbers of closed standard streams, which a file or a socket would otherwise get along
 * with our messages. Reading and writing them goes on failing. */
static bool occupy_closed_streams(void)
{
    for (int number = STDIN_FILENO; number <= STDERR_FILENO; number++) {
        if (fcntl(number, F_GETFD) < 0 && open("/", O_PATH) != number) {
            return false;
        }
    }
    return true;
}

int main(int count, char **words)
{
    if (!occupy_closed_streams()) {
        return EXIT_FAILED;
    }
    if (!interrupts_start()) {
        return (int)failure("out of memory");
    }
    const enum exit_code code = run_command_line(count, words);
    if (fflush(stdout) != 0 && errno != EPIPE && code == EXIT_DONE) {
        return (int)failure("the output could not be written: %s", strerror(errno));
    }
    return (int)code;
}
