#include "tools/common/strings.h"

#include "tools/common/terminal.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

static bool out_of_memory(void)
{
    failure("out of memory");
    return false;
}

bool string_repeat(struct string *string, char byte, size_t count)
{
    if (!string->data || string->capacity - string->size <= count) {
        const size_t capacity = 2 * string->size + count + 1;
        char *grown = realloc(string->data, capacity);
        if (!grown) {
            return out_of_memory();
        }
        string->data = grown;
        string->capacity = capacity;
    }
    memset(string->data + string->size, byte, count);
    string->size += count;
    string->data[string->size] = '\0';
    return true;
}

bool string_add(struct string *string, const char *bytes, size_t size)
{
    if (!string_repeat(string, '\0', size)) {
        return false;
    }
    if (size) {
        memcpy(string->data + string->size - size, bytes, size);
    }
    return true;
}

static bool write_to_string(void *string, const char *bytes, size_t size)
{
    return string_add(string, bytes, size);
}

hence_sink string_sink(struct string *string)
{
    return (hence_sink){write_to_string, string};
}

char *new_text(const char *format, ...)
{
    char *text = NULL;
    va_list values;
    va_start(values, format);
    const int size = vasprintf(&text, format, values);
    va_end(values);
    return size >= 0 || out_of_memory() ? text : NULL;
}

bool words_add(struct words *words, const char *word, size_t size)
{
    char **items = reallocarray(words->items, words->count + 1, sizeof *items);
    if (!items) {
        return out_of_memory();
    }
    words->items = items;
    items[words->count] = strndup(word, size);
    if (!items[words->count]) {
        return out_of_memory();
    }
    words->count++;
    return true;
}

void words_free(struct words *words)
{
    for (size_t i = 0; i < words->count; i++) {
        free(words->items[i]);
    }
    free(words->items);
    *words = (struct words){0};
}

static char **find_pair(const struct words *table, const char *key)
{
    for (size_t i = 0; i + 1 < table->count; i += 2) {
        if (strcmp(table->items[i], key) == 0) {
            return &table->items[i];
        }
    }
    return NULL;
}

const char *table_get(const struct words *table, const char *key)
{
    char **pair = find_pair(table, key);
    return pair ? pair[1] : NULL;
}

bool table_set(struct words *table, const char *key, const char *value)
{
    const bool replaces = find_pair(table, key) != NULL;
    if (!words_add(table, key, strlen(key))) {
        return false;
    }
    if (!words_add(table, value, strlen(value))) {
        free(table->items[--table->count]);
        return false;
    }
    return !replaces || table_remove(table, key);
}

bool table_remove(struct words *table, const char *key)
{
    char **pair = find_pair(table, key);
    if (pair) {
        free(pair[0]);
        free(pair[1]);
        table->count -= 2;
        memmove(pair, pair + 2, (size_t)(table->items + table->count - pair) * sizeof *pair);
    }
    return pair != NULL;
}

int position_in(const char *const *list, const char *word)
{
    for (int i = 0; list[i]; i++) {
        if (strcasecmp(list[i], word) == 0) {
            return i;
        }
    }
    return -1;
}
