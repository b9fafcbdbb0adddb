/* A blind atom needs nothing special unless it lies on a cycle of dependencies with its owner, the
 * rule or unit that it must not see. If it does, it reads a hidden shadow table, which copies of
 * the other rules on that cycle fill from the explicit facts. The owners on one cycle share a
 * shadow, and so see none of each other's conclusions. But a general rule, one with a variable for
 * its head's property or class, puts nearly everything on one cycle. So owners are ranked by the
 * dependencies that remain without those, and each rank's shadow has the lower ranks' conclusions.
 * The result is an ordinary program, maintained as any. */
#include "reasoner/program/blind.h"

#include "reasoner/program/draft.h"
#include "reasoner/program/stratify.h"

#define NO_OWNER UINT32_MAX
#define GRAPH_SHADOW "graph-shadow"

struct clause_facts {
    uint32_t owner; /* A clause that stands for it. */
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

struct resolver {
    struct txn *txn;
    struct program *program;
    enum blindness kind;
    struct program *survey; /* The clauses and uses of the program as it was. */
    struct graph graph;
    struct graph reversed;
    number_array components;
    struct clause_facts *clauses;
    bool *cyclic;          /* By use: it may match a head of its own component. */
    struct keymap served;  /* The uses, with a rank each, whose shadows have been seen to. */
    struct digest *groups; /* By component: names its shadow. */
    struct keymap copy_numbers;
    VECTOR(struct copy) copies;
};

static bool has_blind_atom(const struct body *body, enum blindness kind)
{
    for (const struct literal *at = body->literals; at < body->literals + body->count; at++) {
        if (at->atom.blind == kind || has_blind_atom(&at->body, kind)) {
            return true;
        }
    }
    return false;
}

static bool unit_is_blind(const struct unit *unit, enum blindness kind)
{
    bool blind = false;
    for (size_t i = 0; i < unit->rule_count && !blind; i++) {
        blind = has_blind_atom(&unit->rules[i].body, kind);
    }
    return blind;
}

static uint32_t clause_number(const struct resolver *self, const struct unit *unit, size_t rule,
                              size_t head)
{
    return (uint32_t)(program_clause(self->survey, unit, rule, head) - self->survey->clauses.items);
}

/* Ties each owner's clauses into one component. */
static hence_status find_owners(struct resolver *self, const struct unit *unit)
{
    uint32_t owner = NO_OWNER;
    for (size_t rule = 0; rule < unit->rule_count; rule++) {
        if (self->kind == BLIND_TO_RULE) {
            owner = NO_OWNER;
            if (!has_blind_atom(&unit->rules[rule].body, self->kind)) {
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

static bool is_blind_use(const struct resolver *self, uint32_t use)
{
    return use != NO_USE && self->survey->uses.items[use].atom->blind == self->kind;
}

static hence_status build_graphs(struct resolver *self)
{
    size_t node_count = 0;
    uint32_t component_count = 0;
    TRY(ALLOCATE(self->clauses, self->survey->clauses.count));
    TRY(ALLOCATE(self->cyclic, self->survey->uses.count));
    TRY(stratify_dependencies(self->survey, &self->graph, &node_count));
    for (size_t i = 0; i < self->survey->clauses.count; i++) {
        self->clauses[i].owner = NO_OWNER;
    }
    for (size_t i = 0; i < self->program->units.count; i++) {
        const struct unit *unit = self->program->units.items[i];
        TRY(unit_is_blind(unit, self->kind) ? find_owners(self, unit) : HENCE_OK);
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

/* Whether an owner reaches a blind atom of its own by way of no other owner's. Two rules that only
 * block each other are left for the stratifier to refuse, since neither has precedence. */
static hence_status blocks_itself(const struct resolver *self, uint32_t owner, bool *blocks)
{
    struct keymap reached = {.key_words = 1};
    size_t number = 0;
    hence_status status = keymap_add(&reached, (const uint64_t[]){owner}, &number);
    for (size_t next = 0; next < reached.count && status == HENCE_OK && !*blocks; next++) {
        const uint64_t node = *keymap_key(&reached, next);
        for (size_t i = self->graph.starts.items[node];
             i < self->graph.starts.items[node + 1] && status == HENCE_OK; i++) {
            const struct edge edge = self->graph.edges.items[i];
            if (is_blind_use(self, edge.label)) {
                *blocks |= self->clauses[edge.to].owner == owner;
            } else if (self->components.items[edge.to] == self->components.items[owner]) {
                status = keymap_add(&reached, (const uint64_t[]){edge.to}, &number);
            }
        }
    }
    keymap_free(&reached);
    return status;
}

static hence_status form_groups(struct resolver *self)
{
    for (uint32_t clause = 0; clause < self->survey->clauses.count; clause++) {
        struct clause_facts *facts = &self->clauses[clause];
        if (facts->owner != clause) {
            continue;
        }
        facts->left_out = self->kind == BLIND_TO_UNIT;
        TRY(control_check(&self->txn->control));
        TRY(facts->left_out ? HENCE_OK : blocks_itself(self, clause, &facts->left_out));
        /* The greatest digest, so that the name seldom changes as owners come and go. */
        struct digest *group = &self->groups[self->components.items[clause]];
        const struct digest own = self->survey->clauses.items[clause].digest;
        *group = facts->left_out && own.high >= group->high ? own : *group;
    }
    return HENCE_OK;
}

static bool is_left_out(const struct resolver *self, uint32_t clause)
{
    const uint32_t owner = self->clauses[clause].owner;
    return owner != NO_OWNER && self->clauses[owner].left_out;
}

static bool is_general(const struct resolver *self, size_t node)
{
    if (node >= self->survey->clauses.count || self->clauses[node].owner != NO_OWNER) {
        return false;
    }
    const struct atom *head = self->survey->clauses.items[node].head;
    if (!table_is_graph(head->table) && !text_starts(txn_table(self->txn, head->table)->name,
                                                     TEXT(HIDDEN_TABLE_MARK GRAPH_SHADOW))) {
        return false;
    }
    const term_id property = head->arguments[COLUMN_P].constant;
    return !property || (property == ID_RDF_TYPE && !head->arguments[COLUMN_O].constant);
}

/* The dependencies within components, other than through general rules. */
static hence_status keep_specific(const struct resolver *self, bool *general,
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
struct knot {
    uint32_t rank;
    bool has_owner;
};

static hence_status rank_parts(struct resolver *self, const struct graph *specific,
                               const uint32_t *part_of, struct knot *parts, struct graph *between)
{
    for (uint32_t clause = 0; clause < self->survey->clauses.count; clause++) {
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
        const struct knot *from = &parts[between->edges.items[i].from];
        struct knot *to = &parts[between->edges.items[i].to];
        to->rank = MAX(to->rank, from->rank + from->has_owner);
    }
    for (uint32_t clause = 0; clause < self->survey->clauses.count; clause++) {
        self->clauses[clause].rank = parts[part_of[clause]].rank;
    }
    return HENCE_OK;
}

static hence_status rank_owners(struct resolver *self)
{
    struct graph specific = {.control = &self->txn->control};
    struct graph between = specific;
    number_array part_of = {0};
    struct knot *parts = NULL;
    uint32_t count = 0;
    bool *general = NULL;
    TRY(ALLOCATE(general, self->graph.node_count));
    hence_status status = keep_specific(self, general, &specific);
    free(general);
    status = status == HENCE_OK ? graph_components(&specific, &part_of, &count) : status;
    status = status == HENCE_OK ? ALLOCATE(parts, count) : status;
    status =
        status == HENCE_OK ? rank_parts(self, &specific, part_of.items, parts, &between) : status;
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

static struct draft new_draft(const struct resolver *self)
{
    return (struct draft){.txn = self->txn, .arena = &self->program->arena};
}

/* What is only derived has a shadow table of its own. */
static hence_status shadow_atom(struct resolver *self, struct shadow shadow, struct atom *atom)
{
    struct draft draft = new_draft(self);
    struct digest owner =
        mix_in(self->groups[shadow.component], txn_table(self->txn, atom->table)->name);
    owner.low += shadow.rank;
    const bool derived = atom->facts == HENCE_FACTS_DERIVED;
    const char *role = table_is_graph(atom->table) ? GRAPH_SHADOW : "shadow";
    atom->facts = HENCE_FACTS_ALL;
    atom->blind = atom->blind == self->kind ? BLIND_TO_NOTHING : atom->blind;
    return draft_hidden_table(&draft, derived ? "shadow-derived" : role, owner, atom->arity,
                              &atom->table);
}

/* The new unit shows as `origin` does in proofs and messages. */
static hence_status add_rule(struct resolver *self, const struct unit *origin, struct rule rule,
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
static hence_status add_base_rules(struct resolver *self, struct shadow target,
                                   const struct use *use)
{
    const struct unit *origin = self->survey->clauses.items[use->clause].unit;
    struct draft draft = new_draft(self);
    struct argument columns[MAX_ARITY] = {0};
    term_id pattern[MAX_ARITY];
    atom_pattern(use->atom, pattern);
    const struct digest seed = hash_digest(pattern, use->atom->arity * sizeof *pattern);
    for (unsigned i = 0; i < use->atom->arity; i++) {
        columns[i].constant = pattern[i];
        TRY(pattern[i] ? HENCE_OK : draft_variable(&draft, TEXT(""), &columns[i].variable));
    }
    struct literal given = {.kind = LITERAL_ATOM};
    struct literal not_given = {.kind = LITERAL_NEGATION};
    struct body difference = {0};
    TRY(draft_atom(&draft, use->atom->table, columns, use->atom->arity, &given.atom));
    struct literal shadow = given;
    struct atom derived = given.atom;
    given.atom.facts = HENCE_FACTS_EXPLICIT;
    TRY(shadow_atom(self, target, &shadow.atom));
    TRY(draft_add(&draft, &not_given.body, given));
    TRY(draft_rule(&draft, &shadow.atom, 1, not_given.body));
    if (use->atom->facts == HENCE_FACTS_DERIVED) {
        derived.facts = HENCE_FACTS_DERIVED;
        TRY(shadow_atom(self, target, &derived));
        TRY(draft_add(&draft, &difference, shadow));
        TRY(draft_add(&draft, &difference, not_given));
        TRY(draft_rule(&draft, &derived, 1, difference));
    }
    const struct unit rules = draft_unit(&draft, "", TEXT(""));
    for (size_t i = 0; i < rules.rule_count; i++) {
        TRY(add_rule(self, origin, rules.rules[i], seed));
    }
    return HENCE_OK;
}

static hence_status queue_copies(struct resolver *self, struct shadow shadow, uint32_t hub)
{
    for (size_t i = self->reversed.starts.items[hub]; i < self->reversed.starts.items[hub + 1];
         i++) {
        const uint32_t clause = self->reversed.edges.items[i].to;
        size_t number = 0;
        if (self->components.items[clause] != shadow.component || !is_left_out(self, clause) ||
            self->clauses[clause].rank < shadow.rank) {
            const uint64_t key[] = {shadow.component, shadow.rank, clause};
            TRY(keymap_add(&self->copy_numbers, key, &number));
            TRY(number == self->copies.count
                    ? VECTOR_PUSH(self->copies, (struct copy){shadow, clause})
                    : HENCE_OK);
        }
    }
    return HENCE_OK;
}

/* Sees to it that the shadow will hold all that a use may match. */
static hence_status serve(struct resolver *self, struct shadow shadow, uint32_t number)
{
    const struct use *use = &self->survey->uses.items[number];
    const size_t served = self->served.count;
    size_t place = 0;
    TRY(keymap_add(&self->served, (const uint64_t[]){number, shadow.rank}, &place));
    if (place < served) {
        return HENCE_OK;
    }
    for (size_t i = self->reversed.starts.items[use->clause];
         i < self->reversed.starts.items[use->clause + 1]; i++) {
        const struct edge edge = self->reversed.edges.items[i];
        TRY(edge.label == number ? queue_copies(self, shadow, edge.to) : HENCE_OK);
    }
    return add_base_rules(self, shadow, use);
}

enum redirected {
    ALL_ATOMS,
    BLIND_ATOMS,
    SEEING_ATOMS
};

/* Replaces a body by a copy in which those of its cyclic atoms read the shadow. `*use`
 * counts the atoms in the order in which a program lists them. */
static hence_status redirect(struct resolver *self, struct shadow shadow, struct body *body,
                             uint32_t *use, enum redirected which)
{
    const struct literal *old = body->literals;
    TRY(body->count ? ARENA_NEW(&self->program->arena, body->literals, body->count) : HENCE_OK);
    for (size_t i = 0; i < body->count; i++) {
        struct literal *literal = &body->literals[i];
        *literal = old[i];
        TRY(redirect(self, shadow, &literal->body, use, which));
        if (literal->kind == LITERAL_ATOM && self->cyclic[*use] &&
            (which == ALL_ATOMS || is_blind_use(self, *use) == (which == BLIND_ATOMS))) {
            TRY(serve(self, shadow, *use));
            TRY(shadow_atom(self, shadow, &literal->atom));
        }
        *use += literal->kind == LITERAL_ATOM;
    }
    return HENCE_OK;
}

static hence_status redirect_owners(struct resolver *self, struct unit *unit)
{
    for (size_t i = 0; i < unit->rule_count; i++) {
        struct rule *rule = &unit->rules[i];
        const uint32_t clause = clause_number(self, unit, i, 0);
        uint32_t use = self->survey->clauses.items[clause].first_use;
        if (is_left_out(self, clause) && has_blind_atom(&rule->body, self->kind)) {
            const struct shadow own = {self->components.items[clause], self->clauses[clause].rank};
            TRY(redirect(self, own, &rule->body, &use, BLIND_ATOMS));
            unit->digests[i] = mix_in_tables(self->txn, unit->digests[i], &rule->body);
        }
    }
    return HENCE_OK;
}

/* A default must not see its own conclusions, and nor must its copy. One from outside the cycle has
 * finished, so its facts are copied in its place; one inside keeps all its heads. */
static hence_status make_copy(struct resolver *self, struct copy copy)
{
    const struct clause *clause = &self->survey->clauses.items[copy.clause];
    const bool is_inside = self->components.items[copy.clause] == copy.shadow.component;
    const bool is_default =
        self->kind == BLIND_TO_UNIT && has_blind_atom(&clause->rule->body, BLIND_TO_RULE);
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
        /* The blind atoms of an owner of lower rank read their own shadow already. */
        TRY(redirect(self, copy.shadow, &rule.body, &use,
                     is_left_out(self, copy.clause) ? SEEING_ATOMS : ALL_ATOMS));
    } else if (is_default) {
        struct draft draft = new_draft(self);
        rule.body = (struct body){0};
        TRY(draft_add(&draft, &rule.body, (struct literal){.kind = LITERAL_ATOM, .atom = *heads}));
    }
    return add_rule(self, clause->unit, rule, clause->digest);
}

static hence_status resolve(struct resolver *self)
{
    const size_t unit_count = self->program->units.count;
    TRY(program_new(&self->survey));
    for (size_t i = 0; i < unit_count; i++) {
        TRY(VECTOR_PUSH(self->survey->units, self->program->units.items[i]));
    }
    TRY(program_list_clauses(self->survey));
    TRY(build_graphs(self));
    TRY(form_groups(self));
    TRY(rank_owners(self));
    for (size_t i = 0; i < unit_count; i++) {
        struct unit *unit = self->program->units.items[i];
        TRY(unit_is_blind(unit, self->kind) ? redirect_owners(self, unit) : HENCE_OK);
    }
    for (size_t i = 0; i < self->copies.count; i++) {
        TRY(control_check(&self->txn->control));
        TRY(make_copy(self, self->copies.items[i]));
    }
    return HENCE_OK;
}

static hence_status resolve_kind(struct txn *txn, struct program *program, enum blindness kind)
{
    bool needed = false;
    for (size_t i = 0; i < program->units.count && !needed; i++) {
        needed = unit_is_blind(program->units.items[i], kind);
    }
    program->has_blind_atoms |= needed;
    struct resolver resolver = {.txn = txn,
                                .program = program,
                                .kind = kind,
                                .graph = {.control = &txn->control},
                                .reversed = {.control = &txn->control},
                                .served = {.key_words = 2},
                                .copy_numbers = {.key_words = 3}};
    const hence_status status = needed ? resolve(&resolver) : HENCE_OK;
    program_release(resolver.survey);
    graph_free(&resolver.graph);
    graph_free(&resolver.reversed);
    ARRAY_FREE(&txn->control, resolver.components);
    free(resolver.clauses);
    free(resolver.cyclic);
    keymap_free(&resolver.served);
    free(resolver.groups);
    keymap_free(&resolver.copy_numbers);
    free(resolver.copies.items);
    return status;
}

/* Units first, because that breaks cycles that would tie their rules together. */
hence_status blind_atoms_resolve(struct txn *txn, struct program *program)
{
    TRY(resolve_kind(txn, program, BLIND_TO_UNIT));
    return resolve_kind(txn, program, BLIND_TO_RULE);
}
