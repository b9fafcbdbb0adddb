/* ObjectLogic's statements as trees. */
#ifndef HENCE_OBJECTLOGIC_SYNTAX_H
#define HENCE_OBJECTLOGIC_SYNTAX_H
#include "reasoner/languages/common/parser.h"
#include "reasoner/languages/objectlogic/terms.h"
#include "storage/transaction/settings.h"

/* The comments list the children. */
enum obl_kind {
    OBL_CONSTANT,
    OBL_VARIABLE,  /* With no name, a new one each time. */
    OBL_FUNCTION,  /* The functor, the arguments. */
    OBL_LIST,      /* The items, the tail. */
    OBL_OPERATOR,  /* One operand or two. */
    OBL_MATHS,     /* The arguments. */
    OBL_AGGREGATE, /* The value, the keys, the formula. */
    OBL_MOLECULE,  /* The host, then nodes of the next five kinds. A term, and a formula too. */
    OBL_INSTANCE,  /* The class. */
    OBL_SUBCLASS,  /* The class. */
    OBL_NO_METHODS,
    OBL_METHOD,     /* The method, the values. */
    OBL_SIGNATURE,  /* The method, a node with no child or both cardinalities, the ranges. */
    OBL_PREDICATE,  /* The name, the arguments. From here on all are formulas. */
    OBL_BUILTIN,    /* The arguments. */
    OBL_COMPARISON, /* Both sides. */
    OBL_IN_MODULE,  /* The formula, the module. */
    OBL_NOT,
    OBL_AND,
    OBL_OR,
    OBL_IMPLICATION, /* Both sides. */
    OBL_EXIST,       /* The variables, the formula. */
    OBL_FORALL
};

/* A built-in predicate, a mathematical function or an aggregate. */
struct obl_word {
    const char *name;
    const char *function; /* The core's name for what computes it, if there is one. */
    unsigned arity;
    enum obl_use {
        USE_VALUE,   /* The last argument is the function's value on the others. */
        USE_MEMBERS, /* It is each member of that value. */
        USE_TEST,
        USE_UNIFY,
        USE_CONCAT,
        USE_MEMBER,
        USE_IN_LIST
    } use;
    bool needs_underscore;
};

struct obl_node {
    enum obl_kind kind;
    size_t offset;
    term_id constant;
    struct text name; /* A variable's, an operator's, or a name that had no namespace. */
    const struct obl_word *word;
    struct obl_node *children;
    size_t count;
};

enum obl_statement_kind {
    OBL_DIRECTIVE, /* It has had its effect. */
    OBL_INHERITANCE,
    OBL_CLAUSE, /* Facts, or a rule. */
    OBL_QUERY
};

/* Parts that it lacks are null. */
struct obl_statement {
    enum obl_statement_kind kind;
    size_t offset;
    const struct obl_node *module;
    struct obl_node *name;
    struct obl_node *head;
    struct obl_node *body;
};

struct obl_parser {
    struct parser parser;
    struct obl_node *module; /* In force, or null. */
    bool in_aggregate_value; /* A square bracket starts the keys there. */
    bool warned_of_alias;
    bool has_default_prefix; /* Declared, or chosen for it. */
};

extern const struct dialect obl_dialect;
extern const struct setting_definition obl_namespace_setting;

static inline bool obl_is_formula(const struct obl_node *node)
{
    return node->kind >= OBL_PREDICATE;
}

static inline const struct obl_node *obl_last(const struct obl_node *node)
{
    return &node->children[node->count - 1];
}

/* Stops at the statement's dot, so that the caller may empty the arena before it reads on. A
 * module that is declared is a constant that lasts as long as `module_place`. */
MUST_USE hence_status obl_parse_statement(struct obl_parser *self, struct obl_node *module_place,
                                          struct obl_statement *statement);

/* Between the parser's files. */
MUST_USE hence_status obl_parse_formula(struct obl_parser *self, struct obl_node *node);
MUST_USE hence_status obl_parse_primary(struct obl_parser *self, struct obl_node *node);
/* A name or a literal. */
MUST_USE hence_status obl_parse_constant(struct obl_parser *self, struct obl_node *node);
/* The term that a tree of constants, function terms and lists is; ID_NONE for any other. */
MUST_USE hence_status obl_ground_term(struct reader *reader, const struct obl_node *node,
                                      term_id *id);

/* Appends a rule's canonical text, which means the same whatever the prefixes are. */
MUST_USE hence_status obl_print_rule(struct reader *reader, const struct obl_statement *statement,
                                     struct buffer *out);
#endif
