/* ObjectLogic as a row of the table of languages. */
#include "reasoner/languages/common/language.h"
#include "reasoner/languages/common/rounding.h"
#include "reasoner/languages/objectlogic/builtins.h"
#include "reasoner/languages/objectlogic/objectlogic.h"
#include "reasoner/languages/objectlogic/syntax.h"

/* The IRI is as a unit's text has it, so one with an escape is left alone. */
static bool shorten_iri(const struct speller *speller, struct text iri, struct buffer *out)
{
    if (memchr(iri.data, '\\', iri.size)) {
        return false;
    }
    obl_spell_name(speller, iri, out);
    return true;
}

const struct language objectlogic_language = {
    .format = {sizeof(hence_format), OBL_FORMAT, "ObjectLogic", NAME_LIST(OBL_FORMAT), NO_NAMES,
               HENCE_FORMAT_RULES | HENCE_FORMAT_QUERIES | HENCE_FORMAT_READ},
    .read = obl_read,
    .skip_malformed = obl_skip_malformed,
    .read_fact = obl_read_fact,
    .shorten_iri = shorten_iri,
    .print_fact = obl_print_fact,
    .run = obl_run,
    .claims_request = obl_is_request,
    .start_query = obl_answers_start,
    .has_several_queries = true,
    .before_reasoning = obl_refresh_units,
    .find_breaches = obl_check_signatures,
    .constraints_title = "signatures",
    .settings = (const struct setting_definition *const[]){&obl_namespace_setting, NULL},
    .functions = (const struct function_table *const[]){&obl_functions, &rounding_functions, NULL}};
