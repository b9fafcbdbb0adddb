/* The store's limits that no file is large enough to reach. */
#include "tests/support/support.h"

#include <stdlib.h>

enum {
    MOST_SNAPSHOTS = 2046
};

static void snapshots_open_at_once(void **state)
{
    struct fixture *f = *state;
    static hence_txn *readers[MOST_SNAPSHOTS];
    hence_txn *further = NULL;
    for (size_t i = 0; i < MOST_SNAPSHOTS; i++) {
        readers[i] = fixture_begin(f, HENCE_READ);
    }
    assert_fails(hence_begin(f->store, HENCE_READ, NULL, &further), HENCE_LIMIT, "2046 readers");
    for (size_t i = 0; i < MOST_SNAPSHOTS; i++) {
        hence_rollback(readers[i]);
    }
    assert_ok(load_text(f, "ttl", ":a :p :b ."));
}

static void the_size_of_a_term(void **state)
{
    struct fixture *f = *state;
    const size_t size = ((size_t)1 << 30) + 1;
    char *zeros = calloc(size, 1);
    assert_non_null(zeros);
    const hence_term name = {.kind = HENCE_IRI, .text = "x:a", .text_size = 3};
    const hence_fact fact = {.subject = name,
                             .predicate = name,
                             .object = {.kind = HENCE_LITERAL, .text = zeros, .text_size = size}};
    hence_txn *txn = fixture_begin(f, HENCE_WRITE);
    const hence_status status = fixture_finish(f, txn, hence_add_fact(txn, &fact));
    free(zeros);
    assert_fails(status, HENCE_LIMIT, "limit of 1 GiB");
    assert_facts(f, HENCE_FACTS_ALL, "");
}

int main(void)
{
    const struct CMUnitTest tests[] = {STORE_TEST(snapshots_open_at_once),
                                       STORE_TEST(the_size_of_a_term)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
