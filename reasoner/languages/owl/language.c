/* OWL 2 with SWRL as a row of the table of languages. */
#include "reasoner/languages/common/language.h"
#include "reasoner/languages/common/rounding.h"
#include "reasoner/languages/owl/owl.h"
#include "reasoner/languages/owl/translate/translate.h"
#include "reasoner/languages/owl/values/datatypes.h"
#include "reasoner/languages/owl/values/swrl_functions.h"

static enum likeness recognise(const struct text_sample *sample)
{
    const struct text word = turtle_spelling(&sample->first);
    const bool opens = text_equal(word, TEXT("Prefix")) || text_equal(word, TEXT("Ontology"));
    return opens && sample->second.token.kind == '(' ? LIKENESS_CERTAIN : LIKENESS_NONE;
}

const struct language owl_language = {
    .format = {sizeof(hence_format), FUNCTIONAL_FORMAT, "OWL functional syntax",
               NAME_LIST(FUNCTIONAL_FORMAT, "fss"), NAME_LIST("text/owl-functional"),
               HENCE_FORMAT_RULES | HENCE_FORMAT_READ},
    .recognise = recognise,
    .read = functional_read,
    .read_built_in = rule_set_read,
    .review_changes = owl_check_imports,
    .settings = (const struct setting_definition *const[]){&swrl_negation_setting, NULL},
    .functions = (const struct function_table *const[]){&owl_functions, &swrl_functions,
                                                        &rounding_functions, NULL},
    .builtins = (const struct builtin *const[]){&builtin_pieces, &builtin_list_common,
                                                &builtin_list_without, &builtin_list_holds, NULL},
    .prefixes = (const struct well_known_prefix[]){{"swrl", SWRL}, {"swrlb", SWRLB}, {0}}};
