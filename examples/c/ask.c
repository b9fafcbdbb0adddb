/* Loads files into a store, which it makes if need be, and prints a query's answers.
 * usage: ask STORE QUERY [FILE...] */
#include <hence.h>

#include <stdio.h>
#include <string.h>

static hence_status load_files(hence_store *store, char *const *paths, int count)
{
    hence_txn *txn = NULL;
    hence_status status = hence_begin(store, HENCE_WRITE, NULL, &txn);
    for (int i = 0; i < count && status == HENCE_OK; i++) {
        HENCE_INIT(hence_input, input);
        input.path = paths[i];
        status = hence_load(txn, &input);
    }
    if (status != HENCE_OK) {
        hence_rollback(txn);
        return status;
    }
    return hence_commit(txn, NULL); /* Reasons, and frees the transaction. */
}

static hence_status print_rows(hence_result *result)
{
    hence_status status = hence_result_next(result);
    for (; status == HENCE_OK; status = hence_result_next(result)) {
        for (size_t column = 0; column < hence_result_width(result); column++) {
            hence_term term;
            status = hence_result_term(result, column, &term);
            if (status != HENCE_OK) {
                return status;
            }
            printf("%s%s", column ? "\t" : "", term.kind == HENCE_UNBOUND ? "" : term.text);
        }
        putchar('\n');
    }
    return status == HENCE_END ? HENCE_OK : status;
}

static hence_status ask(hence_store *store, const char *query)
{
    HENCE_INIT(hence_request, request);
    request.text = query;
    request.text_size = strlen(query);
    hence_txn *txn = NULL;
    hence_result *result = NULL;
    hence_status status = hence_begin(store, HENCE_READ, NULL, &txn);
    if (status == HENCE_OK) {
        status = hence_query(txn, &request, &result);
    }
    if (status == HENCE_OK) {
        status = print_rows(result);
    }
    hence_result_free(result);
    hence_rollback(txn);
    return status;
}

int main(int count, char **words)
{
    if (count < 3) {
        (void)fputs("usage: ask STORE QUERY [FILE...]\n", stderr);
        return 2;
    }
    hence_store *store = NULL;
    hence_status status = hence_open(words[1], &store);
    if (status == HENCE_NOT_FOUND) {
        status = hence_create(words[1], NULL, &store);
    }
    if (status == HENCE_OK && count > 3) {
        status = load_files(store, words + 3, count - 3);
    }
    if (status == HENCE_OK) {
        status = ask(store, words[2]);
    }
    if (status != HENCE_OK) {
        (void)fprintf(stderr, "%s\n", hence_error());
    }
    hence_close(store);
    return status != HENCE_OK;
}
