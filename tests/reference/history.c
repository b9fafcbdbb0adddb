#include "tests/reference/history.h"

#include <stdio.h>

enum {
    USUAL_FACTS = 30
};

static uint32_t below(struct history *history, uint32_t limit)
{
    return random_below(&history->generator.seed, limit);
}

/* Two rules with one text would be one rule to the store and two to the reference. */
static bool is_repeat(const struct history *history, size_t number)
{
    for (size_t i = 0; i < number; i++) {
        if (strcmp(history->texts[i], history->texts[number]) == 0) {
            return true;
        }
    }
    return false;
}

void history_start(struct history *history, struct fixture *fixture, uint64_t seed,
                   unsigned features)
{
    *history =
        (struct history){.fixture = fixture, .generator = {seed, features, 0, &history->arena}};
    history->generator.nodes = 3 + below(history, 4);
    buffer_format(&history->script, "# seed %llu, features %u\n", (unsigned long long)seed,
                  features);
    for (size_t i = 0; i < HISTORY_RULES; i += !is_repeat(history, i)) {
        struct buffer text = {0};
        history->rules[i] = generate_rule(&history->generator);
        model_print_rule(&history->rules[i], below(history, 1000), &text);
        history->texts[i] = arena_copy(&history->arena, text.data, text.size);
        assert_non_null(history->texts[i]);
        buffer_free(&text);
    }
    /* Rules may name only tables that exist. */
    if (features & WITH_TABLES) {
        static const char tables[] =
            "t0(0), t1(0,0,0,0,0), t2(0,0), t3(0,0,0), t4(0,0,0,0), t5(0,0) .";
        assert_ok(load_text(fixture, "dlog", tables));
        assert_ok(remove_text(fixture, "dlog", tables));
    }
}

void history_free(struct history *history)
{
    arena_free(&history->arena);
    model_free(&history->explicit_facts);
    buffer_free(&history->script);
}

static void choose_changes(struct history *history, bool removal, bool first, struct buffer *text)
{
    struct model_facts *facts = &history->explicit_facts;
    const uint32_t most = removal == (facts->list.count > USUAL_FACTS) ? 6 : 3;
    for (uint32_t count = first ? USUAL_FACTS : below(history, most); count > 0; count--) {
        struct model_atom fact = generate_fact(&history->generator);
        if (facts->list.count && below(history, 8) < (removal ? 7U : 1U)) {
            fact = facts->list.items[below(history, (uint32_t)facts->list.count)];
        }
        (removal ? model_remove : model_add)(facts, fact);
        model_print_fact(fact, text);
    }
    for (size_t i = 0; i < HISTORY_RULES; i++) {
        if (below(history, first ? 2 : (removal ? 60 : 30)) == 0) {
            history->active[i] = !removal;
            buffer_string(text, history->texts[i]);
        }
    }
}

static void check(struct history *history, hence_status status)
{
    if (status != HENCE_OK) {
        (void)fputs(buffer_terminated(&history->script), stderr);
    }
    assert_ok(status);
}

void history_step(struct history *history)
{
    hence_txn *txn = fixture_begin(history->fixture, HENCE_WRITE);
    for (uint32_t parts = 1 + below(history, 3); parts > 0; parts--) {
        const bool first = history->explicit_facts.list.count == 0;
        const bool removal = !first && below(history, 2);
        struct buffer text = {0};
        choose_changes(history, removal, first, &text);
        const hence_input input = text_input("dlog", buffer_terminated(&text));
        buffer_format(&history->script, "# %s\n%s", removal ? "remove" : "load", input.text);
        check(history, removal ? hence_remove(txn, &input) : hence_load(txn, &input));
        buffer_free(&text);
        if (below(history, 10) == 0) {
            buffer_string(&history->script, "# reason\n");
            check(history, hence_reason(txn));
        }
    }
    buffer_string(&history->script, "# commit\n");
    check(history, fixture_finish(history->fixture, txn, HENCE_OK));
    /* A wrong rank would show in the facts only by luck, and many commits later. */
    const hence_check_options deep = {.size = sizeof deep, .deep = true};
    check(history, hence_check(history->fixture->store, &deep, NULL));
}

size_t history_rules(const struct history *history, const struct model_rule **rules)
{
    size_t count = 0;
    for (size_t i = 0; i < HISTORY_RULES; i++) {
        if (history->active[i]) {
            rules[count++] = &history->rules[i];
        }
    }
    return count;
}

struct model_facts history_closure(const struct history *history)
{
    struct model_facts facts = {0};
    const struct model_rule *rules[HISTORY_RULES];
    for (size_t i = 0; i < history->explicit_facts.list.count; i++) {
        model_add(&facts, history->explicit_facts.list.items[i]);
    }
    model_close(&facts, rules, history_rules(history, rules));
    return facts;
}

static void show_only_in(const char *label, const char *lines, const char *others)
{
    for (const char *line = lines; *line; line = strchr(line, '\n') + 1) {
        const size_t size = strcspn(line, "\n") + 1;
        const char *other = others;
        while (*other && strncmp(other, line, size) != 0) {
            other = strchr(other, '\n') + 1;
        }
        if (!*other) {
            (void)fprintf(stderr, "%s: %.*s", label, (int)size, line);
        }
    }
}

void history_expect(struct history *history, const char *got, const char *wanted)
{
    if (strcmp(got, wanted) != 0) {
        (void)fputs(buffer_terminated(&history->script), stderr);
        show_only_in("wrong", got, wanted);
        show_only_in("missing", wanted, got);
        fail_msg("the store and the reference reasoner disagree");
    }
}
