/* Random programs with a default or with stages, against Datalog in which each view of the facts is
 * spelt out as tables of its own. Both stores go through the same random changes. */
#include "tests/support/support.h"

enum {
    PREDICATES = 4,
    NODES = 4,
    RULES = 3,
    CHANGES = 6
};

/* head(?x, ?z) :- first(?x, ?y), second(?y, ?z) or, if it is no chain, head(?y, ?x) :- first. */
struct shape {
    uint32_t head;
    uint32_t first;
    uint32_t second;
    bool is_chain;
};

struct trial {
    uint64_t seed;
    struct buffer ymris;
    struct buffer datalog;
};

static void invent_rules(struct trial *trial, struct shape shapes[static RULES])
{
    for (struct shape *at = shapes; at < shapes + RULES; at++) {
        at->head = random_below(&trial->seed, PREDICATES);
        at->first = random_below(&trial->seed, PREDICATES);
        at->second = random_below(&trial->seed, PREDICATES);
        at->is_chain = random_below(&trial->seed, 2);
        buffer_format(&trial->ymris, "RULE { ?x :p%u ?y ", at->first);
        if (at->is_chain) {
            buffer_format(&trial->ymris, ". ?y :p%u ?z ", at->second);
        }
        buffer_format(&trial->ymris,
                      at->is_chain ? "} => { ?x :p%u ?z }\n" : "} => { ?y :p%u ?x }\n", at->head);
    }
}

/* The rules over the tables of one view, which starts from those of `base`. Null is the data. */
static void spell_view(struct trial *trial, const char *view, const char *base,
                       const struct shape shapes[static RULES])
{
    struct buffer *out = &trial->datalog;
    for (unsigned p = 0; p < PREDICATES; p++) {
        buffer_format(out, "%s%u(?x, ?y) :- %s%u(?x, ?y) .\n", view, p, base ? base : "data", p);
    }
    for (const struct shape *at = shapes; at < shapes + RULES; at++) {
        buffer_format(out, at->is_chain ? "%s%u(?x, ?z)" : "%s%u(?y, ?x)", view, at->head);
        buffer_format(out, " :- %s%u(?x, ?y)", view, at->first);
        if (at->is_chain) {
            buffer_format(out, ", %s%u(?y, ?z)", view, at->second);
        }
        buffer_string(out, " .\n");
    }
}

static void publish(struct trial *trial, const char *view)
{
    for (unsigned p = 0; p < PREDICATES; p++) {
        buffer_format(&trial->datalog, ":p%u[?x, ?y] :- %s%u(?x, ?y) .\n", p, view, p);
    }
}

static void invent_default(struct trial *trial)
{
    struct shape shapes[RULES];
    const uint32_t source = random_below(&trial->seed, PREDICATES);
    const uint32_t denied = random_below(&trial->seed, PREDICATES);
    const uint32_t head = random_below(&trial->seed, PREDICATES);
    const bool derived = random_below(&trial->seed, 2);
    invent_rules(trial, shapes);
    buffer_format(&trial->ymris, "RULE { ?x :p%u ?y UNLESS %s { ?y :p%u ?z } } => { ?y :p%u :n0 }",
                  source, derived ? "DERIVED" : "ALREADY", denied, head);
    spell_view(trial, "others", NULL, shapes);
    spell_view(trial, "all", NULL, shapes);
    buffer_format(&trial->datalog,
                  "all%u(?y, :n0) :- all%u(?x, ?y), NOT EXISTS ?z IN (others%u(?y, ?z)", head,
                  source, denied);
    if (derived) {
        buffer_format(&trial->datalog, ", NOT data%u(?y, ?z)", denied);
    }
    buffer_string(&trial->datalog, ") .\n");
    publish(trial, "all");
}

/* (a; b) & c */
static void invent_stages(struct trial *trial)
{
    static const char *const views[][3] = {
        {"RUN {", "a", NULL}, {"} ; {", "b", "a"}, {"} & {", "c", NULL}};
    for (size_t i = 0; i < COUNT_OF(views); i++) {
        struct shape shapes[RULES];
        buffer_string(&trial->ymris, views[i][0]);
        invent_rules(trial, shapes);
        spell_view(trial, views[i][1], views[i][2], shapes);
        publish(trial, views[i][1]);
    }
    buffer_char(&trial->ymris, '}');
}

/* Triples sort before the rows of tables. */
static const char *triples_of(struct fixture *f)
{
    const char *all = facts_of(f, HENCE_FACTS_ALL);
    const char *end = all;
    while (*end == ':') {
        end = strchr(end, '\n') + 1;
    }
    return arena_copy(&f->arena, all, (size_t)(end - all));
}

static void change_both(struct trial *trial, struct fixture *stores[static 2], bool removal)
{
    struct buffer texts[2] = {0};
    for (int i = 0; i < (removal ? 16 : 4); i++) {
        const uint32_t p = random_below(&trial->seed, PREDICATES);
        const uint32_t x = random_below(&trial->seed, NODES);
        const uint32_t y = random_below(&trial->seed, NODES);
        buffer_format(&texts[0], ":p%u[:n%u, :n%u] .\n", p, x, y);
        buffer_format(&texts[1], "data%u(:n%u, :n%u) .\n", p, x, y);
    }
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        assert_ok(
            (removal ? remove_text : load_text)(stores[i], "dlog", buffer_terminated(&texts[i])));
        buffer_free(&texts[i]);
    }
    if (strcmp(triples_of(stores[0]), triples_of(stores[1])) != 0) {
        fail_msg("%s\ngave\n%s\nand not\n%s", buffer_terminated(&trial->ymris),
                 triples_of(stores[0]), triples_of(stores[1]));
    }
}

static void random_programs_agree_with_their_datalog(void **state)
{
    void *oracle = NULL;
    assert_int_equal(fixture_setup(&oracle), 0);
    struct fixture *stores[] = {*state, oracle};
    for (uint64_t seed = 1; seed <= number_from_environment("HENCE_YMRIS_SEEDS", 24); seed++) {
        struct trial trial = {.seed = seed};
        (seed % 3 ? invent_default : invent_stages)(&trial);
        fixture_recreate(stores[0], NULL);
        fixture_recreate(stores[1], NULL);
        stores[0]->options.maintenance = HENCE_MAINTAIN_INCREMENTALLY;
        stores[1]->options.maintenance = HENCE_MAINTAIN_BY_STRATUM;
        assert_ok(load_text(stores[0], "ymris", buffer_terminated(&trial.ymris)));
        /* Datalog reads no table that nothing has defined. */
        assert_ok(load_text(stores[1], "dlog",
                            "data0(0, 0) . data1(0, 0) . data2(0, 0) . data3(0, 0) ."));
        assert_ok(load_text(stores[1], "dlog", buffer_terminated(&trial.datalog)));
        assert_ok(remove_text(stores[1], "dlog",
                              "data0(0, 0) . data1(0, 0) . data2(0, 0) . data3(0, 0) ."));
        for (int change = 0; change < CHANGES; change++) {
            change_both(&trial, stores, change % 3 == 2);
        }
        buffer_free(&trial.ymris);
        buffer_free(&trial.datalog);
    }
    assert_int_equal(fixture_teardown(&oracle), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {STORE_TEST(random_programs_agree_with_their_datalog)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
