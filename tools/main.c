#include "tools/cli/terminal.h"

#include <errno.h>
#include <string.h>

int main(int count, char **words)
{
    if (!interrupts_start()) {
        return (int)failure("out of memory");
    }
    const enum exit_code code = run_command_line(count, words);
    if (fflush(stdout) != 0 && errno != EPIPE && code == EXIT_DONE) {
        return (int)failure("the output could not be written: %s", strerror(errno));
    }
    return (int)code;
}
