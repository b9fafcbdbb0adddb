/* The forward half of B/F≈ (Algorithms 3 and 5 to 7): which of the facts that a stored one stands
 * for still have a proof, and which of a class's names are still equal.
 *
 * A node is a stored fact or a stored class. What is proved of the classes is a partition of its
 * own, the paper's γ, and what is proved of a fact is its variants: spellings that are normal for
 * γ. The rule instances that backward chaining meets are recorded, so forward chaining joins only
 * the variants of an instance's own body facts, and needs no delayed facts. */
#ifndef HENCE_EQUALITY_PROOFS_H
#define HENCE_EQUALITY_PROOFS_H
#include "reasoner/derive/equality/update.h"
#include "reasoner/derive/rounds/backward.h"

/* In place of a table, for the node of a class. Its tuple is the representative. */
#define CLASS_NODE UINT32_MAX
#define NO_NODE UINT32_MAX

struct proof_node {
    /* A fact's variants that are not outdated, or the pieces that a class is in. */
    uint32_t count;
    uint32_t variants; /* A list. */
    /* A list of the body atoms that a fact matches, or of the instances that read a class's names.
     */
    uint32_t watchers;
    uint32_t
        classes; /* Where `numbers` has each column's class, once there is a variant; else 0. */
    bool visited;
    bool closed; /* Nothing more will be proved of it. */
    bool seeded;
    bool proved; /* All that it stands for. May lag; see proofs_all_proved(). */
    bool dirty;  /* A class has merged since its watchers last ran. */
    bool replaced;
};

/* A clause, ready to be matched in both directions. */
struct variant_rule {
    struct backward_clause backward;
    struct body searched;   /* All but the tests, which forward chaining will see to. */
    struct body rest;       /* All but the atoms. */
    struct plan *rest_plan; /* Null until needed. */
    struct join *rest_join;
};

struct proof_instance {
    struct variant_rule *rule;
    uint32_t goal;
    uint32_t body; /* Where `numbers` has each atom's node. */
};

struct proof_variant {
    uint32_t node;
    bool outdated;
};

/* To add the tuple on top of `values` to a node, or to match an instance from one variant. */
struct proof_task {
    uint32_t node;
    uint32_t instance;
    uint32_t atom;
    uint32_t variant;
};

/* The node `wanted` must be visited unless `goal` is proved by then. */
struct proof_need {
    uint32_t goal;
    uint32_t wanted;
};

struct proofs {
    struct equality_update *update;
    struct partition proved;
    struct keymap node_keys; /* The table, then the tuple padded with zeros. */
    VECTOR(struct proof_node) nodes;
    struct keymap variant_keys; /* The node, then likewise. */
    VECTOR(struct proof_variant) variants;
    struct keymap mentions; /* By a name with equals: a list of variants, and its length. */
    VECTOR(struct proof_instance) instances;
    VECTOR(struct link) links;
    VECTOR(uint32_t) numbers;
    VECTOR(struct proof_task) tasks;
    id_list values;
    VECTOR(uint32_t) dirty;
    VECTOR(struct proof_need) needs; /* For backward chaining to take. */
    uint64_t work;                   /* Not yet counted against the budget. */
};

/* Call proofs_free() after a failure too. */
MUST_USE hence_status proofs_init(struct proofs *proofs, struct equality_update *update);
void proofs_free(struct proofs *proofs);

/* Finds or makes a node, which moves the others. */
MUST_USE hence_status proofs_node(struct proofs *proofs, table_id table, const term_id *tuple,
                                  uint32_t *node);

static inline table_id proofs_table(const struct proofs *proofs, uint32_t node)
{
    return (table_id)keymap_key(&proofs->node_keys, node)[0];
}

static inline const term_id *proofs_tuple(const struct proofs *proofs, uint32_t node)
{
    return keymap_key(&proofs->node_keys, node) + 1;
}

static inline const term_id *proofs_variant(const struct proofs *proofs, uint32_t variant)
{
    return keymap_key(&proofs->variant_keys, variant) + 1;
}

static inline unsigned proofs_arity(const struct proofs *proofs, table_id table)
{
    return table == CLASS_NODE ? 1 : txn_table(proofs->update->txn, table)->arity;
}

bool proofs_all_proved(struct proofs *proofs, uint32_t node);

/* Counts work, now and then against the budget, as update_spend() does. */
MUST_USE hence_status proofs_spend(struct proofs *proofs, uint64_t cost);

/* Says that a visited fact with variants needs the classes of its terms. */
MUST_USE hence_status proofs_need_classes(struct proofs *proofs, uint32_t node);

/* These go on until nothing more follows. Proves the explicit facts behind a stored one: */
MUST_USE hence_status proofs_seed(struct proofs *proofs, uint32_t node);
/* Takes a fact as proved in the spelling that it is stored in: */
MUST_USE hence_status proofs_accept_fact(struct proofs *proofs, uint32_t node);
/* Records the instance in `slots`: */
MUST_USE hence_status proofs_add_instance(struct proofs *proofs, struct variant_rule *rule,
                                          uint32_t goal, const term_id *slots);
/* Matches again the instances that read the names of a dirty class: */
MUST_USE hence_status proofs_revisit(struct proofs *proofs);
#endif
