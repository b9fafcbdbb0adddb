/* Linking each head to each body atom that it unifies with would be quadratic. Instead both are
 * linked to hubs. Two atoms unify exactly when they agree in the columns where both have constants,
 * so there is a hub for each pair of constant layouts and each value of their shared columns. */
#include "reasoner/program/stratify.h"

#include <inttypes.h>

enum hub_kind {
    HUB_FEED,    /* From heads to body atoms. */
    HUB_OWNER,   /* Both ways between heads. */
    HUB_PRESENCE /* No node: says that one side of an owner hub exists. */
};

typedef VECTOR(column_set) layout_list;

struct table_layouts {
    layout_list heads;
    layout_list bodies;
};

struct stratifier {
    struct program *program;
    struct keymap table_numbers;
    VECTOR(struct table_layouts) tables;
    struct keymap hubs; /* A hub's node is the number of clauses plus its number here. */
    struct graph graph; /* An edge's label is the use that it feeds, or NO_USE. */
    number_array components;
};

static column_set layout_of(const struct atom *atom)
{
    column_set layout = 0;
    for (unsigned i = 0; i < atom->arity; i++) {
        layout |= atom->arguments[i].constant ? column_bit(i) : 0;
    }
    return layout;
}

static hence_status layouts_of(struct stratifier *stratifier, const struct atom *atom,
                               struct table_layouts **layouts)
{
    size_t number = 0;
    TRY(keymap_add(&stratifier->table_numbers, (const uint64_t[]){atom->table}, &number));
    if (number == stratifier->tables.count) {
        TRY(VECTOR_PUSH(stratifier->tables, (struct table_layouts){0}));
    }
    *layouts = &stratifier->tables.items[number];
    return HENCE_OK;
}

static hence_status note_layout(struct stratifier *stratifier, const struct atom *atom,
                                bool is_head)
{
    struct table_layouts *layouts = NULL;
    TRY(layouts_of(stratifier, atom, &layouts));
    layout_list *list = is_head ? &layouts->heads : &layouts->bodies;
    const column_set layout = layout_of(atom);
    for (size_t i = 0; i < list->count; i++) {
        if (list->items[i] == layout) {
            return HENCE_OK;
        }
    }
    return VECTOR_PUSH(*list, layout);
}

struct hub_key {
    uint64_t words[2];
};

static struct hub_key hub_key(enum hub_kind kind, const struct atom *atom, column_set first,
                              column_set second)
{
    uint64_t words[MAX_ARITY + 3] = {(uint64_t)kind << 32 | atom->table, first, second};
    size_t count = 3;
    for (column_set shared = first & second; shared; shared &= shared - 1) {
        words[count++] = atom->arguments[__builtin_ctzll(shared)].constant;
    }
    const struct digest digest = hash_digest(words, count * sizeof *words);
    return (struct hub_key){{digest.high, digest.low}};
}

static hence_status add_hub(struct stratifier *stratifier, struct hub_key key, uint32_t *node)
{
    size_t number = 0;
    TRY(keymap_add(&stratifier->hubs, key.words, &number));
    *node = (uint32_t)(stratifier->program->clauses.count + number);
    return HENCE_OK;
}

static hence_status announce_head(struct stratifier *stratifier, uint32_t clause)
{
    const struct atom *head = stratifier->program->clauses.items[clause].head;
    const column_set own = layout_of(head);
    struct table_layouts *layouts = NULL;
    uint32_t hub = 0;
    TRY(layouts_of(stratifier, head, &layouts));
    for (size_t i = 0; i < layouts->bodies.count; i++) {
        TRY(add_hub(stratifier, hub_key(HUB_FEED, head, own, layouts->bodies.items[i]), &hub));
        TRY(graph_add(&stratifier->graph, clause, hub, NO_USE));
    }
    for (size_t i = 0; i < layouts->heads.count; i++) {
        if (layouts->heads.items[i] != own) {
            TRY(add_hub(stratifier, hub_key(HUB_PRESENCE, head, own, layouts->heads.items[i]),
                        &hub));
        }
    }
    return HENCE_OK;
}

static hence_status join_owners(struct stratifier *stratifier, uint32_t clause)
{
    const struct atom *head = stratifier->program->clauses.items[clause].head;
    const column_set own = layout_of(head);
    struct table_layouts *layouts = NULL;
    TRY(layouts_of(stratifier, head, &layouts));
    for (size_t i = 0; i < layouts->heads.count; i++) {
        const column_set other = layouts->heads.items[i];
        if (other == own ||
            keymap_find(&stratifier->hubs, hub_key(HUB_PRESENCE, head, other, own).words) !=
                KEYMAP_ABSENT) {
            uint32_t hub = 0;
            TRY(add_hub(stratifier, hub_key(HUB_OWNER, head, MIN(own, other), MAX(own, other)),
                        &hub));
            TRY(graph_add(&stratifier->graph, clause, hub, NO_USE));
            TRY(graph_add(&stratifier->graph, hub, clause, NO_USE));
        }
    }
    return HENCE_OK;
}

static hence_status feed_use(struct stratifier *stratifier, uint32_t number)
{
    const struct program *program = stratifier->program;
    const struct use *use = &program->uses.items[number];
    struct table_layouts *layouts = NULL;
    TRY(layouts_of(stratifier, use->atom, &layouts));
    /* No rule changes what is explicit. */
    for (size_t i = 0; use->atom->facts != HENCE_FACTS_EXPLICIT && i < layouts->heads.count; i++) {
        const struct hub_key key =
            hub_key(HUB_FEED, use->atom, layouts->heads.items[i], layout_of(use->atom));
        const size_t hub = keymap_find(&stratifier->hubs, key.words);
        if (hub != KEYMAP_ABSENT) {
            TRY(graph_add(&stratifier->graph, (uint32_t)(program->clauses.count + hub), use->clause,
                          number));
        }
    }
    return HENCE_OK;
}

static hence_status build_graph(struct stratifier *stratifier)
{
    const struct program *program = stratifier->program;
    for (uint32_t i = 0; i < program->clauses.count; i++) {
        TRY(note_layout(stratifier, program->clauses.items[i].head, true));
    }
    for (uint32_t i = 0; i < program->uses.count; i++) {
        TRY(note_layout(stratifier, program->uses.items[i].atom, false));
    }
    for (uint32_t i = 0; i < program->clauses.count; i++) {
        TRY(announce_head(stratifier, i));
    }
    for (uint32_t i = 0; i < program->clauses.count; i++) {
        TRY(join_owners(stratifier, i));
    }
    for (uint32_t i = 0; i < program->uses.count; i++) {
        TRY(feed_use(stratifier, i));
    }
    return HENCE_OK;
}

hence_status stratify_dependencies(struct program *program, struct graph *graph, size_t *node_count)
{
    struct stratifier stratifier = {.program = program,
                                    .table_numbers = {.key_words = 1},
                                    .hubs = {.key_words = 2},
                                    .graph = *graph};
    const hence_status status = build_graph(&stratifier);
    *graph = stratifier.graph;
    *node_count = program->clauses.count + stratifier.hubs.count;
    for (size_t i = 0; i < stratifier.tables.count; i++) {
        free(stratifier.tables.items[i].heads.items);
        free(stratifier.tables.items[i].bodies.items);
    }
    free(stratifier.tables.items);
    keymap_free(&stratifier.table_numbers);
    keymap_free(&stratifier.hubs);
    return status;
}

/* `edge` leads into a negation or an aggregate, and can be reached from the clause that has it. */
static hence_status refuse_cycle(const struct stratifier *stratifier, const struct edge *edge)
{
    const struct program *program = stratifier->program;
    const struct clause *clause = &program->clauses.items[edge->to];
    uint32_t *previous = NULL;
    TRY(graph_search(&stratifier->graph, edge->to, &previous));
    struct buffer text = {0};
    const struct literal *literal =
        &clause->rule->body.literals[program->uses.items[edge->label].literal];
    buffer_format(&text,
                  "%.*s:%" PRIu64 ":%" PRIu64 ": the rules cannot be stratified: there is a cycle "
                  "through %s, in which each rule depends on the next\n  ",
                  TEXT_SHOWN(clause->unit->file), clause->unit->line, clause->unit->column,
                  literal->kind == LITERAL_NEGATION ? "negation" : "an aggregate");
    clause_describe(clause, &text);
    for (uint32_t node = edge->from; node != edge->to; node = previous[node]) {
        if (node < program->clauses.count) {
            buffer_string(&text, "\n  ");
            clause_describe(&program->clauses.items[node], &text);
        }
    }
    free(previous);
    status_describe("%s", buffer_terminated(&text));
    buffer_free(&text);
    return HENCE_INVALID;
}

static hence_status mark_recursion(struct stratifier *stratifier)
{
    struct program *program = stratifier->program;
    for (size_t i = 0; i < stratifier->graph.edges.count; i++) {
        const struct edge *edge = &stratifier->graph.edges.items[i];
        if (edge->label == NO_USE ||
            stratifier->components.items[edge->from] != stratifier->components.items[edge->to]) {
            continue;
        }
        struct use *use = &program->uses.items[edge->label];
        if (use->nested) {
            return refuse_cycle(stratifier, edge);
        }
        use->recursive = program->clauses.items[use->clause].recursive = true;
    }
    return HENCE_OK;
}

static void number_shown_strata(struct program *program)
{
    for (size_t i = 0; i < program->strata.count; i++) {
        struct stratum *stratum = &program->strata.items[i];
        stratum->is_helper =
            !stratum->recursive && stratum_clause(program, stratum, 0)->unit->helper;
        stratum->shown_number = program->shown_strata + 1;
        program->shown_strata += !stratum->is_helper;
    }
    for (size_t i = 0; i < program->strata.count; i++) {
        struct stratum *stratum = &program->strata.items[i];
        stratum->shown_number = MIN(stratum->shown_number, program->shown_strata);
    }
}

static hence_status form_strata(struct stratifier *stratifier, uint32_t component_count)
{
    struct program *program = stratifier->program;
    uint32_t *numbers = NULL; /* By component: first its size, then its stratum. */
    TRY(ARENA_NEW(&program->arena, program->members, program->clauses.count));
    TRY(VECTOR_RESERVE(program->strata, program->clauses.count));
    TRY(ALLOCATE(numbers, component_count));
    for (size_t i = 0; i < program->clauses.count; i++) {
        numbers[stratifier->components.items[i]]++;
    }
    for (uint32_t component = 0, first = 0; component < component_count; component++) {
        if (numbers[component]) {
            program->strata.items[program->strata.count] = (struct stratum){.first_member = first};
            first += numbers[component];
            numbers[component] = (uint32_t)program->strata.count++;
        }
    }
    for (uint32_t i = 0; i < program->clauses.count; i++) {
        struct clause *clause = &program->clauses.items[i];
        clause->stratum = numbers[stratifier->components.items[i]];
        struct stratum *stratum = &program->strata.items[clause->stratum];
        program->members[stratum->first_member + stratum->member_count++] = i;
        stratum->recursive |= clause->recursive;
        stratum->widest_head = MAX(stratum->widest_head, clause->head->arity);
        /* A user's stratum has one digest, with or without the helpers on its cycles. */
        if (!clause->unit->helper || !clause->recursive) {
            stratum->digest.high += clause->digest.high;
            stratum->digest.low += clause->digest.low;
        }
    }
    free(numbers);
    number_shown_strata(program);
    return HENCE_OK;
}

/* A fact is to be a pair of one transitive relation at most, so a stratum's table has its ends in
 * the columns that the first such clause has them in. */
static bool crosses_another(const struct stratum *stratum, const struct clause *clause)
{
    for (size_t i = stratum->closures.count; i-- > 0;) {
        const struct clause *other = stratum->closures.items[i];
        if (clause_is_transitive(other) && other->head->table == clause->head->table) {
            return memcmp(&other->closure.ends, &clause->closure.ends, sizeof(struct ends)) != 0;
        }
    }
    return false;
}

static hence_status list_closure(struct program *program, struct closure_list *list,
                                 const struct clause *clause)
{
    list->has_guards |= clause->closure.guard.count > 0;
    return ARENA_PUSH(&program->arena, list->items, list->count, clause);
}

static hence_status find_closures(struct program *program)
{
    for (size_t i = 0; i < program->clauses.count; i++) {
        struct clause *clause = &program->clauses.items[i];
        struct stratum *stratum = &program->strata.items[clause->stratum];
        if (!clause->recursive) {
            continue;
        }
        for (uint32_t use = 0; use < clause->use_count; use++) {
            stratum->recursive_uses += program->uses.items[clause->first_use + use].recursive;
        }
        TRY(closure_shape_of(clause->rule, clause->head, &program->arena, &clause->closure));
        if (clause_is_transitive(clause) && crosses_another(stratum, clause)) {
            clause->closure = (struct closure_shape){0};
        }
        if (clause->closure.kind != CLOSURE_NONE) {
            TRY(list_closure(program, &stratum->closures, clause));
            TRY(list_closure(program, &program->closures, clause));
        }
    }
    return HENCE_OK;
}

hence_status stratify(struct program *program, struct control *control)
{
    struct stratifier stratifier = {.program = program, .graph = {.control = control}};
    uint32_t count = 0;
    size_t node_count = 0;
    hence_status status = stratify_dependencies(program, &stratifier.graph, &node_count);
    if (status == HENCE_OK) {
        status = graph_finish(&stratifier.graph, node_count);
    }
    if (status == HENCE_OK) {
        status = graph_components(&stratifier.graph, &stratifier.components, &count);
    }
    if (status == HENCE_OK) {
        status = mark_recursion(&stratifier);
    }
    if (status == HENCE_OK) {
        status = form_strata(&stratifier, count);
    }
    if (status == HENCE_OK) {
        status = find_closures(program);
    }
    graph_free(&stratifier.graph);
    ARRAY_FREE(control, stratifier.components);
    return status;
}
