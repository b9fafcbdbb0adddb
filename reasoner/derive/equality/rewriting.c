#include "reasoner/derive/equality/rewriting.h"

#include "reasoner/derive/equality/class_tables.h"

#include <inttypes.h>

#define SWITCH_TABLE HIDDEN_TABLE_MARK "reflexive"

/* One clause, as a unit of its own. */
struct rewritten {
    struct unit unit;
    struct rule rule;
    struct atom head;
    struct digest digest;
    struct prepared_clause prepared;
};

const struct prepared_clause *clause_prepared(const struct clause *clause)
{
    return &((const struct rewritten *)clause->unit)->prepared;
}

struct rewriter {
    struct txn *txn;
    const struct partition *partition;
    struct rewriting *rewriting;
    struct arena *arena;
    bool reads_reflexive; /* Some atom may match "c owl:sameAs c". */
};

static hence_status note_constant(struct keymap *constants, term_id name, term_id representative)
{
    size_t number = 0;
    TRY(keymap_add(constants, &name, &number));
    *keymap_value(constants, number) = representative;
    return HENCE_OK;
}

static hence_status normalise_atom(struct rewriter *rewriter, struct atom *atom)
{
    struct txn *txn = rewriter->txn;
    for (unsigned i = 0; i < atom->arity; i++) {
        const term_id name = atom->arguments[i].constant;
        term_id representative = ID_NONE;
        if (!name) {
            continue;
        }
        TRY(partition_find(rewriter->partition, &txn->reader, name, &representative));
        TRY(note_constant(&rewriter->rewriting->constants, name, representative));
        if (representative != name) {
            TRY(note_constant(&rewriter->rewriting->constants, representative, representative));
            TRY(atom_copy(rewriter->arena, atom, atom));
            atom->arguments[i].constant = representative;
        }
    }
    return HENCE_OK;
}

static hence_status add_clause(struct rewriter *rewriter, enum clause_role role,
                               const struct prepared_clause *prepared, const struct unit *origin,
                               struct digest digest)
{
    struct rewritten *own = NULL;
    TRY(ARENA_NEW(rewriter->arena, own, 1));
    *own = (struct rewritten){
        *origin,
        {&own->head, 1, prepared->body, prepared->names, prepared->variable_count},
        prepared->head,
        digest,
        *prepared};
    own->unit.rules = &own->rule;
    own->unit.rule_count = 1;
    own->unit.digests = &own->digest;
    TRY(ARENA_NEW(rewriter->arena, own->rule.body.literals, prepared->body.count));
    for (size_t i = 0; i < prepared->body.count; i++) {
        struct literal *literal = &own->rule.body.literals[i];
        *literal = prepared->body.literals[i];
        if (i < prepared->atom_count) {
            TRY(normalise_atom(rewriter, &literal->atom));
        }
    }
    TRY(normalise_atom(rewriter, &own->head));
    return VECTOR_PUSH(rewriter->rewriting->programs[role]->units, &own->unit);
}

static struct digest mix_atom(struct digest digest, const struct atom *atom)
{
    uint64_t words[3 + 2 * MAX_ARITY] = {digest.high, digest.low, atom->table};
    for (unsigned i = 0; i < atom->arity; i++) {
        words[3 + 2 * i] = atom->arguments[i].constant;
        words[4 + 2 * i] = atom->arguments[i].variable;
    }
    return hash_digest(words, (3 + 2 * (size_t)atom->arity) * sizeof *words);
}

static struct text triple_names[] = {{"x", 1}, {"y", 1}, {"z", 1}};
static const struct prepared_clause triple_scope = {.names = triple_names, .variable_count = 3};

/* Adds one of equality's own rules, with the variables of `scope`. It has either some atoms or a
 * built-in table over a class. */
static hence_status add_own_rule(struct rewriter *rewriter, const struct prepared_clause *scope,
                                 const struct atom *head, const struct atom *atoms, size_t count,
                                 const struct builtin *builtin)
{
    static const struct unit origin = {
        .kind = ENTRY_RULE, .text = {"a rule of equality", 18}, .file = {"<built in>", 10}};
    struct arena *arena = rewriter->arena;
    struct prepared_clause prepared = {.atom_count = count,
                                       .names = scope->names,
                                       .variable_count = scope->variable_count,
                                       .about_class = builtin != NULL};
    struct digest digest = mix_atom((struct digest){prepared.about_class, 0}, head);
    TRY(atom_copy(arena, head, &prepared.head));
    for (size_t i = 0; i < count; i++) {
        struct literal literal = {.kind = LITERAL_ATOM};
        TRY(atom_copy(arena, &atoms[i], &literal.atom));
        TRY(ARENA_PUSH(arena, prepared.body.literals, prepared.body.count, literal));
        digest = mix_atom(digest, &atoms[i]);
    }
    if (builtin) {
        TRY(prepared_clause_add_builtin(&prepared, arena, builtin, &(struct argument){0}, 1));
        TRY(ARENA_PUSH(arena, prepared.class_variables, prepared.class_variable_count, 0));
    }
    prepared.test_start = prepared.body.count;
    return add_clause(rewriter, ROLE_DERIVING, &prepared, &origin, digest);
}

static struct atom switch_atom(const struct rewriter *rewriter, struct argument *argument)
{
    return (struct atom){rewriter->rewriting->switch_table, 1, argument, .facts = HENCE_FACTS_ALL};
}

static struct atom triple_atom(struct argument arguments[static 3])
{
    return (struct atom){TABLE_TRIPLES, 3, arguments, .facts = HENCE_FACTS_ALL};
}

static bool may_match_reflexive(const struct atom *atom)
{
    return atom->table == TABLE_TRIPLES && atom->arguments[COLUMN_P].constant <= ID_OWL_SAME_AS;
}

/* An atom needs the reflexive equalities only if its predicate can be owl:sameAs. Usually another
 * atom has that variable too and tells, as "?p rdfs:domain ?c" does. */
static hence_status add_switch_rule(struct rewriter *rewriter,
                                    const struct prepared_clause *prepared,
                                    struct argument predicate)
{
    struct argument same_as = constant_argument(ID_OWL_SAME_AS);
    const struct atom head = switch_atom(rewriter, &same_as);
    rewriter->reads_reflexive = true;
    for (size_t i = 0; !predicate.constant && i < prepared->atom_count; i++) {
        struct atom guard = prepared->body.literals[i].atom;
        if (!may_match_reflexive(&guard) && atom_has_argument(&guard, predicate)) {
            struct argument arguments[MAX_ARITY];
            for (unsigned j = 0; j < guard.arity; j++) {
                arguments[j] =
                    argument_equal(guard.arguments[j], predicate) ? same_as : guard.arguments[j];
            }
            guard.arguments = arguments;
            return add_own_rule(rewriter, prepared, &head, &guard, 1, NULL);
        }
    }
    return add_own_rule(rewriter, &triple_scope, &head, NULL, 0, NULL);
}

/* For an atom that can use only the equalities of classes with several names. */
static hence_status add_plural_rule(struct rewriter *rewriter)
{
    struct argument reflexive[] = {variable_argument(0), constant_argument(ID_OWL_SAME_AS),
                                   variable_argument(0)};
    const struct atom head = triple_atom(reflexive);
    return add_own_rule(rewriter, &triple_scope, &head, NULL, 0, &builtin_plural);
}

/* Equates terms that may be nowhere else in the default graph. They come into it by this clause's
 * reflexive equality, which is stored. */
static hence_status add_witness(struct rewriter *rewriter, const struct clause *clause,
                                struct prepared_clause prepared)
{
    const struct argument sides[] = {prepared.head.arguments[COLUMN_S],
                                     prepared.head.arguments[COLUMN_O]};
    TRY(atom_copy(rewriter->arena, &prepared.head, &prepared.head));
    prepared.head.arguments[COLUMN_O] = sides[0];
    if (!sides[1].constant) {
        TRY(prepared_clause_add_builtin(&prepared, rewriter->arena, &builtin_defined, &sides[1],
                                        1));
    }
    return add_clause(rewriter, ROLE_DERIVING, &prepared, clause->unit,
                      mix_atom(clause->digest, &prepared.head));
}

static hence_status rewrite_clause(struct rewriter *rewriter, const struct clause *clause)
{
    struct prepared_clause prepared;
    const hence_status status = prepared_clause_make(clause, rewriter->arena, &prepared);
    TRY(status == HENCE_LIMIT ? FAIL(status, "%.*s:%" PRIu64 ": %s", TEXT_SHOWN(clause->unit->file),
                                     clause->unit->line, hence_error())
                              : status);
    const struct argument *head = prepared.head.arguments;
    const bool equality = atom_is_equality(&prepared.head);
    const bool reflexive = equality && argument_equal(head[COLUMN_S], head[COLUMN_O]);
    const bool mentioned = equality && (prepared_clause_mentions(&prepared, head[COLUMN_S], NULL) ||
                                        prepared_clause_mentions(&prepared, head[COLUMN_O], NULL));
    /* This drops rules that axiomatise equality, among others. */
    bool useless = reflexive && mentioned;
    for (size_t i = 0; i < prepared.atom_count; i++) {
        useless |= atom_equal(&prepared.body.literals[i].atom, &prepared.head);
    }
    if (useless) {
        return HENCE_OK;
    }
    for (size_t i = 0; i < prepared.atom_count; i++) {
        const struct atom *atom = &prepared.body.literals[i].atom;
        if (atom_is_equality(atom) && prepared.plural_variable &&
            atom_has_argument(atom, variable_argument(prepared.plural_variable - 1))) {
            TRY(add_plural_rule(rewriter));
        } else if (may_match_reflexive(atom)) {
            TRY(add_switch_rule(rewriter, &prepared, atom->arguments[COLUMN_P]));
        }
    }
    if (!equality || reflexive) {
        return add_clause(rewriter, ROLE_DERIVING, &prepared, clause->unit, clause->digest);
    }
    TRY(add_clause(rewriter, ROLE_EQUATING, &prepared, clause->unit, clause->digest));
    return mentioned ? HENCE_OK : add_witness(rewriter, clause, prepared);
}

static hence_status add_clash_rules(struct rewriter *rewriter)
{
    const struct argument x = variable_argument(0);
    struct argument nothing[] = {x, constant_argument(ID_RDF_TYPE),
                                 constant_argument(ID_OWL_NOTHING)};
    struct argument different[] = {x, constant_argument(ID_OWL_DIFFERENT_FROM), x};
    const struct atom head = triple_atom(nothing);
    const struct atom body = triple_atom(different);
    TRY(add_own_rule(rewriter, &triple_scope, &head, &body, 1, NULL));
    return add_own_rule(rewriter, &triple_scope, &head, NULL, 0, &builtin_clash);
}

static hence_status add_reflexivity_rules(struct rewriter *rewriter)
{
    struct argument same_as = constant_argument(ID_OWL_SAME_AS);
    struct argument any[] = {variable_argument(0), variable_argument(1), variable_argument(2)};
    const struct atom switched = switch_atom(rewriter, &any[0]);
    const struct atom body[] = {switch_atom(rewriter, &same_as), triple_atom(any)};
    TRY(add_own_rule(rewriter, &triple_scope, &switched, NULL, 0, &builtin_renamed));
    if (!rewriter->reads_reflexive && !rewriter->rewriting->renamed) {
        return HENCE_OK;
    }
    for (size_t i = 0; i < COUNT_OF(any); i++) {
        struct argument reflexive[] = {any[i], same_as, any[i]};
        const struct atom head = triple_atom(reflexive);
        TRY(add_own_rule(rewriter, &triple_scope, &head, body, COUNT_OF(body), NULL));
    }
    return HENCE_OK;
}

static hence_status find_surroundings(struct txn *txn, const struct partition *partition,
                                      table_id *switch_table, bool *renamed)
{
    id_list rows = {0};
    const hence_status status =
        builtin_renamed.run_on(partition, &txn->reader, &(term_id){ID_NONE}, &rows);
    *renamed = rows.count > 0;
    free(rows.items);
    TRY(status);
    return *switch_table ? HENCE_OK
                         : catalog_table(&txn->catalog, TEXT(SWITCH_TABLE), 1, switch_table);
}

static bool has_ground(const struct rewriting *rewriting, table_id table, term_id key)
{
    return keymap_find(&rewriting->grounds, (const uint64_t[]){table, key}) != KEYMAP_ABSENT;
}

bool rewriting_rests_on(const struct rewriting *rewriting, struct part_name facts)
{
    return has_ground(rewriting, facts.table, facts.key) ||
           has_ground(rewriting, facts.table, ID_NONE);
}

static struct part_name facts_of_atom(const struct atom *atom)
{
    term_id pattern[MAX_ARITY];
    atom_pattern(atom, pattern);
    return part_of_tuple(atom->table, atom->arity, pattern);
}

static hence_status add_grounds(struct rewriting *rewriting, const struct clause *clause)
{
    for (size_t i = 0, number = 0; i < clause_prepared(clause)->atom_count; i++) {
        const struct part_name facts = facts_of_atom(&clause->rule->body.literals[i].atom);
        TRY(keymap_add(&rewriting->grounds, (const uint64_t[]){facts.table, facts.key}, &number));
    }
    return HENCE_OK;
}

/* From the top stratum down, so that few passes are needed. */
static hence_status find_grounds(struct rewriting *rewriting, struct control *control)
{
    const struct program *deriving = rewriting->programs[ROLE_DERIVING];
    const struct program *equating = rewriting->programs[ROLE_EQUATING];
    size_t known = 0;
    TRY(keymap_add(&rewriting->grounds, (const uint64_t[]){TABLE_TRIPLES, ID_OWL_SAME_AS}, &known));
    for (size_t i = 0; i < equating->clauses.count; i++) {
        TRY(add_grounds(rewriting, &equating->clauses.items[i]));
    }
    while (known < rewriting->grounds.count) {
        known = rewriting->grounds.count;
        for (size_t i = deriving->clauses.count; i-- > 0;) {
            const struct clause *clause = &deriving->clauses.items[deriving->members[i]];
            const struct part_name head = facts_of_atom(clause->head);
            const bool any_predicate = table_is_graph(head.table) && !head.key;
            if (any_predicate || rewriting_rests_on(rewriting, head)) {
                TRY(add_grounds(rewriting, clause));
            }
        }
        TRY(control_check(control));
    }
    return HENCE_OK;
}

static hence_status build(struct txn *txn, const struct partition *partition,
                          struct rewriting *rewriting)
{
    TRY(find_surroundings(txn, partition, &rewriting->switch_table, &rewriting->renamed));
    TRY(program_new(&rewriting->programs[ROLE_DERIVING]));
    TRY(program_new(&rewriting->programs[ROLE_EQUATING]));
    struct rewriter rewriter = {txn, partition, rewriting,
                                &rewriting->programs[ROLE_DERIVING]->arena, false};
    for (size_t i = 0; i < rewriting->source->clauses.count; i++) {
        TRY(rewrite_clause(&rewriter, &rewriting->source->clauses.items[i]));
        TRY(control_check(&txn->control));
    }
    TRY(add_clash_rules(&rewriter));
    TRY(add_reflexivity_rules(&rewriter));
    for (unsigned role = 0; role < ROLE_COUNT; role++) {
        struct program *program = rewriting->programs[role];
        TRY(program_finish(program, &txn->control));
        for (size_t i = 0; i < program->clauses.count; i++) {
            const struct clause *clause = &program->clauses.items[i];
            if (clause_prepared(clause)->class_variable_count) {
                TRY(VECTOR_RESERVE(rewriting->class_clauses[role], 1));
                clause_list *list = &rewriting->class_clauses[role];
                list->items[list->count++] = clause;
            }
        }
    }
    return find_grounds(rewriting, &txn->control);
}

static void rewriting_free(struct rewriting *rewriting)
{
    if (rewriting) {
        for (unsigned role = ROLE_COUNT; role-- > 0;) {
            program_release(rewriting->programs[role]);
            free(rewriting->class_clauses[role].items);
        }
        keymap_free(&rewriting->constants);
        keymap_free(&rewriting->grounds);
        free(rewriting);
    }
}

hence_status rewriting_is_current(struct txn *txn, const struct partition *partition,
                                  const struct rewriting *rewriting, const term_id *suspects,
                                  size_t count, bool *current)
{
    const struct keymap *constants = &rewriting->constants;
    /* The transaction that made it may have been rolled back, and the table with it. */
    table_id switch_table = suspects ? rewriting->switch_table : 0;
    bool renamed = false;
    TRY(find_surroundings(txn, partition, &switch_table, &renamed));
    *current = switch_table == rewriting->switch_table && renamed == rewriting->renamed;
    for (size_t i = 0; *current && i < (suspects ? count : constants->count); i++) {
        term_id representative = ID_NONE;
        if (suspects) {
            *current = keymap_find(constants, &suspects[i]) == KEYMAP_ABSENT;
        } else {
            TRY(partition_find(partition, &txn->reader, *keymap_key(constants, i),
                               &representative));
            *current = representative == *keymap_value(constants, i);
        }
    }
    return HENCE_OK;
}

/* The kept rewriting is the one part of a program that changes. */
static struct rewriting *exchange_kept(const struct program *source, struct rewriting *rewriting)
{
    struct program *keeper = (struct program *)source;
    if (rewriting) {
        keeper->free_rewriting = rewriting_free;
    }
    return atomic_exchange(&keeper->rewriting, rewriting);
}

hence_status rewriting_get(struct txn *txn, const struct partition *partition,
                           const struct program *source, struct rewriting **rewriting)
{
    bool current = false;
    *rewriting = exchange_kept(source, NULL);
    hence_status status =
        *rewriting ? rewriting_is_current(txn, partition, *rewriting, NULL, 0, &current) : HENCE_OK;
    if (status == HENCE_OK && !current) {
        rewriting_free(*rewriting);
        TRY(ALLOCATE(*rewriting, 1));
        (*rewriting)->source = source;
        (*rewriting)->constants = (struct keymap){.key_words = 1, .value_words = 1};
        (*rewriting)->grounds.key_words = 2;
        status = build(txn, partition, *rewriting);
    }
    if (status != HENCE_OK) {
        rewriting_free(*rewriting);
        *rewriting = NULL;
    }
    return status;
}

void rewriting_put_back(struct rewriting *rewriting)
{
    if (rewriting) {
        rewriting_free(exchange_kept(rewriting->source, rewriting));
    }
}
