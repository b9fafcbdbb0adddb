/* The JSON that commands and the server give: one object on one line. */
#ifndef HENCE_COMMON_JSON_H
#define HENCE_COMMON_JSON_H
#include <hence.h>

/* Opens an object that goes to standard output. json_print() ends it, and frees the writer. */
hence_json *json_for_stdout(void);
void json_print(hence_json *json);

/* The members that describe a store's state. */
void json_add_counts(hence_json *json, const hence_summary *summary);
/* The members that describe a commit. */
void json_add_report(hence_json *json, const hence_report *report);
#endif
