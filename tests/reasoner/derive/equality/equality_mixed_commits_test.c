/* Commits that both remove and add, over so few terms that one reason for an equality often
 * replaces another. The rules are the awkward ones, which generated programs seldom have. After
 * each commit the facts and their ranks are checked against a fresh materialisation. */
#include "tests/reference/history.h"

#include <stdio.h>

enum {
    COMMITS = 25,
    MOST_FACTS = 14,
    FACT_SIZE = 160
};

static const char *const rules[] = {
    "owl:sameAs[?x, ?y] :- :key[?x, ?k], :key[?y, ?k] .",
    "owl:sameAs[?x, ?y] :- :q[?k, ?x], :q[?k, ?y], FILTER(STR(?x) < STR(?y)) .",
    "owl:sameAs[:a, :b] :- :T[?x] .",
    "owl:sameAs[?x, :d] :- :T[?x], :p[?x, :c] .",
    "owl:sameAs[:p, :q] :- :T[:e] .",
    "owl:sameAs[:key, owl:sameAs] :- :U[:a], :T[:c] .",
    "owl:sameAs[?x, ?y] :- :q[?x, ?x], :U[?z], BIND(IRI(STR(?z)) AS ?y) .",
    "owl:sameAs[?x, ?y] :- [?x, :p, ?y] ?g, :U[?g] .",
    "owl:sameAs[?x, ?y] :- :p[?x, ?y], :p[?y, ?x] .",
    "owl:sameAs[?x, ?y] :- pair(?x, ?y), :T[?y] .",
    ":T[?x] :- :U[?x] .",
    ":T[?y] :- :T[?x], :p[?x, ?y] .",
    ":U[?x] :- :q[?x, :b] .",
    ":U[:c] :- :key[?x, ?y], FILTER(STRENDS(STR(?x), \"e\")) .",
    ":U[?x] :- owl:sameAs[?x, ?y], FILTER(!sameTerm(?x, ?y)), :q[?y, ?z] .",
    ":U[?x] :- owl:Nothing[?x] .",
    ":p[?x, ?z] :- :p[?x, ?y], :p[?y, ?z] .",
    "[?x, ?r, ?z] :- :U[?r], [?x, ?r, ?y], [?y, ?r, ?z] .",
    ":p[?y, ?x] :- :q[?x, ?y] .",
    ":q[?x, ?z] :- :q[?x, ?y], :p[?y, ?z] .",
    ":key[?x, ?n] :- :T[?x], :U[?y], BIND(IRI(STR(?y)) AS ?n) .",
    ":T[?n] :- :p[?x, ?y], BIND(IRI(REPLACE(STR(?x), \"/a$\", \"/e\")) AS ?n), :U[?n] .",
    "[?x, ?r, ?y] :- [?x, ?r, ?y] :a .",
    "pair(?x, ?y) :- :q[?x, ?y], :U[?y] .",
    "pair(?x, ?z) :- pair(?x, ?y), pair(?y, ?z) ."};

#define TEN_ZEROS "0, 0, 0, 0, 0, 0, 0, 0, 0, 0, "

/* Each # is a node. */
static const char *const fact_forms[] = {"owl:sameAs[#, #] .",
                                         "owl:sameAs[#, #] .",
                                         ":key[#, #] .",
                                         ":p[#, #] .",
                                         ":p[#, #] .",
                                         ":q[#, #] .",
                                         ":T[#] .",
                                         ":U[#] .",
                                         "[#, :p, #] # .",
                                         "[#, owl:sameAs, #] :a .",
                                         "pair(#, #) .",
                                         "owl:differentFrom[#, #] .",
                                         "owl:sameAs[:q, #] .",
                                         "wide(#, " TEN_ZEROS TEN_ZEROS TEN_ZEROS TEN_ZEROS "#) ."};

struct game {
    uint64_t seed;
    bool is_chosen[COUNT_OF(rules)]; /* The others are never loaded. */
    bool is_loaded[COUNT_OF(rules)];
    char facts[MOST_FACTS][FACT_SIZE]; /* An empty one is a free place. */
    struct buffer script;
};

static uint32_t below(struct game *game, uint32_t limit)
{
    return random_below(&game->seed, limit);
}

static void make_fact(struct game *game, char *fact)
{
    for (const char *at = fact_forms[below(game, COUNT_OF(fact_forms))]; *at; at++) {
        if (*at == '#') {
            *fact++ = ':';
            *fact++ = (char)('a' + below(game, 7));
        } else {
            *fact++ = *at;
        }
    }
    *fact = '\0';
}

static void choose_changes(struct game *game, bool first, struct buffer *removed,
                           struct buffer *added)
{
    for (size_t i = 0; i < MOST_FACTS; i++) {
        if (first || below(game, 6) == 0) {
            buffer_string(removed, game->facts[i]);
            game->facts[i][0] = '\0';
            if (below(game, 4)) {
                make_fact(game, game->facts[i]);
                buffer_format(added, "%s\n", game->facts[i]);
            }
            buffer_char(removed, ' ');
        }
    }
    for (size_t i = 0; i < COUNT_OF(rules); i++) {
        if (game->is_chosen[i] && (first || below(game, game->is_loaded[i] ? 25 : 5) == 0)) {
            buffer_format(game->is_loaded[i] ? removed : added, "%s\n", rules[i]);
            game->is_loaded[i] = !game->is_loaded[i];
        }
    }
}

static void commit_and_check(struct fixture *fixture, struct game *game, bool first)
{
    struct buffer removed = {0};
    struct buffer added = {0};
    choose_changes(game, first, &removed, &added);
    const hence_input inputs[] = {text_input("dlog", buffer_terminated(&removed)),
                                  text_input("dlog", buffer_terminated(&added))};
    buffer_format(&game->script, "# remove\n%s\n# load\n%s# commit\n", inputs[0].text,
                  inputs[1].text);
    hence_txn *txn = fixture_begin(fixture, HENCE_WRITE);
    assert_ok(hence_remove(txn, &inputs[0]));
    hence_status status = fixture_finish(fixture, txn, hence_load(txn, &inputs[1]));
    if (status == HENCE_OK) {
        const hence_check_options deep = {.size = sizeof deep, .deep = true};
        status = hence_check(fixture->store, &deep, &fixture->options);
    }
    if (status != HENCE_OK) {
        (void)fputs(buffer_terminated(&game->script), stderr);
        (void)fputs(buffer_terminated(&fixture->warnings), stderr);
    }
    assert_ok(status);
    buffer_free(&removed);
    buffer_free(&added);
}

static void mixed_commits_agree(void **state)
{
    struct fixture *fixture = *state;
    const uint64_t first = number_from_environment("HENCE_TEST_SEED", 0);
    const uint64_t count = 30 * number_from_environment("HENCE_TEST_SCALE", 1);
    for (uint64_t seed = first; seed < first + count; seed++) {
        HENCE_INIT(hence_create_options, options);
        options.equality = seed % 4 ? HENCE_EQUALITY_ON : HENCE_EQUALITY_UNA;
        fixture_recreate(fixture, &options);
        fixture->options.maintenance = HENCE_MAINTAIN_INCREMENTALLY;
        assert_ok(load_text(fixture, "dlog", "pair(1, 2) ."));
        struct game game = {.seed = seed};
        buffer_format(&game.script, "# seed %llu\n", (unsigned long long)seed);
        const uint32_t rarity = 2 + below(&game, 5);
        for (size_t i = 0; i < COUNT_OF(rules); i++) {
            game.is_chosen[i] = below(&game, rarity) == 0;
        }
        for (unsigned i = 0; i < COMMITS; i++) {
            commit_and_check(fixture, &game, i == 0);
        }
        buffer_free(&game.script);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {STORE_TEST(mixed_commits_agree)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
