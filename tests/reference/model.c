#include "tests/reference/model.h"

static uint32_t *find_slot(const struct model_facts *facts, struct model_atom fact)
{
    uint32_t at = (uint32_t)fact.table;
    for (int i = 0; i < MODEL_ARITY; i++) {
        at = at * 2654435761U + (uint32_t)fact.terms[i];
    }
    for (at ^= at >> 15;; at++) {
        uint32_t *slot = &facts->slots.items[at % facts->slots.count];
        if (!*slot || memcmp(&facts->list.items[*slot - 1], &fact, sizeof fact) == 0) {
            return slot;
        }
    }
}

static void reindex(struct model_facts *facts)
{
    const size_t count = facts->list.count * 4 + 61;
    facts->slots.count = 0;
    assert_ok(VECTOR_RESERVE(facts->slots, count));
    facts->slots.count = count;
    memset(facts->slots.items, 0, count * sizeof *facts->slots.items);
    for (uint32_t i = 0; i < facts->list.count; i++) {
        *find_slot(facts, facts->list.items[i]) = i + 1;
    }
}

bool model_has(const struct model_facts *facts, struct model_atom fact)
{
    return facts->slots.count && *find_slot(facts, fact);
}

bool model_add(struct model_facts *facts, struct model_atom fact)
{
    if (model_has(facts, fact)) {
        return false;
    }
    if (facts->list.count * 2 >= facts->slots.count) {
        reindex(facts);
    }
    assert_ok(VECTOR_PUSH(facts->list, fact));
    *find_slot(facts, fact) = (uint32_t)facts->list.count;
    return true;
}

bool model_remove(struct model_facts *facts, struct model_atom fact)
{
    if (!model_has(facts, fact)) {
        return false;
    }
    const uint32_t number = *find_slot(facts, fact) - 1;
    facts->list.items[number] = facts->list.items[--facts->list.count];
    reindex(facts);
    return true;
}

void model_free(struct model_facts *facts)
{
    free(facts->list.items);
    free(facts->slots.items);
    *facts = (struct model_facts){0};
}

struct assignment {
    int values[MODEL_VARIABLES];
};

typedef VECTOR(struct assignment) assignments;

static bool is_variable(int term)
{
    return term >= MODEL_VARIABLE && term < MODEL_INTEGER;
}

static int value_of(const struct assignment *assignment, int term)
{
    return is_variable(term) ? assignment->values[term - MODEL_VARIABLE] : term;
}

static bool assign(struct assignment *assignment, int term, int value)
{
    if (is_variable(term) && !value_of(assignment, term)) {
        assignment->values[term - MODEL_VARIABLE] = value;
    }
    return value_of(assignment, term) == value;
}

static void solve(const struct model_facts *facts, const struct model_literal *body, int count,
                  struct assignment assignment, assignments *solutions);

static bool same_group(const struct assignment *a, const struct assignment *b, unsigned groups)
{
    for (int i = 0; i < MODEL_VARIABLES; i++) {
        if ((groups >> i & 1) && a->values[i] != b->values[i]) {
            return false;
        }
    }
    return true;
}

/* Rises with the order of terms: IRIs by their text, and then integers. */
static int place_of(int term)
{
    static const int families[] = {0, 300, 400, 100, 200};
    static const int known[] = {0, 501, 504, 503, 502};
    if (term >= MODEL_INTEGER) {
        return term;
    }
    return term < MODEL_NODE ? known[term] : families[term / 100] + term % 100;
}

static bool compares(int comparison, int left, int right)
{
    const int gap = place_of(left) - place_of(right);
    const bool holds[] = {(gap < 0), (gap <= 0), (gap > 0), (gap >= 0)};
    return (left >= MODEL_INTEGER) == (right >= MODEL_INTEGER) && holds[comparison];
}

struct folded {
    int count;
    int sum;
    int product;
    bool has_iri;
    int best;
    int ties;
    int argument;
};

static void fold_value(int function, int value, int argument, struct folded *folded)
{
    folded->count++;
    folded->sum += value - MODEL_INTEGER;
    folded->product *= value == MODEL_INTEGER + 1 ? -1 : 1;
    folded->has_iri |= value < MODEL_INTEGER;
    if (!folded->best || (place_of(value) > place_of(folded->best)) == function % 2) {
        folded->ties = value == folded->best ? folded->ties : 0;
        folded->best = value;
    }
    if (value == folded->best) {
        const bool wants_greatest = function >= FUNCTION_MAX_ARGMIN;
        const bool is_greater = place_of(argument) > place_of(folded->argument);
        folded->argument =
            folded->ties++ == 0 || is_greater == wants_greatest ? argument : folded->argument;
    }
}

static int function_result(int function, const struct folded *folded)
{
    switch (function) {
    case FUNCTION_COUNT:
        return MODEL_INTEGER + folded->count;
    case FUNCTION_SUM:
        return folded->has_iri ? 0 : MODEL_INTEGER + folded->sum;
    case FUNCTION_AVG:
        return folded->has_iri ? 0 : MODEL_INTEGER + folded->sum / MAX(folded->count, 1);
    case FUNCTION_MUL:
        return MODEL_INTEGER + folded->product + 1;
    case FUNCTION_MIN:
    case FUNCTION_MAX:
        return folded->best;
    case FUNCTION_COUNT_MIN:
    case FUNCTION_COUNT_MAX:
        return MODEL_INTEGER + folded->ties;
    default:
        return folded->argument;
    }
}

static int fold_function(const struct model_literal *literal, const assignments *rows, size_t first)
{
    const bool skips_repeats = literal->distinct && literal->variant < FUNCTION_MIN_ARGMIN;
    struct folded folded = {.product = 1};
    for (size_t i = 0; i < rows->count; i++) {
        const struct assignment *row = &rows->items[i];
        if (!same_group(row, &rows->items[first], literal->variables)) {
            continue;
        }
        if (i < first) {
            return 0;
        }
        const int value = value_of(row, literal->left);
        bool seen = false;
        for (size_t j = first; skips_repeats && j < i; j++) {
            seen |= same_group(&rows->items[j], row, literal->variables) &&
                    value_of(&rows->items[j], literal->left) == value;
        }
        if (!seen) {
            fold_value(literal->variant, value, value_of(row, literal->argument), &folded);
        }
    }
    return function_result(literal->variant, &folded);
}

/* The result for the group of row `first`; 0 if an earlier row had it, or the function fails. */
static int fold(const struct model_literal *literal, const assignments *rows, size_t first)
{
    if (literal->kind == MODEL_FUNCTION) {
        return fold_function(literal, rows, first);
    }
    int result = 0;
    for (size_t i = 0; i < rows->count; i++) {
        if (!same_group(&rows->items[i], &rows->items[first], literal->variables)) {
            continue;
        }
        const int value = value_of(&rows->items[i], literal->left);
        bool seen = false;
        for (size_t j = 0; literal->kind == MODEL_COUNT_DISTINCT && j < i; j++) {
            seen |= same_group(&rows->items[j], &rows->items[i], literal->variables) &&
                    value_of(&rows->items[j], literal->left) == value;
        }
        if (i < first || (literal->kind >= MODEL_SUM && value < MODEL_INTEGER)) {
            return 0;
        }
        if (literal->kind == MODEL_MAX) {
            result = MAX(result, value - MODEL_INTEGER);
        } else {
            result += literal->kind == MODEL_SUM ? value - MODEL_INTEGER : !seen;
        }
    }
    return MODEL_INTEGER + result;
}

static void extend_by_aggregate(const struct model_facts *facts,
                                const struct model_literal *literal, struct assignment assignment,
                                assignments *extended)
{
    assignments rows = {0};
    solve(facts, literal->inner, literal->inner_count, (struct assignment){{0}}, &rows);
    for (size_t row = 0; row < rows.count; row++) {
        struct assignment next = assignment;
        bool agrees = true;
        for (int i = 0; i < MODEL_VARIABLES; i++) {
            agrees &= !(literal->variables >> i & 1) ||
                      assign(&next, MODEL_VARIABLE + i, rows.items[row].values[i]);
        }
        const int result = agrees ? fold(literal, &rows, row) : 0;
        if (result && assign(&next, literal->right, result)) {
            assert_ok(VECTOR_PUSH(*extended, next));
        }
    }
    free(rows.items);
}

static bool passes(const struct model_facts *facts, const struct model_literal *literal,
                   struct assignment *assignment)
{
    const int left = value_of(assignment, literal->left);
    const int right = value_of(assignment, literal->right);
    if (literal->kind == MODEL_DIFFERS) {
        return left != right;
    }
    if (literal->kind == MODEL_LESS) {
        return left >= MODEL_INTEGER && left < right;
    }
    if (literal->kind == MODEL_COMPARE) {
        return compares(literal->variant, left, right);
    }
    if (literal->kind == MODEL_SUCCESSOR) {
        return left >= MODEL_INTEGER && assign(assignment, literal->right,
                                               left < MODEL_INTEGER + 3 ? left + 1 : MODEL_INTEGER);
    }
    assignments inner = {0};
    solve(facts, literal->inner, literal->inner_count, *assignment, &inner);
    free(inner.items);
    return inner.count == 0;
}

static void solve(const struct model_facts *facts, const struct model_literal *body, int count,
                  struct assignment assignment, assignments *solutions)
{
    if (count == 0) {
        assert_ok(VECTOR_PUSH(*solutions, assignment));
    } else if (body->kind == MODEL_ATOM) {
        for (size_t i = 0; i < facts->list.count; i++) {
            const struct model_atom *fact = &facts->list.items[i];
            const int second = value_of(&assignment, body->atom.terms[1]);
            if (fact->table != body->atom.table || (second && second != fact->terms[1])) {
                continue;
            }
            struct assignment next = assignment;
            int matched = 0;
            while (matched < MODEL_ARITY &&
                   assign(&next, body->atom.terms[matched], fact->terms[matched])) {
                matched++;
            }
            if (matched == MODEL_ARITY) {
                solve(facts, body + 1, count - 1, next, solutions);
            }
        }
    } else if (body->kind >= MODEL_COUNT) {
        assignments extended = {0};
        extend_by_aggregate(facts, body, assignment, &extended);
        for (size_t i = 0; i < extended.count; i++) {
            solve(facts, body + 1, count - 1, extended.items[i], solutions);
        }
        free(extended.items);
    } else if (passes(facts, body, &assignment)) {
        solve(facts, body + 1, count - 1, assignment, solutions);
    }
}

void model_match(const struct model_facts *facts, const struct model_rule *rule,
                 void (*visit)(void *context, const int *values), void *context)
{
    assignments solutions = {0};
    solve(facts, rule->body, rule->body_count, (struct assignment){{0}}, &solutions);
    for (size_t i = 0; i < solutions.count; i++) {
        visit(context, solutions.items[i].values);
    }
    free(solutions.items);
}

static bool apply(struct model_facts *facts, const struct model_rule *rule)
{
    assignments solutions = {0};
    bool changed = false;
    solve(facts, rule->body, rule->body_count, (struct assignment){{0}}, &solutions);
    for (size_t i = 0; i < solutions.count; i++) {
        for (int head = 0; head < rule->head_count; head++) {
            struct model_atom fact = rule->heads[head];
            for (int j = 0; j < MODEL_ARITY; j++) {
                fact.terms[j] = value_of(&solutions.items[i], fact.terms[j]);
            }
            changed |= model_add(facts, fact);
        }
    }
    free(solutions.items);
    return changed;
}

void model_close(struct model_facts *facts, const struct model_rule *const *rules, size_t count)
{
    for (int level = 0; level < MODEL_LEVELS; level++) {
        for (bool changed = true; changed;) {
            changed = false;
            for (size_t i = 0; i < count; i++) {
                changed |= rules[i]->level == level && apply(facts, rules[i]);
            }
        }
    }
}
