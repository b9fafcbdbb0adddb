#include "reasoner/explain/closure.h"

#include "reasoner/explain/equality.h"
#include "storage/transaction/classes.h"

/* The one column in which the atoms differ, where both have variables; else MAX_ARITY. */
static unsigned only_difference(const struct atom *head, const struct literal *literal)
{
    const struct atom *atom = &literal->atom;
    unsigned found = MAX_ARITY;
    if (literal->kind != LITERAL_ATOM || atom->table != head->table ||
        atom->facts != HENCE_FACTS_ALL) {
        return MAX_ARITY;
    }
    for (unsigned i = 0; i < head->arity; i++) {
        if (!argument_equal(head->arguments[i], atom->arguments[i])) {
            if (found != MAX_ARITY || head->arguments[i].constant || atom->arguments[i].constant) {
                return MAX_ARITY;
            }
            found = i;
        }
    }
    return found;
}

/* Whether the ends and the middle are distinct variables that occur nowhere but in their places, so
 * that the rest of the body holds or fails for the whole relation at once. */
static bool ends_are_free(const struct explained_rule *own, size_t first, size_t second)
{
    const struct rule *rule = own->clause->rule;
    const struct atom *head = own->clause->head;
    bool used[MAX_RULE_VARIABLES];
    memset(used, 0, rule->variable_count);
    for (size_t i = 0; i < rule->body.count; i++) {
        if (i != first && i != second) {
            literal_mark_shared(&rule->body.literals[i], used);
        }
    }
    for (unsigned i = 0; i < head->arity; i++) {
        if (i != own->ends[0] && i != own->ends[1] && !head->arguments[i].constant) {
            used[head->arguments[i].variable] = true;
        }
    }
    const uint32_t variables[] = {head->arguments[own->ends[0]].variable,
                                  head->arguments[own->ends[1]].variable, own->middle};
    for (size_t i = 0; i < (first == second ? 2U : 3U); i++) {
        if (used[variables[i]]) {
            return false;
        }
        used[variables[i]] = true;
    }
    return true;
}

static bool is_transitive(struct explained_rule *own)
{
    const struct body *body = &own->clause->rule->body;
    size_t places[2];
    unsigned columns[2];
    size_t count = 0;
    for (size_t i = 0; i < body->count && count < 2; i++) {
        columns[count] = only_difference(own->clause->head, &body->literals[i]);
        places[count] = i;
        count += columns[count] != MAX_ARITY;
    }
    if (count < 2 || columns[0] == columns[1]) {
        return false;
    }
    own->ends[0] = MIN(columns[0], columns[1]);
    own->ends[1] = MAX(columns[0], columns[1]);
    own->middle = body->literals[places[0]].atom.arguments[columns[0]].variable;
    return own->middle == body->literals[places[1]].atom.arguments[columns[1]].variable &&
           ends_are_free(own, places[0], places[1]);
}

static bool is_mirror(struct explained_rule *own, const struct atom *atom)
{
    const struct atom *head = own->clause->head;
    unsigned count = 0;
    for (unsigned i = 0; i < head->arity; i++) {
        if (!argument_equal(head->arguments[i], atom->arguments[i])) {
            if (count == 2 || head->arguments[i].constant) {
                return false;
            }
            own->ends[count++] = i;
        }
    }
    return count == 2 &&
           argument_equal(head->arguments[own->ends[0]], atom->arguments[own->ends[1]]) &&
           argument_equal(head->arguments[own->ends[1]], atom->arguments[own->ends[0]]);
}

void closure_find_role(struct explained_rule *rule)
{
    const struct body *body = &rule->clause->rule->body;
    rule->role = is_transitive(rule) ? ROLE_TRANSITIVE : ROLE_PLAIN;
    for (size_t i = 0; i < body->count && rule->role == ROLE_PLAIN; i++) {
        const struct literal *literal = &body->literals[i];
        if (literal->kind == LITERAL_ATOM && literal->atom.table == rule->clause->head->table &&
            literal->atom.facts == HENCE_FACTS_ALL && is_mirror(rule, &literal->atom) &&
            ends_are_free(rule, i, i)) {
            rule->role = ROLE_SYMMETRIC;
        }
    }
}

static bool may_feed(const struct atom *head, table_id table, const term_id *pattern)
{
    bool matches = head->table == table;
    for (unsigned i = 0; matches && i < head->arity; i++) {
        const term_id constant = head->arguments[i].constant;
        matches = !constant || !pattern[i] || constant == pattern[i];
    }
    return matches;
}

hence_status closure_feeders(struct proof *proof, table_id table, const term_id *pattern,
                             size_t range[static 2])
{
    const struct digest digest = proof_digest(table, pattern, txn_table(proof->txn, table)->arity);
    const size_t known = proof->feeder_lists.count;
    size_t number = 0;
    TRY(keymap_add(&proof->feeder_lists, (const uint64_t[]){digest.high, digest.low}, &number));
    uint64_t *stored = keymap_value(&proof->feeder_lists, number);
    if (number == known) {
        stored[0] = proof->feeders.count;
        for (size_t i = 0; i < proof->program->clauses.count; i++) {
            const struct clause *clause = &proof->program->clauses.items[i];
            uint32_t rule = 0;
            if (may_feed(clause->head, table, pattern)) {
                TRY(proof_rule(proof, clause, &rule));
                TRY(VECTOR_PUSH(proof->feeders, rule));
            }
        }
        stored[1] = proof->feeders.count;
    }
    range[0] = stored[0];
    range[1] = stored[1];
    return HENCE_OK;
}

struct gathering {
    id_list *ends;
    unsigned column;
};

static hence_status gather_end(void *context, table_id table, unsigned arity, const term_id *tuple)
{
    (void)table;
    (void)arity;
    const struct gathering *gathering = context;
    return VECTOR_PUSH(*gathering->ends, tuple[gathering->column]);
}

static hence_status gather_derived(struct proof *proof, uint32_t rule,
                                   const struct link_request *request, id_list *ends)
{
    const struct explained_rule *own = &proof->rules.items[rule];
    const struct argument end = own->clause->head->arguments[request->unknown];
    if ((own->role == ROLE_TRANSITIVE || (own->role == ROLE_SYMMETRIC && request->one_way)) &&
        own->ends[0] == MIN(request->known, request->unknown) &&
        own->ends[1] == MAX(request->known, request->unknown)) {
        return HENCE_OK;
    }
    struct join *join = NULL;
    TRY(proof_open(proof, rule, request->unknown, request->tuple, &join));
    for (;;) {
        TRY(join_next(join));
        TRY(proof_tick(proof));
        TRY(VECTOR_PUSH(*ends, end.constant ? end.constant : join->slots[end.variable]));
    }
}

static bool joins_names(const struct proof *proof, const struct link_request *request)
{
    return txn_has_classes(proof->txn) && request->known + request->unknown == COLUMN_O &&
           is_same_as(request->table, request->tuple);
}

static hence_status gather_links(struct proof *proof, const struct link_request *request,
                                 id_list *ends)
{
    term_id pattern[MAX_ARITY];
    memcpy(pattern, request->tuple, txn_table(proof->txn, request->table)->arity * sizeof *pattern);
    pattern[request->unknown] = ID_NONE;
    if (joins_names(proof, request)) {
        TRY(equality_given_links(proof, pattern[request->known], request->known, ends));
    } else {
        TRY(scan_each(&proof->txn->reader, request->table, LAYERS_NEW, HENCE_FACTS_EXPLICIT,
                      pattern, gather_end, &(struct gathering){ends, request->unknown}));
    }
    pattern[request->known] = ID_NONE;
    size_t range[2];
    TRY(closure_feeders(proof, request->table, pattern, range));
    for (size_t i = range[0]; i < range[1]; i++) {
        TRY(status_finished(gather_derived(proof, proof->feeders.items[i], request, ends)));
    }
    return HENCE_OK;
}

/* Under equality a link may be respelt at either end, at no more cost than respelling a whole path.
 * That is not so for its other columns: where those have several names, any fact is a link. */
static hence_status gather_respelt(struct proof *proof, const struct link_request *request,
                                   id_list *names, id_list *ends)
{
    const unsigned arity = txn_table(proof->txn, request->table)->arity;
    term_id tuple[MAX_ARITY];
    memcpy(tuple, request->tuple, arity * sizeof *tuple);
    for (unsigned i = 0; i < arity; i++) {
        bool aliased = false;
        if (i != request->known && i != request->unknown) {
            TRY(equality_has_aliases(proof, tuple[i], &aliased));
        }
        if (aliased) {
            tuple[request->unknown] = ID_NONE;
            return scan_each(&proof->txn->reader, request->table, LAYERS_NEW, HENCE_FACTS_ALL,
                             tuple, gather_end, &(struct gathering){ends, request->unknown});
        }
    }
    if (joins_names(proof, request)) {
        return request->one_way ? gather_links(proof, request, ends)
                                : equality_names(proof, tuple[request->known], ends);
    }
    struct link_request respelt = *request;
    respelt.tuple = tuple;
    TRY(equality_names(proof, tuple[request->known], names));
    const size_t spellings = names->count;
    for (size_t i = 0; i < spellings; i++) {
        tuple[request->known] = names->items[i];
        TRY(gather_links(proof, &respelt, names));
    }
    id_list found = {names->items + spellings, names->count - spellings, 0};
    TRY(class_normalise(&proof->txn->reader, found.items, (unsigned)found.count, found.items));
    closure_tidy(&found);
    for (size_t i = 0; i < found.count; i++) {
        TRY(equality_names(proof, found.items[i], ends));
    }
    return HENCE_OK;
}

hence_status closure_links(struct proof *proof, const struct link_request *request, id_list *ends)
{
    id_list names = {0};
    const hence_status status = txn_has_classes(proof->txn)
                                    ? gather_respelt(proof, request, &names, ends)
                                    : gather_links(proof, request, ends);
    free(names.items);
    return status;
}

static int compare_ids(const void *left, const void *right)
{
    const term_id a = *(const term_id *)left;
    const term_id b = *(const term_id *)right;
    return (a > b) - (a < b);
}

void closure_tidy(id_list *ends)
{
    size_t kept = 0;
    if (ends->count > 1) {
        qsort(ends->items, ends->count, sizeof *ends->items, compare_ids);
    }
    for (size_t i = 0; i < ends->count; i++) {
        if (kept == 0 || ends->items[kept - 1] != ends->items[i]) {
            ends->items[kept++] = ends->items[i];
        }
    }
    ends->count = kept;
}
