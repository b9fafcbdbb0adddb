#include "reasoner/explain/axioms.h"

#include <stdio.h>

static const char *const descriptions[] = {
    [AXIOM_REPLACEMENT] = "equality: one name may replace another",
    [AXIOM_SYMMETRY] = "equality is symmetric",
    [AXIOM_TRANSITIVITY] = "equality is transitive",
    [AXIOM_REFLEXIVITY] = "equality is reflexive",
    [AXIOM_DIFFERENT] = "equality: nothing differs from itself",
    [AXIOM_LITERALS] = "equality: two literals are never the same",
    [AXIOM_UNIQUE_NAMES] = "equality: two IRIs are never the same"};

/* A rule of at most two body parts, and what a program would keep of it. */
struct made_rule {
    struct clause clause;
    struct unit unit;
    struct rule rule;
    struct atom head;
    struct literal body[2];
    struct argument arguments[3][MAX_ARITY];
    struct text names[MAX_ARITY + 1];
    char spellings[MAX_ARITY][8];
    struct expr filter;
};

/* Atom 0 is the head, and the others are the body's. */
static struct argument *set_atom(struct made_rule *made, size_t number, table_id table,
                                 unsigned arity)
{
    *(number ? &made->body[number - 1].atom : &made->head) =
        (struct atom){.table = table, .arity = arity, .arguments = made->arguments[number]};
    made->rule.body.count = MAX(made->rule.body.count, number);
    return made->arguments[number];
}

static void set_pair(struct made_rule *made, size_t number, uint32_t subject, term_id predicate,
                     uint32_t object)
{
    struct argument *triple = set_atom(made, number, TABLE_TRIPLES, 3);
    triple[COLUMN_S] = variable_argument(subject);
    triple[COLUMN_P] = constant_argument(predicate);
    triple[COLUMN_O] = variable_argument(object);
}

static void set_any_fact(struct made_rule *made, size_t number, table_id table, unsigned arity)
{
    struct argument *arguments = set_atom(made, number, table, arity);
    for (unsigned i = 0; i < arity; i++) {
        arguments[i] = variable_argument(i);
        if (table_is_graph(table)) {
            made->spellings[i][0] = "spog"[i];
        } else {
            (void)snprintf(made->spellings[i], sizeof made->spellings[i], "x%u", i % MAX_ARITY + 1);
        }
        made->names[i] = text_of(made->spellings[i]);
    }
    made->rule.variable_count = arity;
}

static void make_replacement(struct made_rule *made, table_id table, unsigned arity,
                             unsigned column)
{
    set_any_fact(made, 0, table, arity);
    set_any_fact(made, 1, table, arity);
    made->arguments[1][column] = variable_argument(arity);
    made->names[made->rule.variable_count++] = TEXT("other");
    set_pair(made, 2, arity, ID_OWL_SAME_AS, column);
}

/* FILTER(test(?x) && test(?y) && !sameTerm(?x, ?y)) */
static hence_status add_clash_filter(struct proof *proof, struct made_rule *made, struct text test)
{
    const struct expr ends[] = {{.kind = EXPR_VARIABLE, .variable = 0},
                                {.kind = EXPR_VARIABLE, .variable = 1}};
    struct expr kinds[2];
    struct expr same;
    struct expr halves[2];
    TRY(expr_call(proof->txn, &proof->arena, test, &ends[0], 1, &kinds[0]));
    TRY(expr_call(proof->txn, &proof->arena, test, &ends[1], 1, &kinds[1]));
    TRY(expr_call(proof->txn, &proof->arena, TEXT("&&"), kinds, 2, &halves[0]));
    TRY(expr_call(proof->txn, &proof->arena, TEXT("sameTerm"), ends, 2, &same));
    TRY(expr_call(proof->txn, &proof->arena, TEXT("!"), &same, 1, &halves[1]));
    made->body[made->rule.body.count++] =
        (struct literal){.kind = LITERAL_FILTER, .expr = &made->filter};
    return expr_call(proof->txn, &proof->arena, TEXT("&&"), halves, 2, &made->filter);
}

static hence_status make_clash(struct proof *proof, struct made_rule *made, enum axiom axiom)
{
    set_pair(made, 0, 0, ID_RDF_TYPE, 0);
    made->arguments[0][COLUMN_O] = constant_argument(ID_OWL_NOTHING);
    if (axiom == AXIOM_DIFFERENT) {
        made->rule.variable_count = 1;
        set_pair(made, 1, 0, ID_OWL_DIFFERENT_FROM, 0);
        return HENCE_OK;
    }
    set_pair(made, 1, 0, ID_OWL_SAME_AS, 1);
    return add_clash_filter(proof, made,
                            axiom == AXIOM_LITERALS ? TEXT("isLiteral") : TEXT("isIRI"));
}

static hence_status make_axiom(struct proof *proof, enum axiom axiom, table_id table,
                               unsigned column, struct made_rule *made)
{
    made->rule = (struct rule){&made->head, 1, {made->body, 0}, made->names, 2};
    made->unit = (struct unit){.text = text_of(descriptions[axiom]), .language = TEXT("equality")};
    made->clause = (struct clause){
        .rule = &made->rule, .head = &made->head, .unit = &made->unit, .recursive = true};
    made->names[0] = TEXT("x");
    made->names[1] = TEXT("y");
    made->names[2] = TEXT("z");
    switch (axiom) {
    case AXIOM_REPLACEMENT:
        make_replacement(made, table, txn_table(proof->txn, table)->arity, column);
        return HENCE_OK;
    case AXIOM_SYMMETRY:
        set_pair(made, 0, 1, ID_OWL_SAME_AS, 0);
        set_pair(made, 1, 0, ID_OWL_SAME_AS, 1);
        return HENCE_OK;
    case AXIOM_TRANSITIVITY:
        made->rule.variable_count = 3;
        set_pair(made, 0, 0, ID_OWL_SAME_AS, 2);
        set_pair(made, 1, 0, ID_OWL_SAME_AS, 1);
        set_pair(made, 2, 1, ID_OWL_SAME_AS, 2);
        return HENCE_OK;
    case AXIOM_REFLEXIVITY:
        set_pair(made, 0, column, ID_OWL_SAME_AS, column);
        set_any_fact(made, 1, TABLE_TRIPLES, 3);
        return HENCE_OK;
    default:
        return make_clash(proof, made, axiom);
    }
}

hence_status axiom_add(struct proof *proof, enum axiom axiom, table_id table, unsigned column,
                       number_list *rules)
{
    const size_t known = proof->axiom_numbers.count;
    size_t number = 0;
    TRY(keymap_add(&proof->axiom_numbers, (const uint64_t[]){axiom, table, column}, &number));
    if (number == known) {
        struct made_rule *made = NULL;
        uint32_t rule = 0;
        TRY(ARENA_NEW(&proof->arena, made, 1));
        TRY(make_axiom(proof, axiom, table, column, made));
        TRY(proof_rule(proof, &made->clause, &rule));
        struct explained_rule *own = &proof->rules.items[rule];
        own->of_equality = true;
        if (axiom == AXIOM_REPLACEMENT) {
            own->role = ROLE_REPLACING;
            own->ends[0] = column;
            own->middle = made->head.arity;
        }
        *keymap_value(&proof->axiom_numbers, number) = rule;
    }
    return VECTOR_PUSH(*rules, (uint32_t)*keymap_value(&proof->axiom_numbers, number));
}
