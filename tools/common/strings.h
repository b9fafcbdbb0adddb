/* Growing text, lists of words and small tables. What can fail says so on standard
 * error and returns false or null. */
#ifndef HENCE_COMMON_STRINGS_H
#define HENCE_COMMON_STRINGS_H
#include <hence.h>

/* All zeros is empty, here and below. A NUL follows the bytes once there are any. */
struct string {
    char *data;
    size_t size;
    size_t capacity;
};

bool string_add(struct string *string, const char *bytes, size_t size);
bool string_repeat(struct string *string, char byte, size_t count);
hence_sink string_sink(struct string *string);

/* The caller frees it. */
char *new_text(const char *format, ...) __attribute__((format(printf, 1, 2)));

struct words {
    char **items;
    size_t count;
};

/* Copies `size` bytes. */
bool words_add(struct words *words, const char *word, size_t size);
void words_free(struct words *words);

/* A table is a list of words in which keys and values alternate. Null if the key is not there. */
const char *table_get(const struct words *table, const char *key);
bool table_set(struct words *table, const char *key, const char *value);
/* Says whether it was there. */
bool table_remove(struct words *table, const char *key);

/* The position of the word in a list that a null ends, whatever its case; -1 if it is not there. */
int position_in(const char *const *list, const char *word);
#endif
