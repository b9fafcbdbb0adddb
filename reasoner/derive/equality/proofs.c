/* Invariant: a variant is recorded only if it has a proof from the facts that remain explicit, and
 * two names are united in `proved` only if their equality has. When no task is left, every recorded
 * instance has been matched with all current variants of its body facts. */
#include "reasoner/derive/equality/proofs.h"

#include "reasoner/derive/equality/matching.h"
#include "storage/transaction/classes.h"

enum {
    WORK_BETWEEN_CHECKS = 1 << 14,
    BYTES_A_NODE = 96,
    BYTES_A_LINK = 48
};

hence_status proofs_init(struct proofs *proofs, struct equality_update *update)
{
    const struct txn *txn = update->txn;
    unsigned widest = 3;
    for (table_id id = 0; id < txn->catalog.tables.count; id++) {
        const struct table *table = txn_table(txn, id);
        if (table->total && !text_starts(table->name, TEXT(GIVEN_TABLE_MARK))) {
            widest = MAX(widest, table->arity);
        }
    }
    *proofs = (struct proofs){.update = update,
                              .node_keys = {.key_words = 1 + widest},
                              .variant_keys = {.key_words = 1 + widest},
                              .mentions = {.key_words = 1, .value_words = 2}};
    partition_init(&proofs->proved, &update->txn->control, false);
    /* So that 0 can stand for none. */
    TRY(VECTOR_PUSH(proofs->numbers, 0));
    return VECTOR_PUSH(proofs->links, (struct link){0});
}

void proofs_free(struct proofs *proofs)
{
    partition_free(&proofs->proved);
    keymap_free(&proofs->node_keys);
    keymap_free(&proofs->variant_keys);
    keymap_free(&proofs->mentions);
    void *const arrays[] = {proofs->nodes.items,  proofs->variants.items, proofs->instances.items,
                            proofs->links.items,  proofs->numbers.items,  proofs->tasks.items,
                            proofs->values.items, proofs->dirty.items,    proofs->needs.items};
    for (size_t i = 0; i < COUNT_OF(arrays); i++) {
        free(arrays[i]);
    }
}

hence_status proofs_spend(struct proofs *proofs, uint64_t cost)
{
    proofs->work += cost;
    if (proofs->work < WORK_BETWEEN_CHECKS) {
        return HENCE_OK;
    }
    struct equality_update *update = proofs->update;
    const size_t held = proofs->nodes.count * BYTES_A_NODE + proofs->links.count * BYTES_A_LINK;
    if (update->limited && !control_has_room(&update->txn->control, held)) {
        return STATUS_OVER_BUDGET;
    }
    if (proofs->links.count + proofs->numbers.count + proofs->nodes.count > UINT32_MAX / 2) {
        return FAIL(HENCE_LIMIT, "the change is too large to maintain without recomputing");
    }
    cost = proofs->work;
    proofs->work = 0;
    return update_spend(update, cost);
}

static hence_status add_key(struct keymap *keys, uint64_t first, const term_id *tuple,
                            unsigned arity, size_t *number)
{
    uint64_t key[1 + MAX_ARITY];
    key[0] = first;
    row_copy(key + 1, tuple, arity);
    memset(key + 1 + arity, 0, (keys->key_words - 1 - arity) * sizeof *key);
    return keymap_add(keys, key, number);
}

hence_status proofs_node(struct proofs *proofs, table_id table, const term_id *tuple,
                         uint32_t *node)
{
    size_t number = 0;
    TRY(add_key(&proofs->node_keys, table, tuple, proofs_arity(proofs, table), &number));
    *node = (uint32_t)number;
    if (number < proofs->nodes.count) {
        return HENCE_OK;
    }
    const term_id *names = NULL;
    size_t count = 0;
    if (table == CLASS_NODE) {
        proofs->work += COST_OF_A_LOOKUP;
        TRY(class_names(&proofs->update->txn->reader, proofs_tuple(proofs, *node)[0], &names,
                        &count));
    }
    /* A singleton has nothing to prove. */
    return VECTOR_PUSH(proofs->nodes,
                       (struct proof_node){.count = (uint32_t)count, .proved = count == 1});
}

bool proofs_all_proved(struct proofs *proofs, uint32_t node)
{
    struct proof_node *own = &proofs->nodes.items[node];
    if (!own->proved && own->classes) {
        const unsigned arity = proofs_arity(proofs, proofs_table(proofs, node));
        /* It is whole once it has a variant for each choice of one piece from each column's class.
         */
        uint64_t spellings = 1;
        for (unsigned i = 0; i < arity && spellings <= own->count; i++) {
            spellings *= proofs->nodes.items[proofs->numbers.items[own->classes + i]].count;
        }
        own->proved = spellings == own->count;
    }
    return own->proved;
}

static hence_status push_link(struct proofs *proofs, uint32_t *list, uint64_t item)
{
    TRY(VECTOR_PUSH(proofs->links, (struct link){item, *list}));
    *list = (uint32_t)proofs->links.count - 1;
    return HENCE_OK;
}

static hence_status need(struct proofs *proofs, uint32_t goal, uint32_t wanted)
{
    const struct proof_node *node = &proofs->nodes.items[wanted];
    return node->visited || node->proved
               ? HENCE_OK
               : VECTOR_PUSH(proofs->needs, (struct proof_need){goal, wanted});
}

hence_status proofs_need_classes(struct proofs *proofs, uint32_t node)
{
    const struct proof_node *own = &proofs->nodes.items[node];
    const unsigned arity = proofs_arity(proofs, proofs_table(proofs, node));
    for (unsigned i = 0; own->visited && own->classes && i < arity; i++) {
        TRY(need(proofs, node, proofs->numbers.items[own->classes + i]));
    }
    return HENCE_OK;
}

static hence_status find_classes(struct proofs *proofs, uint32_t node, unsigned arity)
{
    const uint32_t first = (uint32_t)proofs->numbers.count;
    for (unsigned i = 0; i < arity; i++) {
        const term_id term = proofs_tuple(proofs, node)[i];
        uint32_t class = 0;
        TRY(proofs_node(proofs, CLASS_NODE, &term, &class));
        TRY(VECTOR_PUSH(proofs->numbers, class));
    }
    proofs->nodes.items[node].classes = first;
    return proofs_need_classes(proofs, node);
}

static hence_status schedule_watchers(struct proofs *proofs, uint32_t class)
{
    proofs->nodes.items[class].dirty = false;
    for (uint32_t link = proofs->nodes.items[class].watchers; link;
         link = proofs->links.items[link].next) {
        const uint32_t instance = (uint32_t)proofs->links.items[link].item;
        if (!proofs_all_proved(proofs, proofs->instances.items[instance].goal)) {
            TRY(matching_schedule(proofs, instance));
        }
    }
    return HENCE_OK;
}

/* The name has stopped representing its piece, so the variants that have it are concluded again in
 * their new normal form. */
static hence_status outdate_mentions(struct proofs *proofs, term_id name)
{
    const size_t number = keymap_find(&proofs->mentions, &name);
    for (uint64_t link = number == KEYMAP_ABSENT ? 0 : *keymap_value(&proofs->mentions, number);
         link; link = proofs->links.items[link].next) {
        const uint32_t variant = (uint32_t)proofs->links.items[link].item;
        struct proof_variant *own = &proofs->variants.items[variant];
        if (!own->outdated) {
            own->outdated = true;
            proofs->nodes.items[own->node].count--;
            TRY(matching_conclude(proofs, own->node, proofs_variant(proofs, variant)));
        }
    }
    return HENCE_OK;
}

/* The paper's rewrite(). Instances that read names wait while the class may go on merging. */
static hence_status merge(struct proofs *proofs, uint32_t class, const term_id *triple)
{
    struct partition *proved = &proofs->proved;
    proved->outdated.count = 0;
    TRY(partition_unite(proved, &proofs->update->txn->reader, triple[COLUMN_S], triple[COLUMN_O]));
    if (proved->outdated.count == 0) {
        return HENCE_OK;
    }
    struct proof_node *own = &proofs->nodes.items[class];
    ASSERT(own->count > 1);
    own->proved = --own->count == 1;
    TRY(outdate_mentions(proofs, proved->outdated.items[0]));
    if (own->proved) {
        return schedule_watchers(proofs, class);
    }
    const bool due = own->watchers && !own->dirty;
    own->dirty |= due;
    return due ? VECTOR_PUSH(proofs->dirty, class) : HENCE_OK;
}

static hence_status list_variant(struct proofs *proofs, uint32_t node, uint32_t variant,
                                 unsigned arity)
{
    struct proof_node *own = &proofs->nodes.items[node];
    own->count++;
    TRY(VECTOR_PUSH(proofs->variants, (struct proof_variant){node, false}));
    TRY(push_link(proofs, &own->variants, variant));
    for (unsigned i = 0; i < arity; i++) {
        size_t number = 0;
        /* A class that is whole will not merge again, and its name tells no variants apart. */
        if (proofs->nodes.items[proofs->numbers.items[own->classes + i]].proved) {
            continue;
        }
        TRY(keymap_add(&proofs->mentions, &proofs_variant(proofs, variant)[i], &number));
        uint64_t *list = keymap_value(&proofs->mentions, number);
        TRY(VECTOR_PUSH(proofs->links, (struct link){variant, (uint32_t)list[0]}));
        list[0] = proofs->links.count - 1;
        list[1]++;
    }
    return HENCE_OK;
}

/* An equality merges pieces before it is recorded, since that changes its own normal form. */
static hence_status add_variant(struct proofs *proofs, uint32_t node, term_id *tuple,
                                unsigned arity)
{
    if (!proofs->nodes.items[node].classes) {
        TRY(find_classes(proofs, node, arity));
    }
    partition_update(&proofs->proved, tuple, arity);
    if (proofs_table(proofs, node) == TABLE_TRIPLES && tuple[COLUMN_P] == ID_OWL_SAME_AS) {
        TRY(merge(proofs, proofs->numbers.items[proofs->nodes.items[node].classes + COLUMN_S],
                  tuple));
        partition_update(&proofs->proved, tuple, arity);
    }
    size_t variant = 0;
    TRY(add_key(&proofs->variant_keys, node, tuple, arity, &variant));
    if (variant < proofs->variants.count) {
        return HENCE_OK;
    }
    TRY(list_variant(proofs, node, (uint32_t)variant, arity));
    for (uint32_t link = proofs->nodes.items[node].watchers; link;
         link = proofs->links.items[link].next) {
        const uint64_t watch = proofs->links.items[link].item;
        const struct proof_task task = {NO_NODE, (uint32_t)(watch >> 32), (uint32_t)watch,
                                        (uint32_t)variant};
        TRY(matching_run(proofs, task, true));
    }
    return HENCE_OK;
}

/* The paper's saturate(). Last in, first out, so that merges come before further matches. */
static hence_status saturate(struct proofs *proofs)
{
    while (proofs->tasks.count) {
        const struct proof_task task = proofs->tasks.items[--proofs->tasks.count];
        TRY(proofs_spend(proofs, COST_OF_A_VARIANT));
        if (task.node == NO_NODE) {
            TRY(matching_run(proofs, task, false));
            continue;
        }
        const table_id table = proofs_table(proofs, task.node);
        const unsigned arity = proofs_arity(proofs, table == CLASS_NODE ? TABLE_TRIPLES : table);
        term_id tuple[MAX_ARITY] = {0};
        proofs->values.count -= arity;
        row_copy(tuple, proofs->values.items + proofs->values.count, arity);
        TRY(table == CLASS_NODE ? merge(proofs, task.node, tuple)
                                : add_variant(proofs, task.node, tuple, arity));
    }
    return HENCE_OK;
}

hence_status proofs_seed(struct proofs *proofs, uint32_t node)
{
    struct equality_update *update = proofs->update;
    const table_id table = proofs_table(proofs, node);
    const unsigned arity = proofs_arity(proofs, table);
    const term_id *tuple = proofs_tuple(proofs, node);
    if (proofs->nodes.items[node].seeded) {
        return HENCE_OK;
    }
    proofs->nodes.items[node].seeded = true;
    proofs->work += 2 * (uint64_t)COST_OF_A_LOOKUP;
    enum row_mark mark;
    TRY(reader_stored_mark(&update->txn->reader, table, tuple, &mark));
    if (mark == MARK_EXPLICIT && !tupleset_contains(&update->removals, table, arity, tuple)) {
        TRY(matching_conclude(proofs, node, tuple));
    }
    const term_id *given = NULL;
    size_t count = 0;
    TRY(given_behind(&update->txn->reader, table, tuple, &given, &count));
    for (; count > 0; count--, given += arity) {
        if (!tupleset_contains(&update->removals, table, arity, given)) {
            TRY(matching_conclude(proofs, node, given));
        }
    }
    return saturate(proofs);
}

hence_status proofs_accept_fact(struct proofs *proofs, uint32_t node)
{
    TRY(matching_conclude(proofs, node, proofs_tuple(proofs, node)));
    return saturate(proofs);
}

static hence_status watch_class(struct proofs *proofs, uint32_t instance, term_id representative)
{
    uint32_t class = 0;
    TRY(proofs_node(proofs, CLASS_NODE, &representative, &class));
    if (proofs->nodes.items[class].proved) {
        return HENCE_OK;
    }
    TRY(push_link(proofs, &proofs->nodes.items[class].watchers, instance));
    return need(proofs, proofs->instances.items[instance].goal, class);
}

/* A merge can give an instance new matches of the same variants, through a constant of its rule or
 * through the names that an expression sees. */
static hence_status watch(struct proofs *proofs, uint32_t instance, const term_id *slots)
{
    const struct proof_instance own = proofs->instances.items[instance];
    const struct prepared_clause *prepared = clause_prepared(own.rule->backward.clause);
    for (size_t i = 0; i < prepared->class_variable_count; i++) {
        TRY(watch_class(proofs, instance, slots[prepared->class_variables[i]]));
    }
    for (size_t i = 0; i < prepared->atom_count; i++) {
        const struct atom *atom = &own.rule->backward.clause->rule->body.literals[i].atom;
        const uint32_t node = proofs->numbers.items[own.body + i];
        for (unsigned j = 0; j < atom->arity; j++) {
            const term_id constant = atom->arguments[j].constant;
            if (constant) {
                TRY(watch_class(proofs, instance, constant));
            }
        }
        TRY(push_link(proofs, &proofs->nodes.items[node].watchers, (uint64_t)instance << 32 | i));
        TRY(need(proofs, own.goal, node));
    }
    return HENCE_OK;
}

hence_status proofs_add_instance(struct proofs *proofs, struct variant_rule *rule, uint32_t goal,
                                 const term_id *slots)
{
    const struct proof_instance instance = {rule, goal, (uint32_t)proofs->numbers.count};
    for (size_t i = 0; i < clause_prepared(rule->backward.clause)->atom_count; i++) {
        const struct atom *atom = &rule->backward.clause->rule->body.literals[i].atom;
        term_id tuple[MAX_ARITY];
        uint32_t node = 0;
        atom_ground(atom, slots, tuple);
        TRY(proofs_node(proofs, atom->table, tuple, &node));
        if (proofs->nodes.items[node].closed && proofs->nodes.items[node].count == 0) {
            proofs->numbers.count = instance.body;
            return HENCE_OK;
        }
        TRY(VECTOR_PUSH(proofs->numbers, node));
    }
    const uint32_t number = (uint32_t)proofs->instances.count;
    TRY(VECTOR_PUSH(proofs->instances, instance));
    TRY(watch(proofs, number, slots));
    TRY(matching_schedule(proofs, number));
    return saturate(proofs);
}

hence_status proofs_revisit(struct proofs *proofs)
{
    const uint32_t class = proofs->dirty.items[--proofs->dirty.count];
    if (proofs->nodes.items[class].dirty) {
        TRY(schedule_watchers(proofs, class));
    }
    return saturate(proofs);
}
