/* From names and literals to terms, tables and functions. */
#include "reasoner/languages/nemo/functions.h"
#include "reasoner/languages/nemo/program.h"
#include "reasoner/languages/nemo/values.h"

hence_status nemo_expand(struct nemo_program *program, const struct nemo_node *name,
                         struct text *full)
{
    struct text start = name->kind == NEMO_NAME ? program->base : TEXT("");
    if (name->kind == NEMO_PREFIXED) {
        const hence_status status = prefixes_find(program->parser.prefixes, name->extra, &start);
        if (status == STATUS_ABSENT) {
            return LEXER_FAIL(HENCE_SYNTAX, &program->parser.lexer, name->offset,
                              "the prefix '%.*s:' is not declared; add @prefix %.*s: <...> .",
                              TEXT_SHOWN(name->extra), TEXT_SHOWN(name->extra));
        }
        TRY(status);
    }
    *full = name->text;
    if (start.size) {
        char *joined = NULL;
        TRY(ARENA_NEW(program->parser.arena, joined, start.size + name->text.size));
        memcpy(mempcpy(joined, start.data, start.size), name->text.data, name->text.size);
        *full = (struct text){joined, start.size + name->text.size};
    }
    return HENCE_OK;
}

bool nemo_names_default_graph(const struct nemo_program *program, const struct nemo_node *name)
{
    return name->kind == NEMO_NAME && !program->imports_triple &&
           text_equal(name->text, TEXT(DEFAULT_GRAPH_PREDICATE));
}

bool nemo_names_test(const struct nemo_program *program, const struct nemo_node *name)
{
    const struct nemo_function *function =
        name->kind == NEMO_NAME ? nemo_function_find(name->text) : NULL;
    for (size_t i = 0; function && function->is_test && i < program->mentions.count; i++) {
        const struct nemo_mention *mention = &program->mentions.items[i];
        if (mention->defines && mention->name.kind == NEMO_NAME &&
            text_equal(mention->name.text, name->text)) {
            return false;
        }
    }
    return function && function->is_test;
}

const struct nemo_node *nemo_find(const struct nemo_node *term, enum nemo_kind kind)
{
    const struct nemo_node *found = term->kind == kind ? term : NULL;
    for (size_t i = 0; i < term->count && !found; i++) {
        found = nemo_find(&term->children[i], kind);
    }
    return found;
}

static void become_constant(struct nemo_node *term, term_id id)
{
    *term = (struct nemo_node){.kind = NEMO_CONSTANT, .offset = term->offset, .constant = id};
}

static hence_status name_value(struct nemo_program *program, const struct nemo_node *name,
                               term_id *id)
{
    struct text full;
    if (name->kind == NEMO_NAME &&
        (text_equal(name->text, TEXT("true")) || text_equal(name->text, TEXT("false")))) {
        *id = id_boolean(name->text.data[0] == 't');
        return HENCE_OK;
    }
    TRY(nemo_expand(program, name, &full));
    return dictionary_iri(&program->txn->reader, full, id);
}

static hence_status parameter_value(struct nemo_program *program, const struct nemo_node *use,
                                    term_id *id)
{
    const size_t number = textmap_find(&program->parameter_names, use->text);
    struct nemo_parameter *parameter =
        number == KEYMAP_ABSENT ? NULL : &program->parameters.items[number];
    if (!parameter || (!parameter->value && !parameter->definition)) {
        return NEMO_FAIL(program, use,
                         "$%.*s has no value; give it one with @parameter or --param %.*s=VALUE",
                         TEXT_SHOWN(use->text), TEXT_SHOWN(use->text));
    }
    if (!parameter->value) {
        if (parameter->in_progress) {
            return NEMO_FAIL(program, use, "$%.*s is defined by itself", TEXT_SHOWN(use->text));
        }
        struct nemo_node definition = *parameter->definition;
        parameter->in_progress = true;
        TRY(nemo_resolve_value(program, &definition));
        parameter->value = definition.constant;
    }
    *id = parameter->value;
    return HENCE_OK;
}

static hence_status leaf_value(struct nemo_program *program, const struct nemo_node *leaf,
                               term_id *id)
{
    struct reader *reader = &program->txn->reader;
    struct term term = term_literal(leaf->text, ID_XSD_STRING);
    switch (leaf->kind) {
    case NEMO_PARAMETER:
        return parameter_value(program, leaf, id);
    case NEMO_NUMBER:
        TRY(nemo_number_literal(reader, leaf->text, id));
        return *id ? HENCE_OK
                   : NEMO_FAIL(program, leaf, "%.*s is malformed, or too large a number",
                               TEXT_SHOWN(leaf->text));
    case NEMO_TYPED:
        TRY(name_value(program, leaf->children, &term.datatype));
        if (id_tag(term.datatype) == TAG_DICTIONARY) {
            TRY(nemo_literal(reader, &term, id));
        }
        return *id ? HENCE_OK
                   : NEMO_FAIL(program, leaf, "\"%.*s\" is no value of its datatype",
                               TEXT_SHOWN(leaf->text));
    case NEMO_STRING:
        term = leaf->extra.size ? term_tagged(leaf->text, leaf->extra) : term;
        return dictionary_add(reader, &term, id);
    default:
        return name_value(program, leaf, id);
    }
}

static hence_status fold(struct nemo_program *program, struct nemo_node *call)
{
    struct expr *arguments = NULL;
    struct expr expr;
    term_id value = ID_NONE;
    TRY(ARENA_NEW(program->parser.arena, arguments, call->count));
    for (size_t i = 0; i < call->count; i++) {
        if (call->children[i].kind != NEMO_CONSTANT) {
            return HENCE_OK;
        }
        arguments[i] = (struct expr){.kind = EXPR_CONSTANT, .constant = call->children[i].constant};
    }
    TRY(expr_call(program->txn, program->parser.arena, text_of(call->function->stored_name),
                  arguments, call->count, &expr));
    TRY(expr_evaluate(program->evaluator, &expr, NULL, &value));
    if (value) {
        become_constant(call, value);
    }
    return HENCE_OK;
}

static hence_status resolve_children(struct nemo_program *program, struct nemo_node *node)
{
    for (size_t i = 0; i < node->count; i++) {
        TRY(nemo_resolve_term(program, &node->children[i]));
    }
    return HENCE_OK;
}

static hence_status resolve_call(struct nemo_program *program, struct nemo_node *call)
{
    const struct text name = call->kind == NEMO_OPERATOR ? call->text : call->name->text;
    if (call->kind == NEMO_OPERATOR || call->name->kind == NEMO_NAME) {
        call->function = nemo_function_find(name);
    }
    if (!call->function) {
        return NEMO_FAIL(program, call, "there is no function %.*s", TEXT_SHOWN(name));
    }
    if (call->count < call->function->fewest || call->count > call->function->most) {
        return NEMO_FAIL(program, call, "%s cannot take %zu argument%s", call->function->name,
                         call->count, call->count == 1 ? "" : "s");
    }
    call->kind = call->kind == NEMO_OPERATOR ? NEMO_OPERATOR : NEMO_CALL;
    return resolve_children(program, call);
}

static hence_status resolve_term(struct nemo_program *program, struct nemo_node *term)
{
    term_id id = ID_NONE;
    switch (term->kind) {
    case NEMO_VARIABLE:
    case NEMO_EXISTENTIAL:
    case NEMO_WILDCARD:
    case NEMO_BLANK:
    case NEMO_CONSTANT:
        return HENCE_OK;
    case NEMO_AGGREGATE:
        return resolve_children(program, term);
    case NEMO_APPLICATION:
    case NEMO_OPERATOR:
        TRY(resolve_call(program, term));
        return fold(program, term);
    case NEMO_TUPLE:
    case NEMO_MAP:
        return NEMO_FAIL(program, term, "tuples and maps may stand only in @import and @export");
    default:
        TRY(leaf_value(program, term, &id));
        become_constant(term, id);
        return HENCE_OK;
    }
}

/* Parameters nest further than any one term does. */
hence_status nemo_resolve_term(struct nemo_program *program, struct nemo_node *term)
{
    if (++program->parser.depth > MAX_NESTING) {
        return LEXER_FAIL(HENCE_LIMIT, &program->parser.lexer, term->offset,
                          "nested more than the limit of %d levels", MAX_NESTING);
    }
    TRY(resolve_term(program, term));
    parser_leave(&program->parser);
    return HENCE_OK;
}

hence_status nemo_resolve_value(struct nemo_program *program, struct nemo_node *term)
{
    TRY(nemo_resolve_term(program, term));
    const struct nemo_node *variable = nemo_find(term, NEMO_VARIABLE);
    if (variable) {
        return NEMO_FAIL(program, variable, "?%.*s has no value here", TEXT_SHOWN(variable->text));
    }
    return term->kind == NEMO_CONSTANT ? HENCE_OK : NEMO_FAIL(program, term, "this has no value");
}

hence_status nemo_resolve_atom(struct nemo_program *program, struct nemo_node *atom)
{
    if (atom->kind != NEMO_APPLICATION) {
        return LEXER_FAIL(HENCE_SYNTAX, &program->parser.lexer, atom->offset,
                          "expected an atom such as p(?x)");
    }
    if (atom->count == 0) {
        return NEMO_FAIL(program, atom, "an atom needs at least one argument");
    }
    atom->kind = NEMO_ATOM;
    atom->table = TABLE_TRIPLES;
    atom->text = TEXT(DEFAULT_GRAPH_PREDICATE);
    if (atom->count != 3 || !nemo_names_default_graph(program, atom->name)) {
        TRY(nemo_expand(program, atom->name, &atom->text));
        TRY(catalog_table(&program->txn->catalog, atom->text, (unsigned)atom->count, &atom->table));
    }
    return resolve_children(program, atom);
}

/* A condition is not folded as a whole, since a constant could not stand in its place. */
hence_status nemo_resolve_literal(struct nemo_program *program, struct nemo_node *literal)
{
    const bool negated = literal->kind == NEMO_NEGATION;
    struct nemo_node *inner = negated ? literal->children : literal;
    if (inner->kind == NEMO_APPLICATION) {
        return nemo_names_test(program, inner->name) ? resolve_call(program, inner)
                                                     : nemo_resolve_atom(program, inner);
    }
    if (!negated && inner->kind == NEMO_OPERATOR && nemo_precedence(inner->text) == 1) {
        return resolve_call(program, inner);
    }
    return LEXER_FAIL(HENCE_SYNTAX, &program->parser.lexer, inner->offset, "expected an atom%s",
                      negated ? " after '~'" : " or a comparison");
}
