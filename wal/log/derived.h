/* A transaction's net change in the derived facts that users see, over all of its steps. */
#ifndef HENCE_LOG_DERIVED_H
#define HENCE_LOG_DERIVED_H
#include "storage/transaction/txn.h"

struct derived_change {
    struct tupleset added;
    struct tupleset removed;
};

void derived_change_init(struct derived_change *change, struct control *control);
void derived_change_free(struct derived_change *change);

/* Between reasoning and the flush. */
MUST_USE hence_status derived_change_add_step(struct derived_change *change, struct txn *txn);
#endif
