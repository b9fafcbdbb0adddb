#include "tests/reasoner/derive/equality/axioms.h"

static struct model_atom triple(int subject, int predicate, int object)
{
    return (struct model_atom){MODEL_TRIPLES, {subject, predicate, object}};
}

static bool has_predicate(struct model_atom fact, int predicate)
{
    return fact.table == MODEL_TRIPLES && fact.terms[1] == predicate;
}

static void replace(struct model_facts *facts, size_t count, int from, int to)
{
    for (size_t i = 0; i < count; i++) {
        for (int column = 0; column < MODEL_ARITY; column++) {
            struct model_atom fact = facts->list.items[i];
            if (fact.terms[column] == from) {
                fact.terms[column] = to;
                model_add(facts, fact);
            }
        }
    }
}

static bool is_clash(const struct model_facts *facts, int a, int b, hence_equality mode)
{
    const int literals = (a >= MODEL_INTEGER) + (b >= MODEL_INTEGER);
    return model_has(facts, triple(a, MODEL_DIFFERENT_FROM, b)) ||
           (a != b && (literals == 2 || (literals == 0 && mode == HENCE_EQUALITY_UNA)));
}

static void apply_axioms(struct model_facts *facts, hence_equality mode)
{
    const size_t count = facts->list.count;
    for (size_t i = 0; i < count; i++) {
        const struct model_atom fact = facts->list.items[i];
        for (int column = 0; fact.table == MODEL_TRIPLES && column < 3; column++) {
            model_add(facts, triple(fact.terms[column], MODEL_SAME_AS, fact.terms[column]));
        }
        if (has_predicate(fact, MODEL_SAME_AS)) {
            if (fact.terms[0] != fact.terms[2]) {
                replace(facts, count, fact.terms[0], fact.terms[2]);
            }
            if (is_clash(facts, fact.terms[0], fact.terms[2], mode)) {
                model_add(facts, triple(fact.terms[0], MODEL_TYPE, MODEL_NOTHING));
            }
        }
    }
}

bool close_with_axioms(struct model_facts *facts, const struct model_rule *const *rules,
                       size_t count, hence_equality mode, size_t limit)
{
    for (size_t before = SIZE_MAX; facts->list.count != before;) {
        before = facts->list.count;
        apply_axioms(facts, mode);
        if (facts->list.count > limit) {
            return false;
        }
        if (facts->list.count == before) {
            model_close(facts, rules, count);
        }
    }
    return true;
}
