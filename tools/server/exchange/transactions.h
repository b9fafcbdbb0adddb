/* A request's transaction, under the server's limits. */
#ifndef HENCE_EXCHANGE_TRANSACTIONS_H
#define HENCE_EXCHANGE_TRANSACTIONS_H
#include "tools/server/exchange/exchange.h"

bool limits_for(struct exchange *exchange, hence_access access, hence_txn_options *limits);

/* Sets `exchange->txn` and the version. */
bool begin_reading(struct exchange *exchange);

/* Changes `exchange->txn`. It may set a status, such as 201. */
typedef bool change(struct exchange *exchange, void *context);

/* Waits its turn, checks If-Match, commits and answers. */
void run_change(struct exchange *exchange, change *apply, void *context);

/* Loads or removes text from a request, if it is within the limit on bodies once unpacked. */
bool change_by_text(struct exchange *exchange, hence_input input, const char *content_type,
                    bool removal);
#endif
