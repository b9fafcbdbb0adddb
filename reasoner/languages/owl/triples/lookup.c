/* Questions about the graph. */
#include "reasoner/languages/owl/triples/mapping.h"
#include "reasoner/languages/owl/values/datatypes.h"
#include "storage/transaction/scan.h"

void mapping_free(struct owl_mapping *mapping)
{
    keymap_free(&mapping->words);
    free(mapping->stack.items);
    free(mapping->blank_variables.items);
}

hence_status mapping_word(struct owl_mapping *mapping, const char *iri, term_id *id)
{
    const size_t known = mapping->words.count;
    const struct term term = term_iri(text_of(iri));
    size_t number = 0;
    TRY(keymap_add(&mapping->words, &(uint64_t){(uintptr_t)iri}, &number));
    term_id *word = keymap_value(&mapping->words, number);
    if (number >= known) {
        TRY(dictionary_find(&mapping->txn->reader, &term, word));
    }
    *id = *word;
    return HENCE_OK;
}

static hence_status scan_triples(struct owl_mapping *mapping, term_id subject,
                                 const char *predicate, term_id object, tuple_visitor *visit,
                                 void *context)
{
    term_id pattern[] = {subject, ID_NONE, object, mapping->graph};
    TRY(mapping_word(mapping, predicate, &pattern[COLUMN_P]));
    return pattern[COLUMN_P]
               ? scan_each(&mapping->txn->reader, mapping->graph ? TABLE_QUADS : TABLE_TRIPLES,
                           LAYERS_NEW, HENCE_FACTS_EXPLICIT, pattern, visit, context)
               : HENCE_OK;
}

static hence_status add_pair(void *context, table_id table, unsigned arity, const term_id *tuple)
{
    (void)table;
    (void)arity;
    id_list *pairs = context;
    TRY(VECTOR_PUSH(*pairs, tuple[COLUMN_S]));
    return VECTOR_PUSH(*pairs, tuple[COLUMN_O]);
}

hence_status mapping_pairs(struct owl_mapping *mapping, term_id subject, const char *predicate,
                           term_id object, id_list *pairs)
{
    return scan_triples(mapping, subject, predicate, object, add_pair, pairs);
}

struct sighting {
    term_id object;
    size_t count;
};

static hence_status sight(void *context, table_id table, unsigned arity, const term_id *tuple)
{
    (void)table;
    (void)arity;
    struct sighting *sighting = context;
    sighting->object = tuple[COLUMN_O];
    return ++sighting->count > 1 ? HENCE_END : HENCE_OK;
}

hence_status mapping_value(struct owl_mapping *mapping, term_id subject, const char *predicate,
                           term_id *object)
{
    struct sighting sighting = {0};
    TRY(scan_triples(mapping, subject, predicate, ID_NONE, sight, &sighting));
    *object = sighting.object;
    return sighting.count > 1 ? malformed(mapping, "a node has two values where one belongs")
                              : HENCE_OK;
}

hence_status mapping_has_type(struct owl_mapping *mapping, term_id subject, const char *type,
                              bool *has)
{
    struct sighting sighting = {0};
    term_id class = ID_NONE;
    TRY(mapping_word(mapping, type, &class));
    if (class) {
        TRY(scan_triples(mapping, subject, RDF "type", class, sight, &sighting));
    }
    *has = sighting.count > 0;
    return HENCE_OK;
}

hence_status mapping_list(struct owl_mapping *mapping, term_id list, struct terms *members)
{
    *members = (struct terms){0};
    /* A loop comes back to the cell that was seen at the last power of two. */
    for (term_id seen = ID_NONE; list != ID_RDF_NIL;) {
        term_id member = ID_NONE;
        if (list && list != seen) {
            TRY(mapping_value(mapping, list, RDF "first", &member));
        }
        if (!member) {
            return malformed(mapping, "a list is broken or has no end");
        }
        TRY(control_check(&mapping->txn->control));
        TRY(ARENA_PUSH(&mapping->nodes->arena, members->items, members->count, member));
        seen = (members->count & (members->count - 1)) == 0 ? list : seen;
        TRY(mapping_value(mapping, list, RDF "rest", &list));
    }
    return HENCE_OK;
}

hence_status mapping_is_literal(struct owl_mapping *mapping, term_id term, bool *literal)
{
    enum term_kind kind = TERM_UNDEF;
    TRY(dictionary_kind(&mapping->txn->reader, term, &kind));
    *literal = kind == TERM_LITERAL;
    return HENCE_OK;
}

static hence_status is_range_itself(struct owl_mapping *mapping, term_id term, bool *range)
{
    struct text encoded = TEXT("?");
    term_id base = ID_NONE;
    TRY(id_tag(term) == TAG_DICTIONARY ? dictionary_encoded(&mapping->txn->reader, term, &encoded)
                                       : mapping_value(mapping, term, OWL "onDatatype", &base));
    const struct text iri = encoded.data[0] == MARK_IRI ? text_after(encoded, 1) : TEXT("");
    *range = base || text_starts(iri, TEXT(XSD)) ||
             (text_starts(iri, TEXT("http://www.w3.org/")) && datatype_is_known(iri));
    if (!*range) {
        TRY(mapping_has_type(mapping, term, RDFS "Datatype", range));
    }
    return *range ? HENCE_OK : mapping_has_type(mapping, term, OWL "DataRange", range);
}

hence_status mapping_is_range(struct owl_mapping *mapping, term_id term, bool *range)
{
    static const char *const makers[] = {OWL "oneOf", OWL "unionOf", OWL "intersectionOf"};
    TRY(is_range_itself(mapping, term, range));
    /* Older ontologies leave these untyped, or type them as classes. */
    for (size_t i = 0; !*range && id_tag(term) == TAG_BLANK && i < COUNT_OF(makers); i++) {
        term_id list = ID_NONE;
        term_id first = ID_NONE;
        TRY(mapping_value(mapping, term, makers[i], &list));
        if (list) {
            TRY(mapping_value(mapping, list, RDF "first", &first));
        }
        if (first) {
            TRY((i == 0 ? mapping_is_literal : is_range_itself)(mapping, first, range));
        }
    }
    return HENCE_OK;
}

hence_status mapping_property_kind(struct owl_mapping *mapping, term_id property,
                                   enum property_kind *kind)
{
    static const char *const types[] = {OWL "ObjectProperty", OWL "DatatypeProperty",
                                        OWL "AnnotationProperty"};
    bool found = false;
    for (size_t i = 0; i < COUNT_OF(types) && !found; i++) {
        TRY(mapping_has_type(mapping, property, types[i], &found));
        *kind = found ? (enum property_kind)i : PROPERTY_OBJECT;
    }
    id_list ranges = {0};
    hence_status status =
        found ? HENCE_OK : mapping_pairs(mapping, property, RDFS "range", ID_NONE, &ranges);
    for (size_t i = 1; i < ranges.count && status == HENCE_OK && !found; i += 2) {
        status = mapping_is_range(mapping, ranges.items[i], &found);
        *kind = found ? PROPERTY_DATA : PROPERTY_OBJECT;
    }
    free(ranges.items);
    return status;
}
