#include "reasoner/explain/equality.h"

#include "reasoner/evaluate/join/any_match.h"
#include "reasoner/explain/axioms.h"
#include "reasoner/explain/closure.h"
#include "storage/transaction/classes.h"

enum {
    MOST_SPELLINGS_TRIED = 200
};

hence_status equality_mark(struct proof *proof, table_id table, const term_id *tuple,
                           enum row_mark *mark)
{
    bool given = false;
    TRY(given_contains(&proof->txn->reader, table, tuple, &given));
    /* Every fact but the goal comes from a match, and so holds. */
    bool holds = given || proof->facts.count;
    if (!holds) {
        TRY(scan_each(&proof->txn->reader, table, LAYERS_NEW, HENCE_FACTS_ALL, tuple,
                      note_any_match, &holds));
    }
    *mark = given ? MARK_EXPLICIT : (holds ? MARK_DERIVED : MARK_REMOVED);
    return HENCE_OK;
}

hence_status equality_names(struct proof *proof, term_id name, id_list *names)
{
    const term_id *all = NULL;
    size_t count = 0;
    TRY(class_representative(&proof->txn->reader, name, &name));
    TRY(class_names(&proof->txn->reader, name, &all, &count));
    TRY(VECTOR_RESERVE(*names, count));
    memcpy(names->items + names->count, all, count * sizeof *all);
    names->count += count;
    return HENCE_OK;
}

hence_status equality_count_names(struct proof *proof, term_id name, size_t *count)
{
    const size_t known = proof->class_sizes.count;
    size_t number = 0;
    TRY(class_representative(&proof->txn->reader, name, &name));
    TRY(keymap_add(&proof->class_sizes, &name, &number));
    if (number == known) {
        const term_id *names = NULL;
        TRY(class_names(&proof->txn->reader, name, &names, count));
        *keymap_value(&proof->class_sizes, number) = *count;
    }
    *count = *keymap_value(&proof->class_sizes, number);
    return HENCE_OK;
}

static hence_status read_given_links(struct proof *proof, term_id representative)
{
    const term_id normal[] = {representative, ID_OWL_SAME_AS, representative};
    const term_id *triple = NULL;
    size_t count = 0;
    TRY(given_behind(&proof->txn->reader, TABLE_TRIPLES, normal, &triple, &count));
    for (; count > 0; count--, triple += 3) {
        for (unsigned end = COLUMN_S; end <= COLUMN_O; end += COLUMN_O) {
            size_t number = 0;
            TRY(keymap_add(&proof->given_starts, (const uint64_t[]){triple[end], end}, &number));
            uint64_t *start = keymap_value(&proof->given_starts, number);
            TRY(VECTOR_PUSH(proof->given_ends,
                            (struct link){triple[COLUMN_O - end], (uint32_t)*start}));
            *start = proof->given_ends.count;
        }
    }
    return HENCE_OK;
}

hence_status equality_given_links(struct proof *proof, term_id name, unsigned column, id_list *ends)
{
    const size_t known = proof->given_starts.count;
    term_id representative = ID_NONE;
    size_t number = 0;
    TRY(class_representative(&proof->txn->reader, name, &representative));
    TRY(keymap_add(&proof->given_starts, (const uint64_t[]){representative, COLUMN_P}, &number));
    if (number == known) {
        TRY(read_given_links(proof, representative));
    }
    number = keymap_find(&proof->given_starts, (const uint64_t[]){name, column});
    for (uint64_t link = number == KEYMAP_ABSENT ? 0 : *keymap_value(&proof->given_starts, number);
         link; link = proof->given_ends.items[link - 1].next) {
        TRY(VECTOR_PUSH(*ends, proof->given_ends.items[link - 1].item));
    }
    return HENCE_OK;
}

hence_status equality_has_aliases(struct proof *proof, term_id name, bool *aliased)
{
    size_t count = 1;
    if (txn_has_classes(proof->txn)) {
        TRY(equality_count_names(proof, name, &count));
    }
    *aliased = count > 1;
    return HENCE_OK;
}

static hence_status add_triple_axioms(struct proof *proof, const term_id *triple,
                                      number_list *rules)
{
    if (triple[COLUMN_P] == ID_OWL_SAME_AS && triple[COLUMN_S] == triple[COLUMN_O]) {
        for (unsigned column = 0; column < 3; column++) {
            TRY(axiom_add(proof, AXIOM_REFLEXIVITY, 0, column, rules));
        }
    } else if (triple[COLUMN_P] == ID_OWL_SAME_AS) {
        TRY(axiom_add(proof, AXIOM_SYMMETRY, 0, 0, rules));
        TRY(axiom_add(proof, AXIOM_TRANSITIVITY, 0, 0, rules));
    } else if (triple[COLUMN_P] == ID_RDF_TYPE && triple[COLUMN_O] == ID_OWL_NOTHING) {
        TRY(axiom_add(proof, AXIOM_DIFFERENT, 0, 0, rules));
        TRY(axiom_add(proof, AXIOM_LITERALS, 0, 0, rules));
        if (proof->txn->catalog.header.equality == HENCE_EQUALITY_UNA) {
            TRY(axiom_add(proof, AXIOM_UNIQUE_NAMES, 0, 0, rules));
        }
    }
    return HENCE_OK;
}

hence_status equality_rules_for(struct proof *proof, uint32_t fact, number_list *rules)
{
    const table_id table = proof->facts.items[fact].table;
    const term_id *tuple = proof_tuple(proof, fact);
    if (table == TABLE_TRIPLES) {
        TRY(add_triple_axioms(proof, tuple, rules));
    }
    for (unsigned column = 0; column < proof_arity(proof, fact); column++) {
        bool aliased = false;
        /* Symmetry and transitivity see to the ends of an equality. */
        if (!is_same_as(table, tuple) || column == COLUMN_P) {
            TRY(equality_has_aliases(proof, tuple[column], &aliased));
        }
        if (aliased) {
            TRY(axiom_add(proof, AXIOM_REPLACEMENT, table, column, rules));
        }
    }
    return HENCE_OK;
}

hence_status equality_respell(struct proof *proof, const struct atom *head, term_id *tuple,
                              bool *fits)
{
    *fits = true;
    for (unsigned i = 0; i < head->arity && *fits; i++) {
        const struct argument *argument = &head->arguments[i];
        unsigned first = 0;
        while (first < i && (head->arguments[first].constant ||
                             head->arguments[first].variable != argument->variable)) {
            first++;
        }
        const term_id names[] = {argument->constant ? argument->constant : tuple[first], tuple[i]};
        term_id normal[2] = {0};
        if (names[0] != names[1]) {
            TRY(class_normalise(&proof->txn->reader, names, 2, normal));
        }
        *fits = normal[0] == normal[1];
        tuple[i] = names[0];
    }
    return HENCE_OK;
}

/* Columns are respelt from left to right. */
static hence_status head_for(const term_id *spelling, const term_id *tuple, unsigned column,
                             id_list *names)
{
    return memcmp(spelling, tuple, column * sizeof *tuple) == 0
               ? VECTOR_PUSH(*names, spelling[column])
               : HENCE_OK;
}

static hence_status add_given_names(struct proof *proof, table_id table, const term_id *tuple,
                                    unsigned column, id_list *names)
{
    struct reader *reader = &proof->txn->reader;
    const unsigned arity = txn_table(proof->txn, table)->arity;
    term_id normal[MAX_ARITY];
    const term_id *others = NULL;
    size_t count = 0;
    bool given = false;
    TRY(class_normalise(reader, tuple, arity, normal));
    TRY(given_contains(reader, table, normal, &given));
    if (given) {
        TRY(head_for(normal, tuple, column, names));
    }
    TRY(given_behind(reader, table, normal, &others, &count));
    for (size_t i = 0; i < count; i++) {
        TRY(head_for(others + i * arity, tuple, column, names));
    }
    return HENCE_OK;
}

/* A rule of atoms alone holds for every spelling that fits its head. Any other may need one
 * particular name, which is then sought by moving from link to link. */
static hence_status add_derived_names(struct proof *proof, table_id table, const term_id *tuple,
                                      unsigned column, id_list *names, bool *particular)
{
    const size_t size = txn_table(proof->txn, table)->arity * sizeof *tuple;
    term_id pattern[MAX_ARITY] = {0};
    bool aliased = true;
    size_t range[2];
    if (table_is_graph(table)) {
        TRY(equality_has_aliases(proof, tuple[COLUMN_P], &aliased));
    }
    pattern[COLUMN_P] = aliased ? ID_NONE : tuple[COLUMN_P];
    TRY(closure_feeders(proof, table, pattern, range));
    for (size_t i = range[0]; i < range[1]; i++) {
        const struct explained_rule *own = &proof->rules.items[proof->feeders.items[i]];
        term_id spelling[MAX_ARITY];
        bool fits = false;
        memcpy(spelling, tuple, size);
        TRY(equality_respell(proof, own->clause->head, spelling, &fits));
        if (fits) {
            TRY(head_for(spelling, tuple, column, names));
        }
        *particular |= fits && own->premise_count < own->clause->rule->body.count;
    }
    return HENCE_OK;
}

/* The names in which the axioms derive such a triple, if they derive any. */
static hence_status add_axiom_names(struct proof *proof, const term_id *triple, unsigned column,
                                    id_list *names)
{
    struct reader *reader = &proof->txn->reader;
    const term_id clash[] = {triple[COLUMN_S], ID_RDF_TYPE, ID_OWL_NOTHING};
    term_id normal[2][3];
    TRY(class_normalise(reader, triple, 3, normal[0]));
    TRY(class_normalise(reader, clash, 3, normal[1]));
    if (normal[0][COLUMN_P] == ID_OWL_SAME_AS && column == COLUMN_P) {
        return VECTOR_PUSH(*names, ID_OWL_SAME_AS);
    }
    if (row_compare(normal[0], normal[1], 3) != 0) {
        return HENCE_OK;
    }
    if (column != COLUMN_S) {
        return VECTOR_PUSH(*names, clash[column]);
    }
    /* One IRI is as good as another, since each clashes with all the rest. */
    bool wants_iri = proof->txn->catalog.header.equality == HENCE_EQUALITY_UNA;
    size_t kept = names->count;
    TRY(equality_names(proof, triple[COLUMN_S], names));
    for (size_t i = kept; i < names->count; i++) {
        enum term_kind kind;
        TRY(dictionary_kind(reader, names->items[i], &kind));
        if (kind == TERM_LITERAL || (kind == TERM_IRI && wants_iri)) {
            names->items[kept++] = names->items[i];
            wants_iri &= kind != TERM_IRI;
        }
    }
    names->count = kept;
    return HENCE_OK;
}

hence_status equality_likely_names(struct proof *proof, table_id table, const term_id *tuple,
                                   unsigned column, id_list *names)
{
    size_t spellings = 1;
    for (unsigned i = 0; i < txn_table(proof->txn, table)->arity; i++) {
        size_t count = 0;
        TRY(equality_count_names(proof, tuple[i], &count));
        spellings = MIN(spellings * count, (size_t)MOST_SPELLINGS_TRIED + 1);
    }
    if (spellings <= MOST_SPELLINGS_TRIED) {
        return STATUS_DECLINED;
    }
    bool particular = false;
    if (table == TABLE_TRIPLES) {
        TRY(add_axiom_names(proof, tuple, column, names));
    }
    TRY(add_given_names(proof, table, tuple, column, names));
    TRY(add_derived_names(proof, table, tuple, column, names, &particular));
    const term_id link[] = {tuple[column], ID_OWL_SAME_AS, tuple[column]};
    for (unsigned end = COLUMN_S; particular && end <= COLUMN_O; end += COLUMN_O) {
        TRY(closure_links(
            proof, &(struct link_request){TABLE_TRIPLES, link, end, COLUMN_O - end, true}, names));
    }
    return HENCE_OK;
}
