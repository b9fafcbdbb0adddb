/* The one order of all terms, for ORDER BY, MIN and MAX: unbound, blank nodes, IRIs, numbers,
 * booleans, dates and times, durations, strings, and then other literals. It agrees with `<`
 * wherever that holds, and does not depend on ids. */
#ifndef HENCE_EXPR_ORDER_H
#define HENCE_EXPR_ORDER_H
#include "reasoner/evaluate/expr/function.h"

enum order_ties {
    ORDER_BY_VALUE, /* 1 and 1.0 tie, so that a later key can decide. */
    ORDER_BY_TERM   /* Only a term ties with itself. */
};

/* Appends bytes that text_compare() sorts as the values. No key starts another, so keys may be
 * joined, and inverting a key's bytes reverses its order. */
MUST_USE hence_status order_key_of_value(struct evaluator *evaluator, struct value *value,
                                         enum order_ties ties, struct buffer *key);
/* Sets `*order` below, to or above zero. */
MUST_USE hence_status order_values(struct evaluator *evaluator, struct value *a, struct value *b,
                                   enum order_ties ties, int *order);

/* The same by id. Like an expression, these end the life of the evaluator's earlier values. */
MUST_USE hence_status order_key(struct evaluator *evaluator, term_id id, enum order_ties ties,
                                struct buffer *key);
MUST_USE hence_status order_terms(struct evaluator *evaluator, term_id a, term_id b,
                                  enum order_ties ties, int *order);
/* Keeps in `*held` whichever term lies further in `direction`. Either may be ID_NONE. */
MUST_USE hence_status order_keep_further(struct evaluator *evaluator, int direction, term_id *held,
                                         term_id offered);

/* Gives a value's chain: a set of values that `<` orders totally, and among which a greater value
 * exceeds whatever a lesser one does. Values that nothing exceeds or is exceeded by, such as NaN,
 * give an error. No stored rule can name this function. */
extern const struct function order_chain_function;
#endif
