/* The man page and bash completion, written to standard output from the commands' own tables. */
#ifndef HENCE_COMMON_REFERENCE_H
#define HENCE_COMMON_REFERENCE_H

void print_manual(void);
void print_completion(void);
#endif
