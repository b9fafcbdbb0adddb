/* Expressions, as rules and queries share them: the tree, its text and its evaluation. */
#ifndef HENCE_EXPR_EXPR_H
#define HENCE_EXPR_EXPR_H
#include "storage/formats/terms/spell.h"
#include "storage/transaction/txn.h"

/* A built-in or registered function, operators included. */
struct function;

enum expr_kind {
    EXPR_CONSTANT,
    EXPR_VARIABLE,
    EXPR_CALL,
    EXPR_EXTERNAL /* Evaluated by the owner's callback, as EXISTS is. Never in a rule. */
};

/* The deepest nesting in any language, so that whatever walks a parsed tree may recurse. */
enum {
    MAX_NESTING = 256
};

/* No tree is deeper than MAX_EXPR_DEPTH, so code may recurse on one. */
enum {
    MAX_EXPR_DEPTH = 1024
};

struct expr {
    enum expr_kind kind;
    term_id constant;
    uint32_t variable; /* A slot. */
    const struct function *function;
    struct expr *arguments;
    size_t argument_count;
    hence_status (*external)(void *context, const term_id *slots, term_id *value);
    void *context;
};

/* Finds a function by keyword in any case ("STRLEN"), operator ("+", "||") or IRI. STATUS_ABSENT if
 * there is none. */
MUST_USE hence_status function_find(struct txn *txn, struct text name,
                                    const struct function **function);
/* The name that function_find() takes and that stored rules hold. */
struct text function_name(const struct function *function);

/* A call by name, with the arguments copied to `arena`. HENCE_INVALID if the name or the number of
 * arguments is wrong. */
MUST_USE hence_status expr_call(struct txn *txn, struct arena *arena, struct text name,
                                const struct expr *arguments, size_t count, struct expr *call);

/* Appends text that expr_parse() reads back to the same tree. `names` are the variables'. */
MUST_USE hence_status expr_print(struct speller *speller, const struct expr *expr,
                                 const struct text *names, struct buffer *out);

/* Whether evaluating it again on the same slots gives the same value, EXPR_EXTERNAL aside. */
bool expr_is_deterministic(const struct expr *expr);

/* One thread's scratch space and caches. NOW() is constant for its lifetime. */
struct evaluator;

MUST_USE hence_status evaluator_new(struct reader *reader, struct evaluator **evaluator);
void evaluator_free(struct evaluator *evaluator);
/* Makes BNODE(label) give new nodes. It does so anyway once one of its calls is evaluated again. */
void evaluator_next_solution(struct evaluator *evaluator);

/* A slot that holds ID_NONE or ID_UNDEF is unbound. An error in SPARQL's sense is no failure: the
 * value is then ID_NONE. */
MUST_USE hence_status expr_evaluate(struct evaluator *evaluator, const struct expr *expr,
                                    const term_id *slots, term_id *value);
/* The effective boolean value; false for an error. */
MUST_USE hence_status expr_test(struct evaluator *evaluator, const struct expr *expr,
                                const term_id *slots, bool *holds);
#endif
