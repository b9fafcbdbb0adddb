/* Rewrites self-excluding atoms into ordinary ones, so that the result is maintained like any other
 * program.
 *
 * The owner of a self-excluding atom is the rule or unit whose conclusions it must not see. The
 * atom needs no rewriting unless it lies on a cycle of dependencies with its owner. If it does, it
 * is made to read a hidden shadow table. Copies of the other rules on that cycle fill the shadow,
 * starting from the explicit facts. The invariant is that no copy of an owner's rules leads to the
 * shadow that its self-excluding atoms read.
 *
 * The owners on one cycle share a shadow, and so see none of each other's conclusions. But a
 * general rule, one with a variable for its head's property or class, puts nearly everything on one
 * cycle. So owners are ranked by the dependencies that remain without general rules, and each rank
 * has a shadow of its own, which holds the conclusions of the lower ranks. */
#include "reasoner/program/default_rules.h"

#include "reasoner/program/rule_builder_core.h"
#include "reasoner/program/stratify.h"

#define NO_OWNER UINT32_MAX
#define GRAPH_SHADOW "graph-shadow"

struct clause_role {
    uint32_t owner; /* The first clause of its owner, or NO_OWNER. */
    bool left_out;  /* Of an owner: it is missing from its own rank's shadow. */
    uint32_t rank;  /* Of an owner: the most others that lead to it, one after another. */
};

struct shadow {
    uint32_t component;
    uint32_t rank;
};

/* A clause to copy into a shadow. */
struct copy {
    struct shadow shadow;
    uint32_t clause;
};

struct rewriter {
    struct txn *txn;
    struct program *program;
    enum self_exclusion kind;
    struct program *original; /* The clauses and uses of the program as it was. */
    struct graph graph;
    struct graph reversed;
    number_array components;
    struct clause_role *clauses;
    bool *cyclic;          /* By use: it may match a head of its own component. */
    struct keymap filled;  /* The uses, with a rank each, whose shadows have their rules. */
    struct digest *groups; /* By component: names its shadow. */
    struct keymap copy_numbers;
    VECTOR(struct copy) copies;
};

static bool has_excluding_atom(const struct body *body, enum self_exclusion kind)
{
    for (const struct literal *at = body->literals; at < body->literals + body->count; at++) {
        if (at->atom.excludes == kind || has_excluding_atom(&at->body, kind)) {
            return true;
        }
    }
    return false;
}

static bool unit_excludes(const struct unit *unit, enum self_exclusion kind)
{
    bool excludes = false;
    for (size_t i = 0; i < unit->rule_count && !excludes; i++) {
        excludes = has_excluding_atom(&unit->rules[i].body, kind);
    }
    return excludes;
}

static uint32_t clause_number(const struct rewriter *self, const struct unit *unit, size_t rule,
                              size_t head)
{
    return (uint32_t)(program_clause(self->original, unit, rule, head) -
                      self->original->clauses.items);
}

/* Ties each owner's clauses into one component. */
static hence_status find_owners(struct rewriter *self, const struct unit *unit)
{
    uint32_t owner = NO_OWNER;
    for (size_t rule = 0; rule < unit->rule_count; rule++) {
        if (self->kind == EXCLUDES_OWN_RULE) {
            owner = NO_OWNER;
            if (!has_excluding_atom(&unit->rules[rule].body, self->kind)) {
                continue;
            }
        }
        for (size_t head = 0; head < unit->rules[rule].head_count; head++) {
            const uint32_t clause = clause_number(self, unit, rule, head);
            owner = owner == NO_OWNER ? clause : owner;
            self->clauses[clause].owner = owner;
            TRY(graph_add(&self->graph, owner, clause, NO_USE));
            TRY(graph_add(&self->graph, clause, owner, NO_USE));
        }
    }
    return HENCE_OK;
}

static bool is_excluding_use(const struct rewriter *self, uint32_t use)
{
    return use != NO_USE && self->original->uses.items[use].atom->excludes == self->kind;
}

static hence_status build_graphs(struct rewriter *self)
{
    size_t node_count = 0;
    uint32_t component_count = 0;
    TRY(ALLOCATE(self->clauses, self->original->clauses.count));
    TRY(ALLOCATE(self->cyclic, self->original->uses.count));
    TRY(stratify_dependencies(self->original, &self->graph, &node_count));
    for (size_t i = 0; i < self->original->clauses.count; i++) {
        self->clauses[i].owner = NO_OWNER;
    }
    for (size_t i = 0; i < self->program->units.count; i++) {
        const struct unit *unit = self->program->units.items[i];
        if (unit_excludes(unit, self->kind)) {
            TRY(find_owners(self, unit));
        }
    }
    TRY(graph_finish(&self->graph, node_count));
    TRY(graph_components(&self->graph, &self->components, &component_count));
    TRY(ALLOCATE(self->groups, component_count));
    for (size_t i = 0; i < self->graph.edges.count; i++) {
        const struct edge edge = self->graph.edges.items[i];
        TRY(graph_add(&self->reversed, edge.to, edge.from, edge.label));
        if (edge.label != NO_USE &&
            self->components.items[edge.from] == self->components.items[edge.to]) {
            self->cyclic[edge.label] = true;
        }
    }
    return graph_finish(&self->reversed, node_count);
}

/* Whether an owner reaches a self-excluding atom of its own by way of no other owner's. Two rules
 * that only block each other are left for the stratifier to refuse, since neither has precedence.
 */
static hence_status blocks_itself(const struct rewriter *self, uint32_t owner, bool *blocks)
{
    struct keymap reached = {.key_words = 1};
    size_t number = 0;
    hence_status status = keymap_add(&reached, (const uint64_t[]){owner}, &number);
    for (size_t next = 0; next < reached.count && status == HENCE_OK && !*blocks; next++) {
        const uint64_t node = *keymap_key(&reached, next);
        for (size_t i = self->graph.starts.items[node];
             i < self->graph.starts.items[node + 1] && status == HENCE_OK; i++) {
            const struct edge edge = self->graph.edges.items[i];
            if (is_excluding_use(self, edge.label)) {
                *blocks |= self->clauses[edge.to].owner == owner;
            } else if (self->components.items[edge.to] == self->components.items[owner]) {
                status = keymap_add(&reached, (const uint64_t[]){edge.to}, &number);
            }
        }
    }
    keymap_free(&reached);
    return status;
}

static hence_status form_groups(struct rewriter *self)
{
    for (uint32_t clause = 0; clause < self->original->clauses.count; clause++) {
        struct clause_role *facts = &self->clauses[clause];
        if (facts->owner != clause) {
            continue;
        }
        facts->left_out = self->kind == EXCLUDES_OWN_UNIT;
        TRY(control_check(&self->txn->control));
        if (!facts->left_out) {
            TRY(blocks_itself(self, clause, &facts->left_out));
        }
        /* The greatest digest, so that the name seldom changes as owners come and go. */
        struct digest *group = &self->groups[self->components.items[clause]];
        const struct digest own = self->original->clauses.items[clause].digest;
        *group = facts->left_out && own.high >= group->high ? own : *group;
    }
    return HENCE_OK;
}

static bool is_left_out(const struct rewriter *self, uint32_t clause)
{
    const uint32_t owner = self->clauses[clause].owner;
    return owner != NO_OWNER && self->clauses[owner].left_out;
}

static bool is_general(const struct rewriter *self, size_t node)
{
    if (node >= self->original->clauses.count || self->clauses[node].owner != NO_OWNER) {
        return false;
    }
    const struct atom *head = self->original->clauses.items[node].head;
    if (!table_is_graph(head->table) && !text_starts(txn_table(self->txn, head->table)->name,
                                                     TEXT(HIDDEN_TABLE_MARK GRAPH_SHADOW))) {
        return false;
    }
    const term_id property = head->arguments[COLUMN_P].constant;
    return !property || (property == ID_RDF_TYPE && !head->arguments[COLUMN_O].constant);
}

/* The dependencies within components, other than through general rules. */
static hence_status keep_specific(const struct rewriter *self, bool *general,
                                  struct graph *specific)
{
    /* An edge that feeds no atom comes from a hub that ties heads together for the rule's sake. */
    for (size_t i = 0; i < self->graph.edges.count; i++) {
        const struct edge edge = self->graph.edges.items[i];
        general[edge.to] |= is_general(self, edge.to);
        general[edge.from] |= edge.label == NO_USE && is_general(self, edge.to);
    }
    for (size_t i = 0; i < self->graph.edges.count; i++) {
        const struct edge edge = self->graph.edges.items[i];
        if (self->components.items[edge.from] == self->components.items[edge.to] &&
            !general[edge.from] && !general[edge.to]) {
            TRY(graph_add(specific, edge.from, edge.to, edge.label));
        }
    }
    return graph_finish(specific, self->graph.node_count);
}

/* A strongly connected part of that graph. */
struct component_rank {
    uint32_t rank;
    bool has_owner;
};

static hence_status rank_parts(struct rewriter *self, const struct graph *specific,
                               const uint32_t *part_of, struct component_rank *parts,
                               struct graph *between)
{
    for (uint32_t clause = 0; clause < self->original->clauses.count; clause++) {
        parts[part_of[clause]].has_owner |= is_left_out(self, clause);
    }
    for (size_t i = 0; i < specific->edges.count; i++) {
        const struct edge edge = specific->edges.items[i];
        if (part_of[edge.from] != part_of[edge.to]) {
            TRY(graph_add(between, part_of[edge.from], part_of[edge.to], NO_USE));
        }
    }
    /* This puts the edges in the order of the parts that they leave. */
    TRY(graph_finish(between, specific->node_count));
    for (size_t i = 0; i < between->edges.count; i++) {
        const struct component_rank *from = &parts[between->edges.items[i].from];
        struct component_rank *to = &parts[between->edges.items[i].to];
        to->rank = MAX(to->rank, from->rank + from->has_owner);
    }
    for (uint32_t clause = 0; clause < self->original->clauses.count; clause++) {
        self->clauses[clause].rank = parts[part_of[clause]].rank;
    }
    return HENCE_OK;
}

static hence_status rank_owners(struct rewriter *self)
{
    struct graph specific = {.control = &self->txn->control};
    struct graph between = specific;
    number_array part_of = {0};
    struct component_rank *parts = NULL;
    uint32_t count = 0;
    bool *general = NULL;
    TRY(ALLOCATE(general, self->graph.node_count));
    hence_status status = keep_specific(self, general, &specific);
    free(general);
    if (status == HENCE_OK) {
        status = graph_components(&specific, &part_of, &count);
    }
    if (status == HENCE_OK) {
        status = ALLOCATE(parts, count);
    }
    if (status == HENCE_OK) {
        status = rank_parts(self, &specific, part_of.items, parts, &between);
    }
    graph_free(&specific);
    graph_free(&between);
    ARRAY_FREE(specific.control, part_of);
    free(parts);
    return status;
}

static struct digest mix_in(struct digest digest, struct text text)
{
    const struct digest parts[] = {digest, hash_digest(text.data, text.size)};
    return hash_digest(parts, sizeof parts);
}

/* A rewritten rule must have a digest of its own, which the names of its tables can give it. */
static struct digest mix_in_tables(const struct txn *txn, struct digest digest,
                                   const struct body *body)
{
    for (const struct literal *at = body->literals; at < body->literals + body->count; at++) {
        digest = at->kind == LITERAL_ATOM ? mix_in(digest, txn_table(txn, at->atom.table)->name)
                                          : mix_in_tables(txn, digest, &at->body);
    }
    return digest;
}

static struct rule_builder new_builder(const struct rewriter *self)
{
    return (struct rule_builder){.txn = self->txn, .arena = &self->program->arena};
}

/* What is only derived has a shadow table of its own. */
static hence_status shadow_atom(struct rewriter *self, struct shadow shadow, struct atom *atom)
{
    struct rule_builder builder = new_builder(self);
    struct digest owner =
        mix_in(self->groups[shadow.component], txn_table(self->txn, atom->table)->name);
    owner.low += shadow.rank;
    const bool derived = atom->facts == HENCE_FACTS_DERIVED;
    const char *role = table_is_graph(atom->table) ? GRAPH_SHADOW : "shadow";
    atom->facts = HENCE_FACTS_ALL;
    atom->excludes = atom->excludes == self->kind ? EXCLUDES_NOTHING : atom->excludes;
    return rule_builder_hidden_table(&builder, derived ? "shadow-derived" : role, owner,
                                     atom->arity, &atom->table);
}

/* The new unit shows as `origin` does in proofs and messages. */
static hence_status add_rule(struct rewriter *self, const struct unit *origin, struct rule rule,
                             struct digest seed)
{
    struct arena *arena = &self->program->arena;
    struct unit *unit = NULL;
    TRY(ARENA_NEW(arena, unit, 1));
    *unit = *origin;
    unit->kind = ENTRY_FIRST_LOCAL;
    unit->rule_count = 1;
    TRY(ARENA_NEW(arena, unit->rules, 1));
    TRY(ARENA_NEW(arena, unit->digests, 1));
    *unit->rules = rule;
    *unit->digests = mix_in(mix_in_tables(self->txn, seed, &rule.body),
                            txn_table(self->txn, rule.heads->table)->name);
    return VECTOR_PUSH(self->program->units, unit);
}

/* Gives the shadow the explicit facts that a use may match, and tells the derived ones apart. */
static hence_status add_base_rules(struct rewriter *self, struct shadow target,
                                   const struct use *use)
{
    const struct unit *origin = self->original->clauses.items[use->clause].unit;
    struct rule_builder builder = new_builder(self);
    struct argument columns[MAX_ARITY] = {0};
    term_id pattern[MAX_ARITY];
    atom_pattern(use->atom, pattern);
    const struct digest seed = hash_digest(pattern, use->atom->arity * sizeof *pattern);
    for (unsigned i = 0; i < use->atom->arity; i++) {
        columns[i].constant = pattern[i];
        if (!pattern[i]) {
            TRY(rule_builder_variable(&builder, TEXT(""), &columns[i].variable));
        }
    }
    struct literal given = {.kind = LITERAL_ATOM};
    struct literal not_given = {.kind = LITERAL_NEGATION};
    struct body difference = {0};
    TRY(rule_builder_atom(&builder, use->atom->table, columns, use->atom->arity, &given.atom));
    struct literal shadow = given;
    struct atom derived = given.atom;
    given.atom.facts = HENCE_FACTS_EXPLICIT;
    TRY(shadow_atom(self, target, &shadow.atom));
    TRY(rule_builder_add(&builder, &not_given.body, given));
    TRY(rule_builder_rule(&builder, &shadow.atom, 1, not_given.body));
    if (use->atom->facts == HENCE_FACTS_DERIVED) {
        derived.facts = HENCE_FACTS_DERIVED;
        TRY(shadow_atom(self, target, &derived));
        TRY(rule_builder_add(&builder, &difference, shadow));
        TRY(rule_builder_add(&builder, &difference, not_given));
        TRY(rule_builder_rule(&builder, &derived, 1, difference));
    }
    const struct unit rules = rule_builder_unit(&builder, "", TEXT(""));
    for (size_t i = 0; i < rules.rule_count; i++) {
        TRY(add_rule(self, origin, rules.rules[i], seed));
    }
    return HENCE_OK;
}

static hence_status queue_copies(struct rewriter *self, struct shadow shadow, uint32_t hub)
{
    for (size_t i = self->reversed.starts.items[hub]; i < self->reversed.starts.items[hub + 1];
         i++) {
        const uint32_t clause = self->reversed.edges.items[i].to;
        size_t number = 0;
        if (self->components.items[clause] != shadow.component || !is_left_out(self, clause) ||
            self->clauses[clause].rank < shadow.rank) {
            const uint64_t key[] = {shadow.component, shadow.rank, clause};
            TRY(keymap_add(&self->copy_numbers, key, &number));
            if (number == self->copies.count) {
                TRY(VECTOR_PUSH(self->copies, (struct copy){shadow, clause}));
            }
        }
    }
    return HENCE_OK;
}

/* Adds the rules that give the shadow all the facts that a use may match. */
static hence_status fill_shadow(struct rewriter *self, struct shadow shadow, uint32_t number)
{
    const struct use *use = &self->original->uses.items[number];
    const size_t filled = self->filled.count;
    size_t place = 0;
    TRY(keymap_add(&self->filled, (const uint64_t[]){number, shadow.rank}, &place));
    if (place < filled) {
        return HENCE_OK;
    }
    for (size_t i = self->reversed.starts.items[use->clause];
         i < self->reversed.starts.items[use->clause + 1]; i++) {
        const struct edge edge = self->reversed.edges.items[i];
        if (edge.label == number) {
            TRY(queue_copies(self, shadow, edge.to));
        }
    }
    return add_base_rules(self, shadow, use);
}

enum redirected {
    ALL_ATOMS,
    EXCLUDING_ATOMS,
    SEEING_ATOMS
};

/* Replaces a body by a copy in which those of its cyclic atoms read the shadow. `*use`
 * counts the atoms in the order in which a program lists them. */
static hence_status redirect(struct rewriter *self, struct shadow shadow, struct body *body,
                             uint32_t *use, enum redirected which)
{
    const struct literal *old = body->literals;
    if (body->count) {
        TRY(ARENA_NEW(&self->program->arena, body->literals, body->count));
    }
    for (size_t i = 0; i < body->count; i++) {
        struct literal *literal = &body->literals[i];
        *literal = old[i];
        TRY(redirect(self, shadow, &literal->body, use, which));
        if (literal->kind == LITERAL_ATOM && self->cyclic[*use] &&
            (which == ALL_ATOMS || is_excluding_use(self, *use) == (which == EXCLUDING_ATOMS))) {
            TRY(fill_shadow(self, shadow, *use));
            TRY(shadow_atom(self, shadow, &literal->atom));
        }
        *use += literal->kind == LITERAL_ATOM;
    }
    return HENCE_OK;
}

static hence_status redirect_owners(struct rewriter *self, struct unit *unit)
{
    for (size_t i = 0; i < unit->rule_count; i++) {
        struct rule *rule = &unit->rules[i];
        const uint32_t clause = clause_number(self, unit, i, 0);
        uint32_t use = self->original->clauses.items[clause].first_use;
        if (is_left_out(self, clause) && has_excluding_atom(&rule->body, self->kind)) {
            const struct shadow own = {self->components.items[clause], self->clauses[clause].rank};
            TRY(redirect(self, own, &rule->body, &use, EXCLUDING_ATOMS));
            unit->digests[i] = mix_in_tables(self->txn, unit->digests[i], &rule->body);
        }
    }
    return HENCE_OK;
}

/* Copies a clause into a shadow. The copy of a default rule must not see its own conclusions
 * either. A default rule outside the cycle is complete by then, so the copy just takes its facts.
 * One inside the cycle keeps all its heads, so that the copy sees none of them. */
static hence_status make_copy(struct rewriter *self, struct copy copy)
{
    const struct clause *clause = &self->original->clauses.items[copy.clause];
    const bool is_inside = self->components.items[copy.clause] == copy.shadow.component;
    const bool is_default = self->kind == EXCLUDES_OWN_UNIT &&
                            has_excluding_atom(&clause->rule->body, EXCLUDES_OWN_RULE);
    const struct atom *heads = is_default && is_inside ? clause->rule->heads : clause->head;
    struct rule rule = *clause->rule;
    uint32_t use = clause->first_use;
    rule.head_count = is_default && is_inside ? rule.head_count : 1;
    TRY(ARENA_NEW(&self->program->arena, rule.heads, rule.head_count));
    for (size_t i = 0; i < rule.head_count; i++) {
        rule.heads[i] = heads[i];
        TRY(shadow_atom(self, copy.shadow, &rule.heads[i]));
    }
    if (is_inside) {
        /* The self-excluding atoms of an owner of lower rank read their own shadow already. */
        TRY(redirect(self, copy.shadow, &rule.body, &use,
                     is_left_out(self, copy.clause) ? SEEING_ATOMS : ALL_ATOMS));
    } else if (is_default) {
        struct rule_builder builder = new_builder(self);
        rule.body = (struct body){0};
        TRY(rule_builder_add(&builder, &rule.body,
                             (struct literal){.kind = LITERAL_ATOM, .atom = *heads}));
    }
    return add_rule(self, clause->unit, rule, clause->digest);
}

static hence_status rewrite(struct rewriter *self)
{
    const size_t unit_count = self->program->units.count;
    TRY(program_new(&self->original));
    for (size_t i = 0; i < unit_count; i++) {
        TRY(VECTOR_PUSH(self->original->units, self->program->units.items[i]));
    }
    TRY(program_list_clauses(self->original));
    TRY(build_graphs(self));
    TRY(form_groups(self));
    TRY(rank_owners(self));
    for (size_t i = 0; i < unit_count; i++) {
        struct unit *unit = self->program->units.items[i];
        if (unit_excludes(unit, self->kind)) {
            TRY(redirect_owners(self, unit));
        }
    }
    for (size_t i = 0; i < self->copies.count; i++) {
        TRY(control_check(&self->txn->control));
        TRY(make_copy(self, self->copies.items[i]));
    }
    return HENCE_OK;
}

static hence_status rewrite_kind(struct txn *txn, struct program *program, enum self_exclusion kind)
{
    bool needed = false;
    for (size_t i = 0; i < program->units.count && !needed; i++) {
        needed = unit_excludes(program->units.items[i], kind);
    }
    program->has_excluding_atoms |= needed;
    struct rewriter rewriter = {.txn = txn,
                                .program = program,
                                .kind = kind,
                                .graph = {.control = &txn->control},
                                .reversed = {.control = &txn->control},
                                .filled = {.key_words = 2},
                                .copy_numbers = {.key_words = 3}};
    const hence_status status = needed ? rewrite(&rewriter) : HENCE_OK;
    program_release(rewriter.original);
    graph_free(&rewriter.graph);
    graph_free(&rewriter.reversed);
    ARRAY_FREE(&txn->control, rewriter.components);
    free(rewriter.clauses);
    free(rewriter.cyclic);
    keymap_free(&rewriter.filled);
    free(rewriter.groups);
    keymap_free(&rewriter.copy_numbers);
    free(rewriter.copies.items);
    return status;
}

/* Units first, because that breaks cycles that would tie their rules together. */
hence_status default_rules_rewrite(struct txn *txn, struct program *program)
{
    TRY(rewrite_kind(txn, program, EXCLUDES_OWN_UNIT));
    return rewrite_kind(txn, program, EXCLUDES_OWN_RULE);
}
