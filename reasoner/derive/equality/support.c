#include "reasoner/derive/equality/support.h"

enum {
    MOST_UNJUDGED = 8 /* Instances of a clause for one source, before the rest are passed over. */
};

/* A relation whose pairs are links of one kind. The first is the transitive relation itself. */
struct origin {
    struct relation relation;
    enum link_kind kind;
    struct pairs given; /* Sorted. */
};

/* Some literals of a clause, planned for a head in a known relation. */
struct feeder {
    const struct clause *clause;
    struct relation relation;
    enum link_kind kind;
    struct body body;
    struct arena arena;
    struct plan *plan;
    struct join *join; /* Null if nothing can match. */
};

/* `wanted` is as for a plan. */
static hence_status feeder_plan(struct feeder *feeder, const struct prover *prover,
                                bool with_source, const bool *wanted)
{
    const struct clause *clause = feeder->clause;
    const struct relation *relation = &feeder->relation;
    bool bound[MAX_RULE_VARIABLES];
    memset(bound, 0, clause->rule->variable_count);
    for (unsigned i = 0; i < relation->arity; i++) {
        const struct argument argument = clause->head->arguments[i];
        if (!argument.constant &&
            (relation->names[i] || (with_source && i == relation->ends.source))) {
            bound[argument.variable] = true;
            if (relation->names[i]) {
                TRY(body_specialise(&feeder->arena, &feeder->body, argument.variable,
                                    relation->names[i], &feeder->body));
            }
        }
    }
    struct join_context *joins = &prover->reasoning->workers[0].context;
    TRY(plan_make(joins->reader,
                  &(struct plan_request){.body = &feeder->body,
                                         .variable_count = clause->rule->variable_count,
                                         .bound = bound,
                                         .wanted = wanted,
                                         .layers = LAYERS_OLD},
                  &feeder->plan));
    return feeder->plan->top.empty ? HENCE_OK : join_new(joins, feeder->plan, &feeder->join);
}

/* `source` may be ID_NONE, as it was planned. False if nothing can match. */
static bool feeder_open(struct feeder *feeder, term_id source)
{
    term_id tuple[WIDEST_RELATION];
    const struct argument *arguments = feeder->clause->head->arguments;
    relation_tuple(&feeder->relation, source, ID_NONE, tuple);
    if (!feeder->join) {
        return false;
    }
    term_id *slots = feeder->join->slots;
    for (unsigned i = 0; i < feeder->relation.arity; i++) {
        if (tuple[i] && !arguments[i].constant) {
            slots[arguments[i].variable] = tuple[i];
        }
    }
    for (unsigned i = 0; i < feeder->relation.arity; i++) {
        const term_id value =
            arguments[i].constant ? arguments[i].constant : slots[arguments[i].variable];
        if (tuple[i] && tuple[i] != value) {
            return false;
        }
    }
    join_open(feeder->join);
    return true;
}

static hence_status feeder_next(const struct feeder *feeder, bool *more)
{
    const hence_status status = *more ? join_next(feeder->join) : HENCE_END;
    *more = status == HENCE_OK;
    return status_finished(status);
}

static void feeder_end(struct feeder *feeder)
{
    join_free(feeder->join);
    plan_free(feeder->plan);
    arena_free(&feeder->arena);
}

/* Lowers `standing` to that of a fact. */
static hence_status judge_atom(const struct prover *prover, const struct atom *atom,
                               const term_id *slots, enum standing *standing)
{
    term_id tuple[MAX_ARITY];
    enum standing own = STANDING_HOLDS;
    atom_ground(atom, slots, tuple);
    if (*standing != STANDING_LOST) {
        TRY(prover->judge(prover->context, atom->table, tuple, &own));
    }
    *standing = own == STANDING_HOLDS ? *standing : own;
    return HENCE_OK;
}

static hence_status judge_match(const struct prover *prover, const struct feeder *guard,
                                enum standing *standing)
{
    *standing = STANDING_HOLDS;
    for (size_t i = 0; i < guard->body.count; i++) {
        const struct atom *atom = &guard->body.literals[i].atom;
        if (atom->facts != HENCE_FACTS_EXPLICIT) {
            TRY(judge_atom(prover, atom, guard->join->slots, standing));
        }
    }
    return HENCE_OK;
}

static hence_status has_whole_names(const struct prover *prover, const struct relation *relation,
                                    bool *whole)
{
    *whole = true;
    for (unsigned i = 0; i < relation->arity && *whole; i++) {
        if (relation->names[i]) {
            TRY(prover->is_whole(prover->context, relation->names[i], whole));
        }
    }
    return HENCE_OK;
}

static hence_status find_sure_match(const struct prover *prover, struct feeder *guard,
                                    enum standing *standing)
{
    TRY(feeder_plan(guard, prover, false, NULL));
    bool more = feeder_open(guard, ID_NONE);
    TRY(feeder_next(guard, &more));
    while (more && *standing != STANDING_HOLDS) {
        enum standing own;
        TRY(judge_match(prover, guard, &own));
        *standing = own == STANDING_HOLDS ? own : STANDING_UNKNOWN;
        TRY(feeder_next(guard, &more));
    }
    return HENCE_OK;
}

hence_status support_judge_guard(const struct prover *prover, const struct clause *clause,
                                 const struct relation *relation, enum standing *standing)
{
    struct feeder guard = {clause, *relation, .body = clause->closure.guard};
    *standing = guard.body.count ? STANDING_LOST : STANDING_HOLDS;
    const hence_status status =
        guard.body.count ? find_sure_match(prover, &guard, standing) : HENCE_OK;
    feeder_end(&guard);
    TRY(status);
    bool whole = true;
    if (*standing == STANDING_HOLDS) {
        TRY(has_whole_names(prover, relation, &whole));
    }
    if (*standing == STANDING_HOLDS && (!whole || !program_has(prover->kept, clause))) {
        *standing = STANDING_UNKNOWN;
    }
    return HENCE_OK;
}

static void origin_key(const struct origin *origin, uint64_t key[static RELATION_KEY_WORDS + 1])
{
    relation_key(&origin->relation, key);
    key[RELATION_KEY_WORDS] = origin->kind;
}

/* KEYMAP_ABSENT if it is none. */
static size_t origin_number(const struct support *support, const struct origin *origin)
{
    uint64_t key[RELATION_KEY_WORDS + 1];
    origin_key(origin, key);
    return keymap_find(&support->numbers, key);
}

static hence_status add_origin(struct support *support, struct origin origin)
{
    const struct prover *prover = support->prover;
    const struct relation *relation = &origin.relation;
    bool whole = true;
    if (origin_number(support, &origin) != KEYMAP_ABSENT) {
        return HENCE_OK;
    }
    TRY(has_whole_names(prover, relation, &whole));
    /* The facts of owl:sameAs are mostly not stored. */
    if (!whole ||
        (relation->table == TABLE_TRIPLES && relation->names[COLUMN_P] == ID_OWL_SAME_AS)) {
        support->exact = false;
        return HENCE_OK;
    }
    uint64_t key[RELATION_KEY_WORDS + 1];
    size_t number = 0;
    origin_key(&origin, key);
    origin.given.control = &prover->reasoning->txn->control;
    support->has_steps |= origin.kind != LINK_EDGE;
    TRY(keymap_add(&support->numbers, key, &number));
    TRY(VECTOR_PUSH(support->origins, origin));
    struct pairs *given = &support->origins.items[number].given;
    TRY(prover->add_given(prover->context, relation, given));
    return pairs_sort(given);
}

/* Those that a guard without a proof would add. They matter only if no other does. */
typedef VECTOR(struct origin) origin_list;

/* A copy or a chain whose head is in an origin. */
struct carrying {
    struct feeder guard;
    struct carriers carriers;
    origin_list *unproved;
    bool covered; /* The origins that it has added give all that it derives. */
};

/* The origin that a match of the guard brings. False for a chain that does not have the transitive
 * relation itself on one side. */
static bool find_carried(const struct support *support, const struct carrying *carrying,
                         struct origin *carried)
{
    struct origin sides[2] = {0};
    for (size_t i = 0; i < carrying->carriers.count; i++) {
        const struct atom *atom = carrying->carriers.atoms[i];
        term_id tuple[WIDEST_RELATION];
        atom_ground(atom, carrying->guard.join->slots, tuple);
        sides[i].relation =
            relation_of_tuple(atom->table, atom->arity, carrying->carriers.ends[i], tuple);
    }
    if (carrying->carriers.count == 1) {
        *carried = (struct origin){sides[0].relation, .kind = carrying->guard.kind};
        return true;
    }
    const bool own[] = {origin_number(support, &sides[0]) == 0,
                        origin_number(support, &sides[1]) == 0};
    *carried = sides[own[0]];
    carried->kind = own[0] && own[1] ? LINK_EDGE : (own[0] ? LINK_AFTER : LINK_BEFORE);
    return own[0] || own[1];
}

static hence_status add_carried(struct support *support, struct carrying *carrying)
{
    TRY(feeder_plan(&carrying->guard, support->prover, false, NULL));
    bool more = feeder_open(&carrying->guard, ID_NONE);
    TRY(feeder_next(&carrying->guard, &more));
    carrying->covered = true;
    while (more) {
        enum standing standing = STANDING_LOST;
        struct origin carried;
        const bool covered = find_carried(support, carrying, &carried);
        carrying->covered &= covered;
        if (covered) {
            TRY(judge_match(support->prover, &carrying->guard, &standing));
        }
        if (standing == STANDING_HOLDS) {
            TRY(add_origin(support, carried));
        }
        if (standing == STANDING_UNKNOWN) {
            TRY(VECTOR_PUSH(*carrying->unproved, carried));
        }
        TRY(feeder_next(&carrying->guard, &more));
    }
    return HENCE_OK;
}

static hence_status follow_carriers(struct support *support, struct carrying *carrying)
{
    const struct body *body = &carrying->guard.clause->rule->body;
    struct body *guard = &carrying->guard.body;
    TRY(ARENA_NEW(&carrying->guard.arena, guard->literals, body->count));
    for (size_t i = 0; i < body->count; i++) {
        guard->literals[guard->count] = body->literals[i];
        guard->count += !is_carrier(&carrying->carriers, &body->literals[i].atom);
    }
    const hence_status status = add_carried(support, carrying);
    feeder_end(&carrying->guard);
    return status;
}

static hence_status add_feeder(struct support *support, const struct clause *clause,
                               const struct origin *origin)
{
    const struct prover *prover = support->prover;
    bool wanted[MAX_RULE_VARIABLES];
    memset(wanted, 0, clause->rule->variable_count);
    atom_mark_variables(clause->head, wanted);
    for (uint32_t i = 0; i < clause->use_count; i++) {
        const struct use *use = &prover->program->uses.items[clause->first_use + i];
        if (!use->nested) {
            atom_mark_variables(use->atom, wanted);
        }
    }
    struct feeder *feeder = NULL;
    TRY(VECTOR_RESERVE(support->feeders, 1));
    TRY(ALLOCATE(feeder, 1));
    *feeder = (struct feeder){clause, origin->relation, origin->kind, .body = clause->rule->body};
    support->feeders.items[support->feeders.count++] = feeder;
    TRY(feeder_plan(feeder, prover, true, wanted));
    if (!feeder->join) {
        feeder_end(feeder);
        free(support->feeders.items[--support->feeders.count]);
    }
    return HENCE_OK;
}

/* Where the carriers need no proofs, their instances are edges as they are. */
static bool carries_unproved(const struct prover *prover, const struct clause *clause,
                             const struct carriers *carriers)
{
    bool unproved = false;
    for (uint32_t i = 0; i < clause->use_count; i++) {
        const struct use *use = &prover->program->uses.items[clause->first_use + i];
        unproved |= is_carrier(carriers, use->atom) && !use->nested;
    }
    return unproved;
}

static hence_status add_clause(struct support *support, const struct clause *clause,
                               const struct origin *origin, origin_list *unproved)
{
    const struct closure_shape *shape = &clause->closure;
    const struct ends ends = origin->relation.ends;
    /* What these derive has a path already. */
    if (is_end(ends, shape->ends.source) && is_end(ends, shape->ends.target) &&
        (shape->kind == CLOSURE_TRANSITIVE || shape->kind == CLOSURE_FILTERED)) {
        return HENCE_OK;
    }
    struct carrying carrying = {.guard = {clause, origin->relation, .kind = origin->kind},
                                .unproved = unproved};
    if (find_carriers(clause->rule, clause->head, ends, &carrying.carriers) &&
        carries_unproved(support->prover, clause, &carrying.carriers) &&
        (carrying.carriers.count == 1 || origin_number(support, origin) == 0)) {
        TRY(follow_carriers(support, &carrying));
    }
    return carrying.covered ? HENCE_OK : add_feeder(support, clause, origin);
}

static hence_status find_origins(struct support *support, origin_list *unproved)
{
    const struct prover *prover = support->prover;
    const struct program *program = prover->program;
    for (size_t next = 0; next < support->origins.count; next++) {
        const struct origin origin = support->origins.items[next];
        for (size_t i = 0; i < program->clauses.count; i++) {
            const struct clause *clause = &program->clauses.items[i];
            if (relation_meets(&origin.relation, clause->head) &&
                program_has(prover->kept, clause)) {
                TRY(add_clause(support, clause, &origin, unproved));
            }
        }
        TRY(prover->spend(prover->context, COST_OF_AN_EDGE_SCAN));
    }
    for (size_t i = 0; i < unproved->count; i++) {
        support->exact &= origin_number(support, &unproved->items[i]) != KEYMAP_ABSENT;
    }
    return HENCE_OK;
}

hence_status support_init(struct support *support, const struct prover *prover,
                          const struct relation *relation)
{
    *support = (struct support){
        .prover = prover, .numbers = {.key_words = RELATION_KEY_WORDS + 1}, .exact = true};
    origin_list unproved = {0};
    hence_status status = add_origin(support, (struct origin){*relation, .kind = LINK_EDGE});
    if (status == HENCE_OK) {
        status = find_origins(support, &unproved);
    }
    free(unproved.items);
    return status;
}

void support_free(struct support *support)
{
    for (size_t i = 0; i < support->origins.count; i++) {
        pairs_free(&support->origins.items[i].given);
    }
    for (size_t i = 0; i < support->feeders.count; i++) {
        feeder_end(support->feeders.items[i]);
        free(support->feeders.items[i]);
    }
    keymap_free(&support->numbers);
    free(support->origins.items);
    free(support->feeders.items);
}

static hence_status add_explicit(const struct prover *prover, const struct origin *origin,
                                 term_id source, struct pairs *edges)
{
    struct reader *reader = &prover->reasoning->txn->reader;
    const struct relation *relation = &origin->relation;
    const struct pair row = {source, ID_NONE};
    size_t kept = edges->count;
    TRY(pairs_scan(edges, reader, relation, LAYERS_OLD, HENCE_FACTS_EXPLICIT, row));
    struct pair *items = edges->region.data;
    for (size_t i = kept; i < edges->count; i++) {
        term_id tuple[WIDEST_RELATION];
        relation_tuple(relation, source, items[i].target, tuple);
        items[kept] = items[i];
        kept += !tupleset_contains(prover->removed, relation->table, relation->arity, tuple);
    }
    edges->count = kept;
    const struct pairs *given = &origin->given;
    for (size_t i = rows_bisect(given->region.data, 2, 0, given->count, &source, 1, false);
         i < given->count && pairs_items(given)[i].source == source; i++) {
        TRY(pairs_add(edges, source, pairs_items(given)[i].target));
    }
    return prover->spend(prover->context, COST_OF_AN_EDGE_SCAN);
}

/* Whether the fact is, either way round, a pair of an origin of edges or of what it feeds. */
static bool is_own_pair(const struct support *support, const struct feeder *feeder,
                        const struct atom *atom)
{
    term_id tuple[MAX_ARITY];
    atom_ground(atom, feeder->join->slots, tuple);
    for (size_t i = 0; i < support->origins.count; i++) {
        const struct origin *origin = &support->origins.items[i];
        if ((origin->kind == LINK_EDGE || origin->kind == feeder->kind) &&
            relation_has(&origin->relation, atom->table, tuple)) {
            return true;
        }
    }
    return false;
}

/* An instance over the relation's own pairs is not judged, since there may be a cubic number of
 * them. Nor is one with expressions, since they see each name. */
static hence_status judge_instance(const struct support *support, const struct feeder *feeder,
                                   enum standing *standing)
{
    const struct prover *prover = support->prover;
    const struct clause *clause = feeder->clause;
    const bool computes = clause->use_count != feeder->body.count;
    *standing = computes ? STANDING_UNKNOWN : STANDING_HOLDS;
    for (uint32_t i = 0; i < clause->use_count && *standing == STANDING_HOLDS; i++) {
        const struct use *use = &prover->program->uses.items[clause->first_use + i];
        if (use->nested) {
            continue;
        }
        if (is_own_pair(support, feeder, use->atom)) {
            *standing = STANDING_UNKNOWN;
        } else {
            TRY(judge_atom(prover, use->atom, feeder->join->slots, standing));
        }
    }
    return HENCE_OK;
}

/* Whether the source leaves the head no choice of target. */
static bool has_one_target(const struct feeder *feeder)
{
    const struct argument *arguments = feeder->clause->head->arguments;
    const struct argument target = arguments[feeder->relation.ends.target];
    bool one = target.constant;
    for (unsigned i = 0; i < feeder->relation.arity; i++) {
        one |= i != feeder->relation.ends.target && !arguments[i].constant &&
               arguments[i].variable == target.variable;
    }
    return one;
}

static hence_status add_derived(struct support *support, struct feeder *feeder, term_id source,
                                struct pairs *edges)
{
    unsigned unjudged = 0;
    term_id latest = ID_UNDEF;
    bool more = feeder_open(feeder, source);
    TRY(feeder_next(feeder, &more));
    while (more && unjudged < MOST_UNJUDGED) {
        enum standing standing = STANDING_LOST;
        term_id tuple[WIDEST_RELATION];
        atom_ground(feeder->clause->head, feeder->join->slots, tuple);
        const term_id target = tuple[feeder->relation.ends.target];
        support->prover->reasoning->workers[0].derivations++;
        if (target != latest && target != ID_UNDEF) {
            TRY(judge_instance(support, feeder, &standing));
        }
        unjudged += standing == STANDING_UNKNOWN;
        if (standing == STANDING_HOLDS) {
            latest = target;
            TRY(pairs_add(edges, source, target));
            if (has_one_target(feeder)) {
                return HENCE_OK;
            }
        }
        TRY(feeder_next(feeder, &more));
    }
    support->exact &= unjudged == 0;
    return HENCE_OK;
}

static hence_status keep_whole(struct support *support, struct pairs *edges)
{
    struct pair *items = edges->region.data;
    size_t kept = 0;
    for (size_t i = 0; i < edges->count; i++) {
        bool whole = true;
        TRY(support->prover->is_whole(support->prover->context, items[i].target, &whole));
        support->exact &= whole;
        items[kept] = items[i];
        kept += whole;
    }
    edges->count = kept;
    return HENCE_OK;
}

hence_status support_edges(void *context, term_id source, struct pairs links[LINK_KINDS])
{
    struct support *support = context;
    bool whole = true;
    TRY(support->prover->is_whole(support->prover->context, source, &whole));
    support->exact &= whole;
    for (size_t i = 0; whole && i < support->origins.count; i++) {
        const struct origin *origin = &support->origins.items[i];
        TRY(add_explicit(support->prover, origin, source, &links[origin->kind]));
    }
    for (size_t i = 0; whole && i < support->feeders.count; i++) {
        struct feeder *feeder = support->feeders.items[i];
        TRY(add_derived(support, feeder, source, &links[feeder->kind]));
    }
    for (unsigned kind = 0; kind < LINK_KINDS; kind++) {
        TRY(keep_whole(support, &links[kind]));
    }
    return HENCE_OK;
}
