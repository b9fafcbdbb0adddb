#include "reasoner/api/languages.h"

#include "reasoner/evaluate/expr/function.h"
#include "reasoner/evaluate/functions/lists.h"

const struct language *language_of_format(const hence_format *format)
{
    for (size_t i = 0; languages[i]; i++) {
        if (format == &languages[i]->format) {
            return languages[i];
        }
    }
    return NULL;
}

const struct language *language_named(struct text name)
{
    for (size_t i = 0; languages[i]; i++) {
        if (text_equal(name, text_of(languages[i]->format.name))) {
            return languages[i];
        }
    }
    return NULL;
}

const struct language *language_of_request(const hence_request *request)
{
    for (size_t i = 0; languages[i]; i++) {
        if (languages[i]->claims_request && languages[i]->claims_request(request)) {
            return languages[i];
        }
    }
    return NULL;
}

const struct rule_printer *languages_printer(void)
{
    const struct rule_printer *printer = NULL;
    for (size_t i = 0; !printer && languages[i]; i++) {
        printer = languages[i]->printer;
    }
    ASSERT(printer);
    return printer;
}

enum likeness languages_recognise(const struct text_sample *sample, const hence_format **format)
{
    enum likeness best = LIKENESS_NONE;
    for (size_t i = 0; languages[i]; i++) {
        const enum likeness own =
            languages[i]->recognise ? languages[i]->recognise(sample) : LIKENESS_NONE;
        if (own > best) {
            best = own;
            *format = &languages[i]->format;
        }
    }
    return best;
}

hence_status languages_print_fact(struct reader *reader, table_id table, const term_id *tuple,
                                  struct buffer *out, const hence_format **format)
{
    const size_t start = out->size;
    hence_status status = STATUS_UNTRANSLATABLE;
    for (size_t i = 0; status == STATUS_UNTRANSLATABLE && languages[i]; i++) {
        if (languages[i]->print_fact) {
            out->size = start;
            *format = &languages[i]->format;
            status = languages[i]->print_fact(reader, table, tuple, out);
        }
    }
    return status;
}

bool languages_shorten_iri(const struct unit *unit, const struct speller *speller, struct text iri,
                           struct buffer *out)
{
    const struct language *language = language_named(unit->language);
    if (language && language->shorten_iri && language->shorten_iri(speller, iri, out)) {
        return true;
    }
    return prefixes_shorten(speller->prefixes, iri, out);
}

hence_status languages_review_changes(struct txn *txn)
{
    for (size_t i = 0; languages[i]; i++) {
        if (languages[i]->review_changes) {
            TRY(languages[i]->review_changes(txn));
        }
    }
    return HENCE_OK;
}

hence_status languages_before_reasoning(struct txn *txn)
{
    for (size_t i = 0; languages[i]; i++) {
        if (languages[i]->before_reasoning) {
            TRY(languages[i]->before_reasoning(txn));
        }
    }
    return HENCE_OK;
}

const struct function *function_built_in(struct text name)
{
    const struct function *function = core_function_find(name);
    for (size_t i = 0; !function && languages[i]; i++) {
        const struct function_table *const *tables = languages[i]->functions;
        for (; !function && tables && *tables; tables++) {
            function = function_table_find(*tables, name);
        }
    }
    return function;
}

const struct builtin *builtin_find(struct text name)
{
    static const struct builtin *const core[] = {&builtin_skolem, &builtin_compound,
                                                 &builtin_joined, &builtin_member, NULL};
    const struct builtin *builtin = builtin_among(core, name);
    for (size_t i = 0; !builtin && languages[i]; i++) {
        builtin = builtin_among(languages[i]->builtins, name);
    }
    return builtin;
}

static const char *find_prefix(struct text name)
{
    for (size_t i = 0; languages[i]; i++) {
        const struct well_known_prefix *prefix = languages[i]->prefixes;
        for (; prefix && prefix->name; prefix++) {
            if (text_equal(name, text_of(prefix->name))) {
                return prefix->iri;
            }
        }
    }
    return NULL;
}

const struct name_hooks built_in_names = {find_prefix, function_built_in, builtin_find};
