#include "reasoner/evaluate/expr/registry.h"

#include "storage/transaction/extensions.h"
#include "storage/values/iri.h"

struct registered_function {
    struct function function;
    hence_function definition;
    struct registered_function *next;
    char iri[];
};

struct hence_call {
    struct call *call;
    hence_status status;
};

const struct function *registry_find(const struct store *store, struct text iri)
{
    for (const struct registered_function *own = atomic_load(&store_extensions(store)->functions);
         own; own = own->next) {
        if (text_equal(text_of(own->iri), iri)) {
            return &own->function;
        }
    }
    return NULL;
}

void registry_free(struct store *store)
{
    for (struct registered_function *own =
             atomic_exchange(&store_extensions(store)->functions, NULL);
         own;) {
        struct registered_function *next = own->next;
        free(own);
        own = next;
    }
}

static hence_status publish(struct evaluator *evaluator, struct value *value, hence_term *term)
{
    struct arena *arena = evaluator_arena(evaluator);
    struct text text;
    TRY(evaluator_spell(evaluator, value));
    TRY(text_copy(arena, value->text, &text));
    *term = (hence_term){.kind = value->kind == VALUE_IRI ? HENCE_IRI : HENCE_BLANK,
                         .text = text.data,
                         .text_size = text.size};
    if (value_is_literal(value)) {
        struct term datatype;
        TRY(dictionary_term(evaluator_reader(evaluator), value->datatype, arena, &datatype));
        if (value->language.size) {
            TRY(text_copy(arena, value->language, &text));
        }
        term->kind = HENCE_LITERAL;
        term->datatype = datatype.text.data;
        term->language = value->language.size ? text.data : NULL;
    }
    return HENCE_OK;
}

static hence_status adopt(struct call *call, const hence_term *given)
{
    struct reader *reader = evaluator_reader(call->evaluator);
    struct arena *arena = evaluator_arena(call->evaluator);
    struct term term = {.kind = given->kind == HENCE_IRI ? TERM_IRI : TERM_BLANK};
    term_id id = ID_NONE;
    TRY(text_copy(arena, (struct text){given->text ? given->text : "", given->text_size},
                  &term.text));
    bool valid = utf8_valid_prefix(term.text) == term.text.size;
    if (given->kind == HENCE_LITERAL && given->language) {
        term = term_tagged(term.text, text_of(given->language));
        valid &= language_tag_is_valid(term.language);
        TRY(text_copy(arena, term.language, &term.language));
    } else if (given->kind == HENCE_LITERAL) {
        term = term_literal(term.text, ID_XSD_STRING);
        valid &= !given->datatype || iri_is_well_formed(text_of(given->datatype));
        if (valid && given->datatype) {
            TRY(dictionary_iri(reader, text_of(given->datatype), &term.datatype));
        }
        valid &= term.datatype != ID_RDF_LANG_STRING;
    } else if (given->kind == HENCE_BLANK) {
        TRY(dictionary_find(reader, &term, &id));
        valid = id != ID_NONE;
    } else {
        valid &= given->kind == HENCE_IRI && iri_is_well_formed(term.text);
    }
    if (!valid) {
        return FAIL(HENCE_INVALID, "the term '%.*s' is malformed, or an unknown blank node",
                    TEXT_SHOWN(term.text));
    }
    value_of_term(&term, call->result);
    call->result->id = id;
    return HENCE_OK;
}

hence_status registry_return(hence_call *call, const hence_term *term)
{
    call->call->result->kind = VALUE_ERROR;
    call->call->result->id = ID_NONE;
    call->status = term->kind == HENCE_UNBOUND ? HENCE_OK : adopt(call->call, term);
    return call->status;
}

static hence_status call_registered(struct call *call, const struct function *function)
{
    const struct registered_function *own = (const struct registered_function *)function;
    if (call->count < function->least ||
        (call->count > function->most && function->most != ANY_COUNT)) {
        return FAIL(HENCE_INVALID,
                    "the function <%s> is called with %zu arguments, which it does not take",
                    own->iri, call->count);
    }
    hence_term *terms = NULL;
    TRY(ARENA_NEW(evaluator_arena(call->evaluator), terms, call->count + 1));
    for (size_t i = 0; i < call->count; i++) {
        TRY(publish(call->evaluator, &call->arguments[i], &terms[i]));
    }
    hence_call handle = {call, HENCE_OK};
    const hence_status status =
        own->definition.apply(own->definition.context, terms, call->count, &handle);
    if (handle.status != HENCE_OK) {
        return FAIL(handle.status, "the function <%s> failed: %s", own->iri, hence_error());
    }
    if (status != HENCE_OK) {
        return FAIL(callback_failure(status), "the function <%s> failed", own->iri);
    }
    return HENCE_OK;
}

static hence_status apply_registered(struct call *call)
{
    return call_registered(call, call->expr->function);
}

hence_status registry_add(struct store *store, const hence_function *definition)
{
    const struct text iri = text_of(definition->iri);
    if (!definition->apply || !iri_is_well_formed(iri) || definition->fewest >= ANY_COUNT ||
        definition->fewest > definition->most) {
        return FAIL(HENCE_INVALID, "a function needs an absolute IRI, a callback, and no more for "
                                   "`fewest` than for `most`");
    }
    struct registered_function *own = memory_zeroed(1, sizeof *own + iri.size + 1);
    if (!own) {
        return HENCE_NO_MEMORY;
    }
    memcpy(own->iri, iri.data, iri.size);
    own->definition = *definition;
    own->function = (struct function)FUNCTION(
        own->iri, apply_registered, (uint16_t)definition->fewest,
        (uint16_t)MIN(definition->most, ANY_COUNT), 0, .varies = definition->varies);
    do {
        own->next = atomic_load(&store_extensions(store)->functions);
        if (store_extensions(store)->hooks->function(iri) || registry_find(store, iri)) {
            free(own);
            return FAIL(HENCE_EXISTS, "there is a function <%s> already", iri.data);
        }
    } while (!atomic_compare_exchange_weak(&store_extensions(store)->functions, &own->next, own));
    return HENCE_OK;
}

static hence_status find_late(const struct store *store, const struct function *stand_in,
                              const struct function **function)
{
    *function = registry_find(store, function_name(stand_in));
    return *function && !(*function)->varies
               ? HENCE_OK
               : FAIL(HENCE_INVALID, "a rule needs the function <%s>, which %s", stand_in->name,
                      *function ? "is not deterministic" : "this program has not registered");
}

static hence_status apply_late(struct call *call)
{
    const struct function *function = NULL;
    TRY(find_late(evaluator_reader(call->evaluator)->txn->store, call->expr->function, &function));
    return call_registered(call, function);
}

hence_status registry_stand_in(struct arena *arena, struct text iri,
                               const struct function **function)
{
    struct function *stand_in = NULL;
    TRY(ARENA_NEW(arena, stand_in, 1));
    TRY(text_copy(arena, iri, &iri));
    *stand_in = (struct function)FUNCTION(iri.data, apply_late, 0, ANY_COUNT, 0);
    *function = stand_in;
    return HENCE_OK;
}

hence_status registry_check(const struct store *store, const struct expr *expr)
{
    const struct function *function = NULL;
    if (expr->kind != EXPR_CALL) {
        return HENCE_OK;
    }
    for (size_t i = 0; i < expr->argument_count; i++) {
        TRY(registry_check(store, &expr->arguments[i]));
    }
    return expr->function->apply == apply_late ? find_late(store, expr->function, &function)
                                               : HENCE_OK;
}
