/* Each spelling of a closure, beside each kind of rule that feeds it, with and without equal terms:
 * the facts are those of plain semi-naive evaluation, and the work is not cubic. */
#include "tests/support/support.h"

#include <stdio.h>

/* In rules, "#" stands where a second store gets filters that hide their shape. In edges, "<" and
 * ">" stand for the two nodes. */
struct spelling {
    const char *rules;
    const char *edges[3];    /* The first is one of the closure. */
    const char *switches[3]; /* Statements that come and go. */
    bool filtered;
    bool self_fed; /* By a rule that is no copy and no plain chain. */
};

#define TRANSITIVE ":p[?a, ?c] :- :p[?b, ?c], :p[?a, ?b] # ."
#define SYMMETRIC ":p[?b, ?a] :- :p[?a, ?b] # ."
#define INVERSE ":q[?y, ?x] :- :p[?x, ?y] . :p[?y, ?x] :- :q[?x, ?y] ."
#define ALSO_TRANSITIVE ":q[?a, ?c] :- :q[?a, ?b], :q[?b, ?c] # ."
#define GENERIC                                              \
    "[?x, ?p, ?z] :- :T[?p], [?x, ?p, ?y], [?y, ?p, ?z] # ." \
    "[?y, ?p, ?x] :- :S[?p], [?x, ?p, ?y] # ."               \
    "[?y, ?q, ?x] :- :inverse[?p, ?q], [?x, ?p, ?y] ."       \
    "[?x, ?q, ?y] :- :sub[?p, ?q], [?x, ?p, ?y] ."           \
    ":sub[?p, ?r] :- :sub[?p, ?q], :sub[?q, ?r] # ."         \
    "[?x, rdf:type, ?c] :- :domain[?p, ?c], [?x, ?p, ?y] ."  \
    ":T[?p] :- :Order[?p] . :p :domain :D . :p :inverse :q ."
#define P "< :p > ."
#define Q "< :q > ."
#define E "< :e > ."

static const struct spelling spellings[] = {
    {TRANSITIVE ":p[?x, ?y] :- :e[?x, ?y] .", .edges = {P, E}, {SYMMETRIC, TRANSITIVE}},
    {TRANSITIVE SYMMETRIC, .edges = {P}},
    {TRANSITIVE INVERSE, .edges = {P, Q}, {ALSO_TRANSITIVE}},
    {TRANSITIVE ALSO_TRANSITIVE INVERSE, .edges = {P, Q}},
    {TRANSITIVE ":q[?x, ?y] :- :p[?x, ?y] . :p[?x, ?y] :- :q[?x, ?y] .",
     .edges = {P, Q},
     {SYMMETRIC}},
    {TRANSITIVE ":p[?x, ?z] :- :p[?x, ?y], :e[?y, ?z] .", .edges = {P, P, E}, {SYMMETRIC}},
    {TRANSITIVE ALSO_TRANSITIVE ":p[?x, ?z] :- :q[?x, ?y], :p[?y, ?z] .",
     .edges = {P, Q, E},
     {":p[?x, ?z] :- :p[?x, ?y], :e[?z, ?y] .", ":q[?x, ?y] :- :p[?x, ?y], :e[?y, ?w] .",
      ":q[?y, ?x] :- :p[?x, ?y] ."}},
    {GENERIC ":p a :T . chain(:r, :r, :r) . [?x, ?p, ?z] :- chain(?a, ?b, ?p), [?x, ?a, ?y], [?y, "
             "?b, ?z] .",
     .edges = {P, Q, E},
     {"chain(:p, :e, :p) .", "chain(:e, :p, :p) .", "chain(:e, :e, :p) ."}},
    {TRANSITIVE INVERSE ":p[?x, ?z] :- :e[?x, ?y], :q[?z, ?y] .", .edges = {P, Q, E},
     .self_fed = true},
    {TRANSITIVE ":C[?y] :- :p[:n0, ?y] . :p[?x, ?y] :- :C[?x], :e[?x, ?y] .", .edges = {P, P, E},
     .self_fed = true},
    {TRANSITIVE ":p[?x, ?x] :- :p[?x, ?y] . :p[?x, :n1] :- :e[?x, ?y], :p[?y, ?z] .",
     .edges = {P, P, E}, .self_fed = true},
    {TRANSITIVE SYMMETRIC
     ":p[?x, ?z] :- :p[?x, ?y], :e[?y, ?w], :q[?w, ?z] . :q[?y, ?y] :- :e[?x, ?y] .",
     .edges = {P, E, E}, .self_fed = true},
    {GENERIC ":p a :T . :q :inverse :p . :p[?x, ?y] :- :D[?x], :e[?x, ?y] .",
     .edges = {P, E, E},
     {":p a :S ."},
     .self_fed = true},
    {GENERIC ":p a :T . :q :inverse :p .",
     .edges = {P, Q, E},
     {":e :sub :q .", ":p a :S .", ":q a :T ."}},
    {GENERIC ":p a :Order .",
     .edges = {P, Q},
     {":p a :Order .", ":q :sub :r . :r :sub :p .", ":p a :T ."}},
    {"[?x, :p, ?z] :g :- [?x, :p, ?y] :g, [?y, :p, ?z] :g # .",
     .edges = {"[<, :p, >] :g .", "[<, :p, >] :h ."}},
    {"[?x, :p, ?z] ?g :- [?y, :p, ?z] ?g, [?x, :p, ?y] ?g # .",
     .edges = {"[<, :p, >] :g .", "[<, :p, >] :h ."},
     {"[?y, :p, ?x] ?g :- [?x, :p, ?y] ?g # .", "[?y, :p, ?x] :h :- [?x, :p, ?y] :g ."}},
    {"[?x, ?p, ?z] ?g :- :T[?p], [?x, ?p, ?y] ?g, [?y, ?p, ?z] ?g # . :p a :T .",
     .edges = {"[<, :p, >] :g .", "[<, :p, >] :h .", "[<, :q, >] :g ."},
     {":q a :T .", ":p a :T ."}},
    {"[?x, ?p, ?z] :- [?x, ?p, ?y], [?y, ?p, ?z] # .", .edges = {P, Q}},
    {"t(?x, ?z) :- t(?x, ?y), t(?y, ?z) # . :p[?y, ?x] :- t(?x, ?y) . t(?x, ?y) :- :p[?y, ?x] .",
     .edges = {"t(<, >) .", P}},
    {"t(?x, :p, ?z) :- t(?x, :p, ?y), t(?y, :p, ?z) # .",
     .edges = {"t(<, :p, >) .", "t(<, :q, >) ."}},
    {"t(?k, ?z, 1, ?x) :- t(?k, ?y, 1, ?x), t(?k, ?z, 1, ?y) # .",
     .edges = {"t(:a, <, 1, >) .", "t(:b, <, 1, >) .", "t(>, <, 1, :a) ."},
     {"t(?k, ?y, 1, ?x) :- t(?k, ?x, 1, ?y) # .",
      "t(?x, ?z, 1, :a) :- t(?x, ?y, 1, :a), t(?y, ?z, 1, :a) # ."}},
    {":p[?x, ?z] :- :C[?x], :C[?y], :C[?z], :p[?x, ?y], :p[?y, ?z] # .",
     .edges = {"< a :C ; :p > .", P},
     {SYMMETRIC},
     .filtered = true},
    {":p[?x, ?z] :- :C[?x], :p[?x, ?y], :p[?y, ?z] # .", .edges = {"< a :C ; :p > .", P},
     .filtered = true},
    {":p[?x, ?z] :- :p[?x, ?y], :C[?y], :p[?y, ?z], :D[?z] # . :D[?y] :- :p[?x, ?y] .",
     .edges = {"< a :C ; :p > .", P}, .filtered = true},
    {":p[?x, ?z] :- :p[?x, ?y], :p[?y, ?z], FILTER(?x != ?z) # .",
     .edges = {P},
     {SYMMETRIC},
     .filtered = true},
    {":p[?x, ?z] :- :p[?x, ?y], :p[?y, ?z], FILTER(!sameTerm(?z, ?x)) # ." SYMMETRIC, .edges = {P},
     .filtered = true}};

static const char *const equalities[] = {"< owl:sameAs > .", "< :key > ."};
#define BY_KEY "owl:sameAs[?a, ?b] :- :key[?a, ?k], :key[?b, ?k] ."
#define BY_PATH "owl:sameAs[?a, ?b] :- :key[?a, ?b], :p[?a, ?b] ."

static void add_edge(struct buffer *out, const char *edge, uint32_t from, uint32_t to)
{
    for (; *edge; edge++) {
        if (*edge == '<' || *edge == '>') {
            buffer_format(out, ":n%u", *edge == '<' ? from : to);
        } else {
            buffer_add(out, edge, 1);
        }
    }
    buffer_string(out, "\n");
}

static void change(hence_txn *txn, const char *statements, bool removal, bool hidden)
{
    struct buffer text = {0};
    for (; *statements; statements++) {
        if (*statements != '#') {
            buffer_add(&text, statements, 1);
        } else if (hidden) {
            buffer_string(&text, ", FILTER(true), FILTER(!false)");
        }
    }
    const hence_input input = text_input("dlog", buffer_terminated(&text));
    assert_ok(removal ? hence_remove(txn, &input) : hence_load(txn, &input));
    buffer_free(&text);
}

static void commit(struct fixture *f, const char *removed, const char *added, bool plainly)
{
    hence_txn *txn = fixture_begin(f, HENCE_WRITE);
    change(txn, removed, true, plainly);
    change(txn, added, false, plainly);
    assert_ok(plainly ? hence_remat(txn) : HENCE_OK);
    assert_ok(fixture_finish(f, txn, HENCE_OK));
}

static void start(struct fixture *f, bool equality)
{
    arena_reset(&f->arena);
    fixture_recreate(
        f, &(hence_create_options){.size = sizeof(hence_create_options),
                                   .equality = equality ? HENCE_EQUALITY_ON : HENCE_EQUALITY_OFF});
}

enum {
    MOST_EDGES = 256,
    COMMITS = 12
};

struct game {
    const struct spelling *spelling;
    uint64_t seed;
    uint32_t nodes;
    bool acyclic;
    bool equality;
    struct arena arena;
    const char *edges[MOST_EDGES]; /* That have been added. */
    uint32_t edge_count;
    struct buffer texts[2]; /* To add, and to remove. */
};

static void choose_edge(struct game *game)
{
    const char *edge = game->spelling->edges[random_below(&game->seed, 3)];
    if (game->equality && random_below(&game->seed, 6) == 0) {
        edge = equalities[random_below(&game->seed, 2)];
    }
    const uint32_t a = random_below(&game->seed, game->nodes);
    const uint32_t b = (a + random_below(&game->seed, 5)) % game->nodes;
    const bool forward = game->acyclic || random_below(&game->seed, 3);
    const size_t first = game->texts[false].size;
    add_edge(&game->texts[false], edge ? edge : game->spelling->edges[0], forward ? a : b,
             forward ? b : a);
    game->edges[game->edge_count++] =
        arena_copy(&game->arena, game->texts[false].data + first, game->texts[false].size - first);
}

static void choose_changes(struct game *game)
{
    const bool first = game->edge_count == 0;
    game->texts[false].size = game->texts[true].size = 0;
    for (uint32_t left = first ? 0 : random_below(&game->seed, 3) * random_below(&game->seed, 5);
         left > 0; left--) {
        buffer_string(&game->texts[true], game->edges[random_below(&game->seed, game->edge_count)]);
    }
    for (uint32_t left = first ? game->nodes * 3 / 2 : random_below(&game->seed, 4); left > 0;
         left--) {
        choose_edge(game);
    }
    const char *toggled = game->spelling->switches[random_below(&game->seed, 3)];
    if (toggled && random_below(&game->seed, 2)) {
        buffer_string(&game->texts[random_below(&game->seed, 2)], toggled);
    }
    buffer_string(&game->texts[false], first ? game->spelling->rules : "");
    buffer_string(&game->texts[false], first && game->equality ? BY_KEY BY_PATH : "");
}

static void play(struct fixture *f, struct fixture *plain, uint64_t seed)
{
    const uint64_t round = seed / COUNT_OF(spellings);
    struct game game = {&spellings[seed % COUNT_OF(spellings)], seed, .equality = round % 2};
    game.nodes = random_below(&game.seed, 12) ? 6 + random_below(&game.seed, 24) : 80;
    game.acyclic = random_below(&game.seed, 2);
    f->options.maintenance =
        random_below(&game.seed, 4) ? HENCE_MAINTAIN_INCREMENTALLY : HENCE_MAINTAIN_BY_COST;
    start(f, game.equality);
    start(plain, game.equality);
    struct buffer script = {0};
    for (int i = 0; i < COMMITS; i++) {
        choose_changes(&game);
        const char *removed = buffer_terminated(&game.texts[true]);
        const char *added = buffer_terminated(&game.texts[false]);
        buffer_format(&script, "-- remove\n%s\n-- load\n%s\n", removed, added);
        commit(f, removed, added, false);
        commit(plain, removed, added, true);
        if (strcmp(facts_of(f, HENCE_FACTS_ALL), facts_of(plain, HENCE_FACTS_ALL)) != 0) {
            (void)fputs(buffer_terminated(&script), stderr);
            fail_msg("seed %u differs after those commits", (unsigned)seed);
        }
        assert_int_equal(f->report.total_facts, plain->report.total_facts);
    }
    buffer_free(&script);
    buffer_free(&game.texts[false]);
    buffer_free(&game.texts[true]);
    arena_free(&game.arena);
}

static void random_changes_agree_with_plain_evaluation(void **state)
{
    void *plain = NULL;
    assert_int_equal(fixture_setup(&plain), 0);
    const uint64_t first = number_from_environment("HENCE_SEED", 0);
    const uint64_t commits =
        number_from_environment("HENCE_COMMITS", 2 * COUNT_OF(spellings) * COMMITS);
    for (uint64_t seed = first; seed < first + commits / COMMITS; seed++) {
        play(*state, plain, seed);
    }
    assert_int_equal(fixture_teardown(&plain), 0);
}

enum {
    RING = 120,
    QUADRATIC = RING * RING * RING / 6
};

static void change_ring(struct fixture *f, const struct spelling *spelling, uint32_t from,
                        bool removal)
{
    struct buffer edge = {0};
    add_edge(&edge, spelling->edges[0], from, from + 1);
    commit(f, removal ? buffer_terminated(&edge) : "", removal ? "" : buffer_terminated(&edge),
           false);
    buffer_free(&edge);
    if (f->report.derivations > QUADRATIC) {
        fail_msg("%u derivations for %s", (unsigned)f->report.derivations, spelling->rules);
    }
}

/* A ring makes a clique, which two removals cut in halves. Few spellings need a budget, and
 * the recomputation that it leads to. */
static void no_spelling_is_cubic(void **state)
{
    struct fixture *f = *state;
    for (size_t i = 0; i < COUNT_OF(spellings) * 2; i++) {
        const struct spelling *spelling = &spellings[i / 2];
        const bool equality = i % 2;
        /* Under equality a filter reads each name, which is no shape of a closure. */
        if (equality && strstr(spelling->rules, "FILTER")) {
            continue;
        }
        struct buffer text = {0};
        for (uint32_t node = 0; node < RING; node++) {
            add_edge(&text, spelling->edges[0], node, (node + 1) % RING);
        }
        buffer_string(&text, equality ? ":n7 owl:sameAs :seven ." : "");
        buffer_string(&text, ":n3 :e :n20 . :n90 :e :out .");
        buffer_string(&text, spelling->rules);
        const bool budgeted = spelling->filtered || (equality && spelling->self_fed);
        f->options.maintenance = budgeted ? HENCE_MAINTAIN_BY_COST : HENCE_MAINTAIN_INCREMENTALLY;
        start(f, equality);
        commit(f, "", buffer_terminated(&text), false);
        buffer_free(&text);
        const uint64_t total = f->report.total_facts;
        assert_in_range(total, RING * (RING - 1), UINT32_MAX);
        assert_in_range(f->report.derivations, 0, QUADRATIC);
        for (int step = 0; step < 4; step++) {
            change_ring(f, spelling, step % 2 ? RING / 2 : 0, step < 2);
        }
        assert_int_equal(f->report.total_facts, total);
    }
}

int main(int count, char **words)
{
    cmocka_set_test_filter(count > 1 ? words[1] : "*");
    const struct CMUnitTest tests[] = {STORE_TEST(random_changes_agree_with_plain_evaluation),
                                       STORE_TEST(no_spelling_is_cubic)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
