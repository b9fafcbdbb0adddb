/* Finding functions by name. */
#include "reasoner/evaluate/expr/registry.h"
#include "storage/transaction/extensions.h"

#define XPATH "http://www.w3.org/2005/xpath-functions"

#define TABLE_ADDRESS(table) &(table),
static const struct function_table *const tables[] = {FUNCTION_TABLES(TABLE_ADDRESS)};

/* XPath's names, where they are not the keyword itself. */
static const char *const xpath_names[][2] = {{"string-length", "STRLEN"},
                                             {"substring", "SUBSTR"},
                                             {"upper-case", "UCASE"},
                                             {"lower-case", "LCASE"},
                                             {"starts-with", "STRSTARTS"},
                                             {"ends-with", "STRENDS"},
                                             {"substring-before", "STRBEFORE"},
                                             {"substring-after", "STRAFTER"},
                                             {"matches", "REGEX"},
                                             {"encode-for-uri", "ENCODE_FOR_URI"},
                                             {"iri-to-uri", "IRI_TO_URI"},
                                             {"escape-html-uri", "ESCAPE_HTML_URI"},
                                             {"ceiling", "CEIL"},
                                             {"not", "!"},
                                             {"string", "STR"},
                                             {"min", "MINFN"},
                                             {"max", "MAXFN"},
                                             {"current-dateTime", "NOW"},
                                             {"adjust-dateTime-to-timezone", "TO_TIMEZONE"},
                                             {"adjust-date-to-timezone", "TO_TIMEZONE"},
                                             {"adjust-time-to-timezone", "TO_TIMEZONE"}};

/* The keyword that an XPath IRI stands for; any other name is returned as it is. */
static struct text keyword_of(struct text name)
{
    if (text_starts(name, TEXT(XPATH "/math#"))) {
        return text_after(name, sizeof XPATH "/math#" - 1);
    }
    if (!text_starts(name, TEXT(XPATH "#"))) {
        return name;
    }
    const struct text local = text_after(name, sizeof XPATH "#" - 1);
    for (size_t i = 0; i < COUNT_OF(xpath_names); i++) {
        if (text_equal(local, text_of(xpath_names[i][0]))) {
            return text_of(xpath_names[i][1]);
        }
    }
    /* As in year-from-dateTime and days-from-duration. */
    const char *from = memmem(local.data, local.size, "-from-", sizeof "-from-" - 1);
    return from ? (struct text){local.data, (size_t)(from - local.data)} : local;
}

const struct function *function_table_find(const struct function_table *table, struct text name)
{
    const struct text sought = keyword_of(name);
    const bool is_iri = sought.size && memchr(sought.data, ':', sought.size);
    for (size_t i = 0; i < table->count; i++) {
        const struct text own = function_name(&table->items[i]);
        if (is_iri ? text_equal(own, sought) : text_equal_folded(own, sought)) {
            return &table->items[i];
        }
    }
    return NULL;
}

const struct function *core_function_find(struct text name)
{
    const struct function *function = NULL;
    for (size_t i = 0; !function && i < COUNT_OF(tables); i++) {
        function = function_table_find(tables[i], name);
    }
    return function;
}

hence_status function_find(struct txn *txn, struct text name, const struct function **function)
{
    *function = store_extensions(txn->store)->hooks->function(name);
    *function = *function ? *function : registry_find(txn->store, name);
    return *function ? HENCE_OK : STATUS_ABSENT;
}

struct text function_name(const struct function *function)
{
    return text_of(function->name);
}

hence_status expr_apply(const struct function *function, struct expr *arguments, size_t count,
                        struct expr *call)
{
    const unsigned least = function->least;
    const unsigned most = function->most;
    if (count >= least && (count <= most || most == ANY_COUNT)) {
        *call = (struct expr){.kind = EXPR_CALL,
                              .function = function,
                              .arguments = arguments,
                              .argument_count = count};
        return HENCE_OK;
    }
    if (least == most || most == ANY_COUNT) {
        return FAIL(HENCE_INVALID, "%s takes %s%u argument%s, not %zu", function->name,
                    least == most ? "" : "at least ", least, least == 1 ? "" : "s", count);
    }
    return FAIL(HENCE_INVALID, "%s takes %u to %u arguments, not %zu", function->name, least, most,
                count);
}

hence_status expr_call(struct txn *txn, struct arena *arena, struct text name,
                       const struct expr *arguments, size_t count, struct expr *call)
{
    const struct function *function = NULL;
    const hence_status status = function_find(txn, name, &function);
    if (status == STATUS_ABSENT) {
        return FAIL(HENCE_INVALID, "unknown function %.*s", TEXT_SHOWN(name));
    }
    TRY(status);
    struct expr *copies = NULL;
    if (count) {
        TRY(ARENA_NEW(arena, copies, count));
        memcpy(copies, arguments, count * sizeof *copies);
    }
    return expr_apply(function, copies, count, call);
}

bool expr_is_deterministic(const struct expr *expr)
{
    bool same = expr->kind != EXPR_CALL || !expr->function->varies;
    for (size_t i = 0; same && expr->kind == EXPR_CALL && i < expr->argument_count; i++) {
        same = expr_is_deterministic(&expr->arguments[i]);
    }
    return same;
}
