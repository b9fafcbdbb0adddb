/* Terms, molecules, predicates and built-ins, as the core's literals. */
#include "reasoner/languages/objectlogic/builtins.h"
#include "reasoner/languages/objectlogic/translate.h"

/* An atom's columns while they are being listed. */
struct columns {
    struct argument items[MAX_ARITY + OBL_SIGNATURE_COLUMNS + 1];
    size_t count;
};

static struct reader *reader_of(const struct obl_translation *self)
{
    return &self->builder.txn->reader;
}

static hence_status iri_argument(struct obl_translation *self, struct text iri,
                                 struct argument *argument)
{
    *argument = (struct argument){0};
    return dictionary_iri(reader_of(self), iri, &argument->constant);
}

static hence_status fresh_argument(struct obl_translation *self, struct argument *argument)
{
    *argument = (struct argument){0};
    return rule_builder_variable(&self->builder, TEXT(""), &argument->variable);
}

hence_status obl_add_builtin(struct obl_translation *self, struct body *body,
                             const struct builtin *builtin, const struct argument *arguments,
                             size_t count)
{
    struct literal literal = {.kind = LITERAL_BUILTIN, .builtin = builtin};
    TRY(rule_builder_atom(&self->builder, 0, arguments, count, &literal.atom));
    return rule_builder_add(&self->builder, body, literal);
}

static hence_status lower_term(struct obl_translation *self, const struct obl_node *node,
                               struct obl_target *target, struct argument *argument)
{
    struct expr value;
    TRY(obl_lower_value(self, node, target, &value));
    return rule_builder_argument(&self->builder, &target->body, value, argument);
}

/* Appends the children from `first` on. The parser has limited their number. */
static hence_status lower_children(struct obl_translation *self, const struct obl_node *node,
                                   size_t first, struct obl_target *target, struct columns *columns)
{
    for (size_t i = first; i < node->count; i++) {
        TRY(lower_term(self, &node->children[i], target, &columns->items[columns->count++]));
    }
    return HENCE_OK;
}

static hence_status make_compound(struct obl_translation *self, struct columns *parts,
                                  struct obl_target *target, struct argument *compound)
{
    term_id ids[MAX_ARITY];
    bool is_ground = true;
    for (size_t i = 0; i < parts->count; i++) {
        ids[i] = parts->items[i].constant;
        is_ground &= ids[i] != ID_NONE;
    }
    if (is_ground) {
        *compound = (struct argument){0};
        return dictionary_compound(reader_of(self), ids, parts->count, true, &compound->constant);
    }
    TRY(fresh_argument(self, compound));
    parts->items[parts->count] = *compound;
    return obl_add_builtin(self, &target->body, &builtin_compound, parts->items, parts->count + 1);
}

static hence_status lower_compound(struct obl_translation *self, const struct obl_node *node,
                                   struct obl_target *target, struct argument *compound)
{
    struct columns parts = {0};
    if (node->kind == OBL_FUNCTION) {
        TRY(lower_children(self, node, 0, target, &parts));
        return make_compound(self, &parts, target, compound);
    }
    parts.count = 3;
    TRY(iri_argument(self, TEXT(LIST_FUNCTOR), &parts.items[0]));
    TRY(lower_term(self, obl_last(node), target, compound));
    for (size_t i = node->count - 1; i-- > 0;) {
        parts.items[2] = *compound;
        TRY(lower_term(self, &node->children[i], target, &parts.items[1]));
        TRY(make_compound(self, &parts, target, compound));
    }
    return HENCE_OK;
}

static hence_status find_table(struct obl_translation *self, struct text name, unsigned arity,
                               table_id *table)
{
    struct catalog *catalog = &self->builder.txn->catalog;
    if (!self->is_query) {
        return catalog_table(catalog, name, arity, table);
    }
    const hence_status status = catalog_find_table(catalog, name, arity, table);
    if (status != STATUS_ABSENT) {
        return status;
    }
    size_t number = 0;
    while (number < self->missing_count && (self->missing[number].arity != arity ||
                                            !text_equal(self->missing[number].name, name))) {
        number++;
    }
    *table = (table_id)(UINT32_MAX - number);
    return number < self->missing_count
               ? HENCE_OK
               : ARENA_PUSH(self->builder.arena, self->missing, self->missing_count,
                            (struct obl_missing_table){name, arity});
}

static hence_status add_suffix(struct obl_translation *self, struct text *name, struct text suffix)
{
    char *joined = NULL;
    TRY(ARENA_NEW(self->builder.arena, joined, name->size + suffix.size));
    memcpy(joined, name->data, name->size);
    memcpy(joined + name->size, suffix.data, suffix.size);
    *name = (struct text){joined, name->size + suffix.size};
    return HENCE_OK;
}

/* In the module in force. With no name it is a triple. */
static hence_status make_atom(struct obl_translation *self, struct text name,
                              struct columns columns, struct obl_target *target, struct atom *atom)
{
    const struct obl_node *module = self->module;
    table_id table = module ? TABLE_QUADS : TABLE_TRIPLES;
    if (module) {
        self->module = NULL;
        TRY(lower_term(self, module, target, &columns.items[columns.count++]));
        self->module = module;
        if (name.size) {
            TRY(add_suffix(self, &name, TEXT(OBL_MODULE_MARK)));
        }
    } else if (columns.count == 0) {
        columns.items[columns.count++] = constant_argument(id_boolean(true));
        TRY(add_suffix(self, &name, TEXT(OBL_NULLARY_MARK)));
    }
    if (columns.count > MAX_ARITY) {
        return FAIL(HENCE_LIMIT, "a method may have at most %d parameters",
                    MAX_ARITY - OBL_SIGNATURE_COLUMNS - 1);
    }
    if (name.size) {
        TRY(find_table(self, name, (unsigned)columns.count, &table));
    }
    return rule_builder_atom(&self->builder, table, columns.items, columns.count, atom);
}

/* Stands for an atom whose table the store lacks. It binds the same variables, so that whether a
 * query is range restricted does not depend on the data. */
static hence_status add_never(struct obl_translation *self, const struct atom *atom,
                              struct body *body)
{
    const struct expr never = constant_expr(id_boolean(false));
    TRY(rule_builder_filter(&self->builder, body, never));
    for (const struct argument *at = atom->arguments; at < atom->arguments + atom->arity; at++) {
        if (!at->constant) {
            TRY(rule_builder_bind(&self->builder, body, never, at->variable));
        }
    }
    return HENCE_OK;
}

static hence_status add_atom(struct obl_translation *self, struct text name,
                             const struct columns *columns, struct obl_target *target)
{
    struct literal literal = {.kind = LITERAL_ATOM};
    TRY(make_atom(self, name, *columns, target, &literal.atom));
    if (target->is_head) {
        return ARENA_PUSH(self->builder.arena, target->heads, target->head_count, literal.atom);
    }
    struct obl_choices ways = {0};
    struct body stored = {0};
    literal.atom.facts = self->facts;
    if (literal.atom.table < self->builder.txn->catalog.tables.count) {
        TRY(rule_builder_add(&self->builder, &stored, literal));
        TRY(obl_add_choice(self, &ways, stored));
    }
    TRY(obl_unfold(self, &literal.atom, &ways));
    return ways.count ? obl_restrict(self, target, ways)
                      : add_never(self, &literal.atom, &target->body);
}

static hence_status add_triple(struct obl_translation *self, struct argument subject,
                               struct text property, struct argument object,
                               struct obl_target *target)
{
    struct columns triple = {{subject, {0}, object}, 3};
    self->uses_classes = true;
    TRY(iri_argument(self, property, &triple.items[COLUMN_P]));
    return add_atom(self, TEXT(""), &triple, target);
}

/* Requires that the function is true of the operands, or that it is not. */
static hence_status add_test(struct obl_translation *self, const char *function,
                             const struct expr *operands, size_t count, bool holds,
                             struct obl_target *target)
{
    struct expr test;
    TRY(rule_builder_call(&self->builder, function, operands, count, &test));
    if (!holds) {
        const struct expr or_false[] = {test, constant_expr(id_boolean(false))};
        struct expr truth;
        TRY(rule_builder_call(&self->builder, "COALESCE", or_false, 2, &truth));
        TRY(rule_builder_call(&self->builder, "!", &truth, 1, &test));
    }
    return rule_builder_filter(&self->builder, &target->body, test);
}

/* The triples of classes are no methods, so a variable does not match them. */
static hence_status add_method_triple(struct obl_translation *self, const struct columns *triple,
                                      struct obl_target *target)
{
    struct argument others[] = {constant_argument(ID_RDF_TYPE), {0}};
    TRY(add_atom(self, TEXT(""), triple, target));
    if (target->is_head || triple->items[COLUMN_P].constant) {
        return HENCE_OK;
    }
    TRY(iri_argument(self, TEXT(OBL_SUBCLASS_OF), &others[1]));
    for (size_t i = 0; i < COUNT_OF(others); i++) {
        const struct expr pair[] = {argument_expr(triple->items[COLUMN_P]),
                                    argument_expr(others[i])};
        TRY(add_test(self, "sameTerm", pair, 2, false, target));
    }
    return HENCE_OK;
}

/* x[] in a body: x was declared so, or has some place in a triple or a plain signature. */
static hence_status add_object(struct obl_translation *self, struct argument host,
                               struct obl_target *target)
{
    static const struct {
        const char *table;
        size_t arity;
        size_t column;
    } places[] = {{OBL_OBJECT_TABLE, 1, 0},
                  {"", 3, COLUMN_S},
                  {"", 3, COLUMN_P},
                  {"", 3, COLUMN_O},
                  {OBL_SIGNATURE_TABLE, OBL_SIGNATURE_COLUMNS, 0},
                  {OBL_SIGNATURE_TABLE, OBL_SIGNATURE_COLUMNS, 1},
                  {OBL_SIGNATURE_TABLE, OBL_SIGNATURE_COLUMNS, OBL_SIGNATURE_COLUMNS - 1}};
    struct obl_choices ways = {0};
    for (size_t i = 0; i < COUNT_OF(places); i++) {
        struct obl_target way = {0};
        struct columns columns = {.count = places[i].arity};
        for (size_t j = 0; j < columns.count; j++) {
            TRY(fresh_argument(self, &columns.items[j]));
        }
        columns.items[places[i].column] = host;
        TRY(!*places[i].table && places[i].column == COLUMN_P
                ? add_method_triple(self, &columns, &way)
                : add_atom(self, text_of(places[i].table), &columns, &way));
        TRY(obl_add_target(self, &ways, &way));
    }
    const struct expr object = argument_expr(host);
    TRY(add_test(self, "isLiteral", &object, 1, false, target));
    return obl_restrict(self, target, ways);
}

/* _localName -> Person means "Person", and an IRI given as a namespace means its text. */
static hence_status add_name_part(struct obl_translation *self, const struct columns *triple,
                                  bool is_local, struct obl_target *target)
{
    const struct expr host = argument_expr(triple->items[COLUMN_S]);
    struct argument given = triple->items[COLUMN_O];
    struct argument found;
    struct expr part;
    struct term term = {0};
    if (given.constant) {
        TRY(dictionary_term(reader_of(self), given.constant, self->builder.arena, &term));
    }
    if (term.kind == TERM_IRI) {
        const size_t skipped = is_local ? obl_namespace_size(term.text) : 0;
        TRY(string_term(reader_of(self), text_after(term.text, skipped), &given.constant));
    }
    TRY(rule_builder_call(&self->builder,
                          is_local ? OBL_STORED("localName") : OBL_STORED("namespace"), &host, 1,
                          &part));
    TRY(rule_builder_argument(&self->builder, &target->body, part, &found));
    return obl_equate(self, &target->body, found, given, true);
}

/* Starts the columns with the host, the method and its parameters. */
static hence_status start_method(struct obl_translation *self, const struct obl_node *method,
                                 struct argument host, struct obl_target *target,
                                 struct columns *columns)
{
    *columns = (struct columns){{host}, 1};
    return method->kind == OBL_FUNCTION
               ? lower_children(self, method, 0, target, columns)
               : lower_term(self, method, target, &columns->items[columns->count++]);
}

/* `*listed` says whether the host has been made to range over all objects. */
static hence_status lower_method(struct obl_translation *self, const struct obl_node *node,
                                 struct argument host, bool *listed, struct obl_target *target)
{
    struct columns columns;
    struct term method = {0};
    TRY(start_method(self, node->children, host, target, &columns));
    if (columns.count++ == 2 && columns.items[1].constant) {
        TRY(dictionary_term(reader_of(self), columns.items[1].constant, self->builder.arena,
                            &method));
    }
    const bool is_local = text_equal(method.text, TEXT(OBL_RESERVED "localName"));
    const bool is_part = is_local || text_equal(method.text, TEXT(OBL_RESERVED "namespace"));
    if (is_part && target->is_head) {
        return OBL_FAIL(HENCE_INVALID, self, node->offset,
                        "a built-in method may not be in a fact or a rule's head");
    }
    if (is_part && !host.constant && !*listed) {
        self->has_name_parts = *listed = true;
        if (self->lists_objects) {
            TRY(add_object(self, host, target));
        }
    }
    for (size_t i = 1; i < node->count; i++) {
        TRY(lower_term(self, &node->children[i], target, &columns.items[columns.count - 1]));
        if (is_part) {
            TRY(add_name_part(self, &columns, is_local, target));
        } else {
            TRY(columns.count == 3 ? add_method_triple(self, &columns, target)
                                   : add_atom(self, TEXT(OBL_METHOD_TABLE), &columns, target));
        }
    }
    return HENCE_OK;
}

/* In a body a class has its superclasses' signatures too. */
static hence_status add_signature(struct obl_translation *self, struct columns columns,
                                  struct obl_target *target)
{
    const struct argument own = columns.items[0];
    struct obl_target ways[2] = {0};
    struct obl_choices either = {0};
    self->uses_classes = true;
    TRY(add_atom(self, TEXT(OBL_SIGNATURE_TABLE), &columns, target->is_head ? target : &ways[0]));
    if (target->is_head) {
        return HENCE_OK;
    }
    TRY(fresh_argument(self, &columns.items[0]));
    TRY(add_triple(self, own, TEXT(OBL_SUBCLASS_OF), columns.items[0], &ways[1]));
    TRY(add_atom(self, TEXT(OBL_SIGNATURE_TABLE), &columns, &ways[1]));
    TRY(obl_add_target(self, &either, &ways[0]));
    TRY(obl_add_target(self, &either, &ways[1]));
    return obl_restrict(self, target, either);
}

static hence_status lower_signature(struct obl_translation *self, const struct obl_node *node,
                                    struct argument host, struct obl_target *target)
{
    struct columns columns;
    TRY(start_method(self, node->children, host, target, &columns));
    struct argument *bounds = &columns.items[columns.count];
    const bool has_bounds = node->children[1].count > 0;
    TRY(lower_children(self, &node->children[1], 0, target, &columns));
    columns.count += has_bounds ? 1 : 3;
    for (size_t i = 2; i < node->count; i++) {
        if (!has_bounds && target->is_head) {
            bounds[0].constant = id_integer(0);
            TRY(string_term(reader_of(self), TEXT(OBL_UNLIMITED), &bounds[1].constant));
        }
        for (size_t j = 0; !has_bounds && !target->is_head && j < 2; j++) {
            TRY(fresh_argument(self, &bounds[j]));
            TRY(rule_builder_include(&self->builder, &self->quantified, bounds[j].variable));
        }
        TRY(lower_term(self, &node->children[i], target, &bounds[2]));
        TRY(add_signature(self, columns, target));
    }
    return HENCE_OK;
}

static hence_status lower_molecule(struct obl_translation *self, const struct obl_node *node,
                                   struct obl_target *target, struct argument *host)
{
    bool listed = false;
    TRY(lower_term(self, node->children, target, host));
    for (size_t i = 1; i < node->count; i++) {
        const struct obl_node *part = &node->children[i];
        struct argument class;
        if (part->kind == OBL_METHOD) {
            TRY(lower_method(self, part, *host, &listed, target));
        } else if (part->kind == OBL_SIGNATURE) {
            TRY(lower_signature(self, part, *host, target));
        } else if (part->kind == OBL_NO_METHODS) {
            TRY(target->is_head
                    ? add_atom(self, TEXT(OBL_OBJECT_TABLE), &(struct columns){{*host}, 1}, target)
                    : add_object(self, *host, target));
        } else {
            TRY(lower_term(self, part->children, target, &class));
            TRY(add_triple(self, *host,
                           part->kind == OBL_INSTANCE ? TEXT(RDF "type") : TEXT(OBL_SUBCLASS_OF),
                           class, target));
        }
    }
    return HENCE_OK;
}

hence_status obl_lower_value(struct obl_translation *self, const struct obl_node *node,
                             struct obl_target *target, struct expr *value)
{
    struct argument argument = constant_argument(node->constant);
    if (node->kind == OBL_OPERATOR || node->kind == OBL_MATHS) {
        struct expr operands[2];
        for (size_t i = 0; i < node->count; i++) {
            TRY(obl_lower_value(self, &node->children[i], target, &operands[i]));
        }
        return rule_builder_call(&self->builder,
                                 node->word ? node->word->function : node->name.data, operands,
                                 node->count, value);
    }
    if (node->kind == OBL_VARIABLE) {
        TRY(obl_variable(self, node, &argument.variable));
    } else if (node->kind == OBL_AGGREGATE) {
        TRY(target->is_head ? OBL_FAIL(HENCE_INVALID, self, node->offset,
                                       "an aggregate may not be in a fact or a rule's head")
                            : obl_lower_aggregate(self, node, target, &argument.variable));
    } else if (node->kind == OBL_MOLECULE) {
        TRY(lower_molecule(self, node, target, &argument));
    } else if (node->kind != OBL_CONSTANT) {
        TRY(lower_compound(self, node, target, &argument));
    }
    *value = argument_expr(argument);
    return HENCE_OK;
}

/* What is left of a list after some of its items. */
static struct obl_node list_after(const struct obl_node *list, size_t skipped)
{
    struct obl_node rest = *list;
    rest.children += skipped;
    rest.count -= skipped;
    return rest.count == 1 ? *rest.children : rest;
}

/* Two patterns are matched part by part, since neither may have a value as a whole. */
static hence_status unify(struct obl_translation *self, const struct obl_node *left,
                          const struct obl_node *right, bool strict, struct obl_target *target)
{
    const bool are_lists = left->kind == OBL_LIST && right->kind == OBL_LIST;
    if (are_lists || (left->kind == OBL_FUNCTION && right->kind == OBL_FUNCTION)) {
        if (!are_lists && left->count != right->count) {
            return obl_restrict(self, target, (struct obl_choices){0});
        }
        const size_t shared = MIN(left->count, right->count) - are_lists;
        for (size_t i = 0; i < shared; i++) {
            TRY(unify(self, &left->children[i], &right->children[i], true, target));
        }
        if (!are_lists) {
            return HENCE_OK;
        }
        const struct obl_node rests[] = {list_after(left, shared), list_after(right, shared)};
        return unify(self, &rests[0], &rests[1], true, target);
    }
    struct argument sides[2];
    TRY(lower_term(self, left, target, &sides[0]));
    TRY(lower_term(self, right, target, &sides[1]));
    return obl_equate(self, &target->body, sides[0], sides[1], strict);
}

static hence_status lower_comparison(struct obl_translation *self, const struct obl_node *node,
                                     struct obl_target *target)
{
    if (text_equal(node->name, TEXT("="))) {
        return unify(self, node->children, obl_last(node), false, target);
    }
    const bool differs = text_equal(node->name, TEXT("!="));
    struct expr sides[2];
    for (size_t i = 0; i < 2; i++) {
        struct argument side = {0};
        /* A side that cannot be computed does not differ from the other. */
        TRY(differs ? lower_term(self, &node->children[i], target, &side)
                    : obl_lower_value(self, &node->children[i], target, &sides[i]));
        sides[i] = differs ? argument_expr(side) : sides[i];
    }
    return add_test(self, differs ? "=" : node->name.data, sides, 2, !differs, target);
}

static hence_status lower_builtin(struct obl_translation *self, const struct obl_node *node,
                                  struct obl_target *target)
{
    const struct obl_word *word = node->word;
    struct columns given = {0};
    struct expr operands[3]; /* The most inputs that any has. */
    struct expr call;
    if (word->use == USE_UNIFY) {
        return unify(self, node->children, obl_last(node), true, target);
    }
    TRY(lower_children(self, node, 0, target, &given));
    for (size_t i = 0; i < MIN(given.count, COUNT_OF(operands)); i++) {
        operands[i] = argument_expr(given.items[i]);
    }
    if (word->use == USE_TEST) {
        return add_test(self, word->function, operands, given.count, true, target);
    }
    if (word->use == USE_CONCAT) {
        return obl_add_builtin(self, &target->body, &builtin_joined, given.items, given.count);
    }
    const bool swapped = word->use == USE_IN_LIST;
    struct argument pair[] = {given.items[swapped], given.items[swapped ? 0 : given.count - 1]};
    if (word->function) {
        TRY(rule_builder_call(&self->builder, word->function, operands, given.count - 1, &call));
        TRY(rule_builder_argument(&self->builder, &target->body, call, &pair[0]));
    }
    return word->use == USE_VALUE ? obl_equate(self, &target->body, pair[0], pair[1], false)
                                  : obl_add_builtin(self, &target->body, &builtin_member, pair, 2);
}

static hence_status lower_predicate(struct obl_translation *self, const struct obl_node *node,
                                    struct obl_target *target)
{
    const term_id id = node->children->constant;
    if (id == id_boolean(false)) {
        return target->is_head
                   ? OBL_FAIL(HENCE_INVALID, self, node->offset, "false cannot be stated")
                   : obl_restrict(self, target, (struct obl_choices){0});
    }
    if (id == id_boolean(true)) {
        return HENCE_OK;
    }
    struct columns columns = {0};
    struct term name;
    TRY(dictionary_term(reader_of(self), id, self->builder.arena, &name));
    TRY(lower_children(self, node, 1, target, &columns));
    return add_atom(self, name.text, &columns, target);
}

hence_status obl_lower_literal(struct obl_translation *self, const struct obl_node *node,
                               struct obl_target *target)
{
    struct argument host;
    if (node->kind == OBL_MOLECULE) {
        return lower_molecule(self, node, target, &host);
    }
    if (node->kind == OBL_PREDICATE) {
        return lower_predicate(self, node, target);
    }
    if (target->is_head) {
        return OBL_FAIL(HENCE_INVALID, self, node->offset,
                        "%s may not be in a fact or a rule's head",
                        node->kind <= OBL_COMPARISON ? "a built-in"
                                                     : "a quantifier, or any connective but AND,");
    }
    return node->kind == OBL_BUILTIN ? lower_builtin(self, node, target)
                                     : lower_comparison(self, node, target);
}
