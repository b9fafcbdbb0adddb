/* The constraint that users can state: rdfox:ConstraintViolation has no members. */
#ifndef HENCE_API_CONSTRAINTS_H
#define HENCE_API_CONSTRAINTS_H
#include "storage/transaction/txn.h"

/* HENCE_VIOLATION if the default graph has one. The message shows the first few and their facts. */
MUST_USE hence_status check_constraints(struct txn *txn);
#endif
