/* hence_export() as a stream. It pushes where the server pulls, so it runs on a second thread. */
#ifndef HENCE_ROUTES_EXPORT_H
#define HENCE_ROUTES_EXPORT_H
#include "tools/server/exchange/exchange.h"

/* Answers from `exchange->txn`. The options' texts must last as long as the exchange. */
void answer_export(struct exchange *exchange, const hence_export_options *options);
#endif
