#include "tests/reference/generator.h"

/* The level of a predicate, class or table is its number, halved. */
enum {
    NAMES_A_LEVEL = 2,
    INTEGERS = 4,
    GRAPHS = 2,
    ORDINARY_VARIABLES = 4
};

static const int table_arities[MODEL_LEVELS * NAMES_A_LEVEL] = {1, 5, 2, 3, 4, 2};

static int below(struct generator *generator, int limit)
{
    return (int)random_below(&generator->seed, (uint32_t)limit);
}

static bool one_in(struct generator *generator, int odds, unsigned feature)
{
    return (feature == 0 || (generator->features & feature)) && below(generator, odds) == 0;
}

static bool is_layered(const struct generator *generator)
{
    return generator->features & (WITH_NEGATION | WITH_AGGREGATES);
}

static int value(struct generator *generator)
{
    return one_in(generator, 4, WITH_EXPRESSIONS | WITH_AGGREGATES)
               ? MODEL_INTEGER + below(generator, INTEGERS)
               : MODEL_NODE + below(generator, (int)generator->nodes);
}

/* A ground atom whose name has a level from `lowest` to `highest`. */
static struct model_atom ground_atom(struct generator *generator, int lowest, int highest)
{
    const int name =
        lowest * NAMES_A_LEVEL + below(generator, (highest - lowest + 1) * NAMES_A_LEVEL);
    struct model_atom atom = {MODEL_TRIPLES,
                              {value(generator), MODEL_PREDICATE + name, value(generator)}};
    if (one_in(generator, 5, WITH_TABLES)) {
        atom = (struct model_atom){.table = MODEL_TABLE + name};
        for (int i = 0; i < table_arities[name]; i++) {
            atom.terms[i] = value(generator);
        }
        return atom;
    }
    if (one_in(generator, 4, 0)) {
        atom.terms[1] = MODEL_TYPE;
        atom.terms[2] = MODEL_CLASS + name;
    } else if (one_in(generator, 8, WITH_SAME_AS)) {
        atom.terms[1] = MODEL_SAME_AS;
    }
    if (one_in(generator, 5, WITH_GRAPHS)) {
        atom.table = MODEL_QUADS;
        atom.terms[3] = MODEL_GRAPH + below(generator, GRAPHS);
    }
    return atom;
}

struct model_atom generate_fact(struct generator *generator)
{
    const int highest = is_layered(generator) && one_in(generator, 2, 0) ? MODEL_LEVELS - 1 : 1;
    struct model_atom fact = ground_atom(generator, 0, highest);
    if (fact.table == MODEL_TRIPLES && one_in(generator, 8, WITH_VARIABLE_PREDICATES)) {
        fact.terms[0] = MODEL_PREDICATE + below(generator, 2 * NAMES_A_LEVEL);
    }
    return fact;
}

/* Variables as bits. */
struct scope {
    unsigned bound;
    int first; /* New ones are among the few from here. */
};

static int bound_variable(struct generator *generator, unsigned bound)
{
    for (int skipped = below(generator, __builtin_popcount(bound)); skipped > 0; skipped--) {
        bound &= bound - 1;
    }
    return MODEL_VARIABLE + __builtin_ctz(bound);
}

static int bound_term(struct generator *generator, unsigned bound)
{
    return bound ? bound_variable(generator, bound) : value(generator);
}

static bool is_name(const struct model_atom *atom, int position)
{
    return atom->table < MODEL_TABLE &&
           (position == 1 || (position == 2 && atom->terms[1] == MODEL_TYPE));
}

static struct model_literal body_atom(struct generator *generator, int highest, struct scope *scope)
{
    struct model_literal literal = {MODEL_ATOM, ground_atom(generator, 0, highest), .inner = NULL};
    const bool sees_all = highest == MODEL_LEVELS - 1 || !is_layered(generator);
    const unsigned before = scope->bound;
    for (int i = MODEL_ARITY; i-- > 0;) {
        const bool varies = is_name(&literal.atom, i)
                                ? sees_all && one_in(generator, 6, WITH_VARIABLE_PREDICATES)
                                : literal.atom.terms[i] && !one_in(generator, 10, 0);
        if (varies) {
            literal.atom.terms[i] =
                before && one_in(generator, 3, 0)
                    ? bound_variable(generator, before)
                    : MODEL_VARIABLE + scope->first + below(generator, ORDINARY_VARIABLES);
            scope->bound |= 1U << (literal.atom.terms[i] - MODEL_VARIABLE);
        }
    }
    return literal;
}

static struct model_literal test(struct generator *generator, unsigned bound)
{
    return (struct model_literal){.kind = one_in(generator, 3, 0) ? MODEL_LESS : MODEL_DIFFERS,
                                  .left = bound_term(generator, bound),
                                  .right = bound_term(generator, bound)};
}

static struct model_literal negation(struct generator *generator, int level, struct scope scope);

static void fill_inner(struct generator *generator, int level, struct scope *scope,
                       struct model_literal *literal)
{
    const unsigned outer = scope->bound;
    assert_ok(ARENA_NEW(generator->arena, literal->inner, MODEL_INNER));
    do {
        literal->inner[literal->inner_count++] = body_atom(generator, level - 1, scope);
    } while (literal->inner_count < 2 && one_in(generator, 3, 0));
    const struct scope deeper = {scope->bound, scope->first + ORDINARY_VARIABLES};
    if (outer && scope->bound != outer && one_in(generator, 2, WITH_HIDDEN_STATE)) {
        const int sides[] = {bound_variable(generator, scope->bound & ~outer),
                             bound_variable(generator, outer)};
        const int first = below(generator, 2);
        literal->inner[literal->inner_count++] =
            (struct model_literal){.kind = MODEL_COMPARE,
                                   .left = sides[first],
                                   .right = sides[!first],
                                   .variant = below(generator, MODEL_COMPARISONS)};
    } else if (one_in(generator, 5, WITH_EXPRESSIONS)) {
        literal->inner[literal->inner_count++] = test(generator, scope->bound);
    } else if (deeper.first % (2 * ORDINARY_VARIABLES) == 0 &&
               one_in(generator, 5, WITH_NEGATION)) {
        literal->inner[literal->inner_count++] = negation(generator, level, deeper);
    }
}

static struct model_literal negation(struct generator *generator, int level, struct scope scope)
{
    struct model_literal literal = {.kind = MODEL_NOT};
    const unsigned outer = scope.bound;
    fill_inner(generator, level, &scope, &literal);
    literal.variables = scope.bound & ~outer;
    return literal;
}

static struct model_literal aggregate(struct generator *generator, int level, struct scope *outer,
                                      int first)
{
    /* The groups are among the rule's ordinary variables, bound already or not. */
    const unsigned groups = (unsigned)below(generator, 1 << ORDINARY_VARIABLES);
    struct scope scope = {groups, first};
    struct model_literal literal = {.kind = MODEL_COUNT + (unsigned)below(generator, 3)};
    assert_ok(ARENA_NEW(generator->arena, literal.inner, MODEL_INNER));
    unsigned used = 0;
    do {
        literal.inner[literal.inner_count] = body_atom(generator, level - 1, &scope);
        for (int i = 0; i < MODEL_ARITY; i++) {
            const int term = literal.inner[literal.inner_count].atom.terms[i];
            used |=
                term >= MODEL_VARIABLE && term < MODEL_INTEGER ? 1U << (term - MODEL_VARIABLE) : 0;
        }
    } while (++literal.inner_count < 2 && one_in(generator, 3, 0));
    literal.variables = groups & used;
    literal.left = bound_term(generator, used);
    if (generator->features & WITH_HIDDEN_STATE) {
        literal.kind = MODEL_FUNCTION;
        literal.variant = below(generator, MODEL_FUNCTIONS);
        literal.distinct = literal.variant != FUNCTION_MUL && one_in(generator, 2, 0);
        literal.argument = bound_term(generator, used);
    }
    if (one_in(generator, 4, 0)) {
        /* The filter keeps to integers, which is all that MODEL_MAX knows how to order. */
        literal.kind = literal.kind == MODEL_FUNCTION ? MODEL_FUNCTION : MODEL_MAX;
        literal.inner[literal.inner_count++] = (struct model_literal){
            .kind = MODEL_LESS, .left = literal.left, .right = MODEL_INTEGER + 99};
    } else if (one_in(generator, 5, WITH_NEGATION)) {
        literal.inner[literal.inner_count++] =
            negation(generator, level, (struct scope){used, first + ORDINARY_VARIABLES});
    }
    literal.right = MODEL_VARIABLE + MODEL_VARIABLES - 1;
    outer->bound |= literal.variables | 1U << (MODEL_VARIABLES - 1);
    return literal;
}

static struct model_atom head(struct generator *generator, int level, unsigned bound)
{
    struct model_atom atom = ground_atom(generator, is_layered(generator) ? level : 0, level);
    for (int i = MODEL_ARITY; i-- > 0;) {
        const bool varies = is_name(&atom, i) ? !is_layered(generator) &&
                                                    one_in(generator, 10, WITH_VARIABLE_PREDICATES)
                                              : atom.terms[i] && !one_in(generator, 12, 0);
        atom.terms[i] = varies && bound ? bound_variable(generator, bound) : atom.terms[i];
    }
    return atom;
}

enum {
    FIRST = MODEL_VARIABLE,
    MIDDLE,
    LAST,
    OWN_PREDICATE,
    GUARD_VALUE,
    ANY_GRAPH
};

/* Tests the nodes of a transitive rule. */
static void add_node_tests(struct generator *generator, struct model_rule *rule)
{
    const int class = MODEL_CLASS + below(generator, (rule->level + 1) * NAMES_A_LEVEL);
    for (int node = FIRST; node <= LAST && rule->body_count < MODEL_BODY - 1; node++) {
        if (one_in(generator, 2, 0)) {
            rule->body[rule->body_count++].atom =
                (struct model_atom){MODEL_TRIPLES, {node, MODEL_TYPE, class}};
        }
    }
    if (one_in(generator, 2, WITH_EXPRESSIONS)) {
        rule->body[rule->body_count++] =
            (struct model_literal){.kind = MODEL_DIFFERS, .left = FIRST, .right = LAST};
    }
}

static struct model_rule closure_rule(struct generator *generator, int level)
{
    enum {
        COPY,
        INVERSE,
        SYMMETRIC,
        STEP_FIRST,
        STEP_LAST,
        FILTERED,
        SHAPES = 10 /* The rest are transitive. */
    };
    const bool guarded = !is_layered(generator) && one_in(generator, 3, WITH_VARIABLE_PREDICATES);
    const int own = guarded
                        ? OWN_PREDICATE
                        : MODEL_PREDICATE + level * NAMES_A_LEVEL + below(generator, NAMES_A_LEVEL);
    int other = MODEL_PREDICATE + below(generator, (level + 1) * NAMES_A_LEVEL);
    const int graph = !one_in(generator, 6, WITH_GRAPHS) ? 0
                      : one_in(generator, 2, 0)          ? MODEL_GRAPH
                                                         : ANY_GRAPH;
    const int table = graph ? MODEL_QUADS : MODEL_TRIPLES;
    const int shape = below(generator, SHAPES);
    struct model_rule rule = {
        .heads = {{table, {FIRST, own, LAST, graph}}}, .head_count = 1, .level = level};
    if (guarded) {
        rule.body[rule.body_count++].atom =
            (struct model_atom){MODEL_TRIPLES, {OWN_PREDICATE, other, GUARD_VALUE}};
        other = one_in(generator, 2, 0) ? GUARD_VALUE : other;
    }
    if (shape <= SYMMETRIC) {
        rule.body[rule.body_count++].atom =
            (struct model_atom){table,
                                {shape == COPY ? FIRST : LAST, shape == SYMMETRIC ? own : other,
                                 shape == COPY ? LAST : FIRST, graph}};
        return rule;
    }
    rule.body[rule.body_count++].atom =
        (struct model_atom){table, {FIRST, shape == STEP_FIRST ? other : own, MIDDLE, graph}};
    rule.body[rule.body_count++].atom =
        (struct model_atom){table, {MIDDLE, shape == STEP_LAST ? other : own, LAST, graph}};
    if (shape == FILTERED) {
        add_node_tests(generator, &rule);
    }
    return rule;
}

struct model_rule generate_rule(struct generator *generator)
{
    const int level = is_layered(generator) ? below(generator, MODEL_LEVELS) : 1;
    if (one_in(generator, 2, WITH_CLOSURES)) {
        return closure_rule(generator, level);
    }
    struct model_rule rule = {.level = level};
    struct scope scope = {0, 0};
    const bool aggregates = level > 0 && one_in(generator, 3, WITH_AGGREGATES);
    for (int atoms = below(generator, 3) + !aggregates; atoms > 0; atoms--) {
        rule.body[rule.body_count++] = body_atom(generator, level, &scope);
    }
    if (aggregates) {
        rule.body[rule.body_count++] = aggregate(generator, level, &scope, 3 * ORDINARY_VARIABLES);
    }
    unsigned computed = 0;
    const int odds = generator->features & WITH_HIDDEN_STATE ? 2 : 5;
    if (scope.bound && one_in(generator, odds, WITH_EXPRESSIONS)) {
        const int source = bound_variable(generator, scope.bound);
        const int target = MODEL_VARIABLE + (source + 1 + below(generator, 3)) % ORDINARY_VARIABLES;
        rule.body[rule.body_count++] =
            (struct model_literal){.kind = MODEL_SUCCESSOR, .left = source, .right = target};
        computed = 1U << (target - MODEL_VARIABLE);
        scope.bound |= computed;
    }
    if (one_in(generator, 5, WITH_EXPRESSIONS)) {
        rule.body[rule.body_count++] = test(generator, scope.bound);
    }
    if (level > 0 && one_in(generator, 2, WITH_NEGATION)) {
        rule.body[rule.body_count++] =
            negation(generator, level, (struct scope){scope.bound, ORDINARY_VARIABLES});
    }
    do {
        const bool only_computed = computed && one_in(generator, 2, WITH_HIDDEN_STATE);
        rule.heads[rule.head_count++] =
            head(generator, level, only_computed ? computed : scope.bound);
    } while (rule.head_count < 2 && one_in(generator, 6, 0));
    return rule;
}
