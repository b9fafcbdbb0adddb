/* What a function is made of. To add some, define a function_table in a file of your own, and name
 * it in FUNCTION_TABLES below or, if they serve one language, in that language's hooks. Stored
 * rules hold the names, so a name's meaning never changes. */
#ifndef HENCE_EXPR_FUNCTION_H
#define HENCE_EXPR_FUNCTION_H
#include "reasoner/evaluate/expr/expr.h"
#include "storage/values/value.h"

#define FUNCTION_TABLES(X) \
    X(operator_functions)  \
    X(term_functions)      \
    X(cast_functions)      \
    X(string_functions)    \
    X(maths_functions)     \
    X(date_functions)

/* One application. `result` starts as VALUE_ERROR, so a function that returns HENCE_OK without
 * setting it gives an error in SPARQL's sense. Any other status stops the whole transaction. */
struct call {
    struct evaluator *evaluator;
    const struct expr *expr;
    int variant;
    const term_id *slots;
    struct value *arguments; /* None is VALUE_ERROR. Null for a lazy function. */
    size_t count;
    struct value *result;
};

enum {
    ANY_COUNT = UINT16_MAX
};

/* How tightly an operator binds. */
enum precedence {
    PRECEDENCE_NONE,
    PRECEDENCE_OR,
    PRECEDENCE_AND,
    PRECEDENCE_COMPARISON,
    PRECEDENCE_SUM,
    PRECEDENCE_PRODUCT,
    PRECEDENCE_UNARY
};

struct function {
    const char *name; /* A keyword, an operator or, if it has a colon, an IRI. */
    hence_status (*apply)(struct call *call);
    uint16_t least; /* Arguments. */
    uint16_t most;
    int variant; /* Lets functions share one `apply`. */
    bool lazy;   /* Evaluates its own arguments, with call_argument_stored(). */
    bool varies; /* Not deterministic, and so refused in rules. */
    /* An inequality that is false of a term and itself, and true of two terms if one is an IRI or a
     * blank node or both are integers in their ids. */
    bool tells_apart;
    enum precedence precedence;
    const char *symbol; /* How an operator is written, if not by its name. */
    /* For two arguments: the result if their ids settle it, and otherwise ID_NONE. */
    term_id (*on_ids)(struct evaluator *evaluator, int variant, term_id a, term_id b);
};

/* A table's row. After the variant, further fields may follow by name. */
#define FUNCTION(title, body, fewest, largest, ...)                             \
    {                                                                           \
        .name = (title), .apply = (body), .least = (fewest), .most = (largest), \
        .variant = __VA_ARGS__                                                  \
    }

struct function_table {
    const struct function *items;
    size_t count;
};

#define DECLARE_TABLE(table) extern const struct function_table table;
FUNCTION_TABLES(DECLARE_TABLE)

/* These take a name as function_find() does, and give null if there is no such function. The second
 * searches FUNCTION_TABLES. */
const struct function *function_table_find(const struct function_table *table, struct text name);
const struct function *core_function_find(struct text name);

/* A call whose arguments are in place already. HENCE_INVALID if their number is wrong. */
MUST_USE hence_status expr_apply(const struct function *function, struct expr *arguments,
                                 size_t count, struct expr *call);

/* For a lazy function. It may leave the value as VALUE_STORED. */
MUST_USE hence_status call_argument_stored(struct call *call, size_t number, struct value *value);

static inline hence_status call_return_boolean(struct call *call, bool truth)
{
    *call->result = value_boolean(truth);
    return HENCE_OK;
}

/* An empty buffer to build a result in. */
struct buffer *call_buffer(struct call *call);
/* Makes that buffer's contents the result: a string, with `language` unless that is empty. */
MUST_USE hence_status call_return_buffer(struct call *call, struct text language);

/* The values that these give, and their texts, last until the evaluator's next expression. */
MUST_USE hence_status expr_value(struct evaluator *evaluator, const struct expr *expr,
                                 const term_id *slots, struct value *value);
MUST_USE hence_status evaluator_load(struct evaluator *evaluator, term_id id, struct value *value);
/* Makes sure that `text` is set. */
MUST_USE hence_status evaluator_spell(struct evaluator *evaluator, struct value *value);
/* Makes sure that `id` is set, adding the term to the dictionary if need be. */
MUST_USE hence_status evaluator_store(struct evaluator *evaluator, struct value *value);

struct reader *evaluator_reader(const struct evaluator *evaluator);
/* Memory that lasts as long as those values do. */
struct arena *evaluator_arena(struct evaluator *evaluator);

/* The effective boolean value; false if there is none. */
bool value_truth(const struct value *value, bool *truth);

enum arithmetic {
    ARITHMETIC_ADD,
    ARITHMETIC_SUBTRACT,
    ARITHMETIC_MULTIPLY,
    ARITHMETIC_DIVIDE,
    ARITHMETIC_QUOTIENT,
    ARITHMETIC_REMAINDER
};

/* On numbers, dates and durations; VALUE_ERROR for other values and on overflow. */
struct value value_calculate(enum arithmetic operation, const struct value *a,
                             const struct value *b);

/* XPath's cast; VALUE_ERROR where there is none. */
MUST_USE hence_status evaluator_cast(struct evaluator *evaluator, const struct value *value,
                                     term_id datatype, struct value *result);
#endif
