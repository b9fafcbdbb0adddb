/* The web console's files, which cmake/parts/console.cmake builds into the program. */
#ifndef HENCE_ROUTES_CONSOLE_H
#define HENCE_ROUTES_CONSOLE_H

struct asset {
    const char *name; /* Below /console/. Null ends the list. */
    const char *start;
    const char *end;
};

extern const struct asset console_assets[];
#endif
