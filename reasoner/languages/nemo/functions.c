#include "reasoner/languages/nemo/functions.h"

#include "reasoner/evaluate/expr/function.h"

static const struct nemo_function functions[] = {
    {"EQUALITY", "=", NEMO_STORED("EQUALITY"), 2, 2, true},
    {"UNEQUALITY", "!=", NEMO_STORED("UNEQUALITY"), 2, 2, true},
    {"NUMLESS", "<", NEMO_STORED("NUMLESS"), 2, 2, true},
    {"NUMLESSEQ", "<=", NEMO_STORED("NUMLESSEQ"), 2, 2, true},
    {"NUMGREATER", ">", NEMO_STORED("NUMGREATER"), 2, 2, true},
    {"NUMGREATEREQ", ">=", NEMO_STORED("NUMGREATEREQ"), 2, 2, true},
    {"SUM", "+", NEMO_STORED("SUM"), 1, ANY_COUNT, false},
    {"SUBTRACTION", "-", NEMO_STORED("SUBTRACTION"), 2, 2, false},
    {"PRODUCT", "*", NEMO_STORED("PRODUCT"), 1, ANY_COUNT, false},
    {"DIVISION", "/", NEMO_STORED("DIVISION"), 2, 2, false},
    {"REM", NULL, NEMO_STORED("REM"), 2, 2, false},
    {"POW", NULL, NEMO_STORED("POW"), 2, 2, false},
    {"LOG", NULL, NEMO_STORED("LOG"), 2, 2, false},
    {"BITSHL", NULL, NEMO_STORED("BITSHL"), 2, 2, false},
    {"BITSHR", NULL, NEMO_STORED("BITSHR"), 2, 2, false},
    {"BITSHRU", NULL, NEMO_STORED("BITSHRU"), 2, 2, false},
    {"COMPARE", NULL, NEMO_STORED("COMPARE"), 2, 2, false},
    {"LEVENSHTEIN", NULL, NEMO_STORED("LEVENSHTEIN"), 2, 2, false},
    {"MIN", NULL, NEMO_STORED("MIN"), 1, ANY_COUNT, false},
    {"MAX", NULL, NEMO_STORED("MAX"), 1, ANY_COUNT, false},
    {"LUKA", NULL, NEMO_STORED("LUKA"), 1, ANY_COUNT, false},
    {"BITAND", NULL, NEMO_STORED("BITAND"), 1, ANY_COUNT, false},
    {"BITOR", NULL, NEMO_STORED("BITOR"), 1, ANY_COUNT, false},
    {"BITXOR", NULL, NEMO_STORED("BITXOR"), 1, ANY_COUNT, false},
    {"ABS", NULL, NEMO_STORED("ABS"), 1, 1, false},
    {"INVERTSIGN", NULL, NEMO_STORED("INVERTSIGN"), 1, 1, false},
    {"SQRT", NULL, NEMO_STORED("SQRT"), 1, 1, false},
    {"SIN", NULL, NEMO_STORED("SIN"), 1, 1, false},
    {"COS", NULL, NEMO_STORED("COS"), 1, 1, false},
    {"TAN", NULL, NEMO_STORED("TAN"), 1, 1, false},
    {"ROUND", NULL, NEMO_STORED("ROUND"), 1, 1, false},
    {"CEIL", NULL, NEMO_STORED("CEIL"), 1, 1, false},
    {"FLOOR", NULL, NEMO_STORED("FLOOR"), 1, 1, false},
    {"INT", NULL, NEMO_STORED("INT"), 1, 1, false},
    {"FLOAT", NULL, NEMO_STORED("FLOAT"), 1, 1, false},
    {"DOUBLE", NULL, NEMO_STORED("DOUBLE"), 1, 1, false},
    {"IRI", NULL, NEMO_STORED("IRI"), 1, 1, false},
    {"STR", NULL, NEMO_STORED("STR"), 1, 1, false},
    {"fullStr", NULL, NEMO_STORED("fullStr"), 1, 1, false},
    {"DATATYPE", NULL, NEMO_STORED("DATATYPE"), 1, 1, false},
    {"LANG", NULL, NEMO_STORED("LANG"), 1, 1, false},
    {"STRLEN", NULL, NEMO_STORED("STRLEN"), 1, 1, false},
    {"STRREV", NULL, NEMO_STORED("STRREV"), 1, 1, false},
    {"URIDECODE", NULL, NEMO_STORED("URIDECODE"), 1, 1, false},
    {"SUBSTR", NULL, NEMO_STORED("SUBSTR"), 2, 3, false},
    {"isInteger", NULL, NEMO_STORED("isInteger"), 1, 1, true},
    {"isFloat", NULL, NEMO_STORED("isFloat"), 1, 1, true},
    {"isDouble", NULL, NEMO_STORED("isDouble"), 1, 1, true},
    {"isString", NULL, NEMO_STORED("isString"), 1, 1, true},
    {"NOT", NULL, NEMO_STORED("NOT"), 1, 1, true},
    {"AND", NULL, NEMO_STORED("AND"), 1, ANY_COUNT, true},
    {"OR", NULL, NEMO_STORED("OR"), 1, ANY_COUNT, true},
    {"REGEX", NULL, NEMO_STORED("REGEX"), 2, 2, true},
    {"isNumeric", NULL, "isNumeric", 1, 1, true},
    {"isIri", NULL, "isIRI", 1, 1, true},
    {"isNull", NULL, "isBlank", 1, 1, true},
    {"CONTAINS", NULL, "CONTAINS", 2, 2, true},
    {"STRSTARTS", NULL, "STRSTARTS", 2, 2, true},
    {"STRENDS", NULL, "STRENDS", 2, 2, true},
    {"STRBEFORE", NULL, "STRBEFORE", 2, 2, false},
    {"STRAFTER", NULL, "STRAFTER", 2, 2, false},
    {"STRLANG", NULL, "STRLANG", 2, 2, false},
    {"UCASE", NULL, "UCASE", 1, 1, false},
    {"LCASE", NULL, "LCASE", 1, 1, false},
    {"URIENCODE", NULL, "ENCODE_FOR_URI", 1, 1, false},
    {"CONCAT", NULL, "CONCAT", 1, ANY_COUNT, false},
};

const struct nemo_function *nemo_function_find(struct text name)
{
    for (const struct nemo_function *at = functions; at < functions + COUNT_OF(functions); at++) {
        if (text_equal_folded(name, text_of(at->name)) ||
            (at->symbol && text_equal(name, text_of(at->symbol)))) {
            return at;
        }
    }
    return NULL;
}
