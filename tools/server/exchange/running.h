/* The requests that are being worked on: cancelling them, and queueing those that write. */
#ifndef HENCE_EXCHANGE_RUNNING_H
#define HENCE_EXCHANGE_RUNNING_H
#include "tools/server/exchange/exchange.h"

void running_add(struct exchange *exchange);
/* Does nothing if it was not added. */
void running_remove(struct exchange *exchange);

/* Cancels those whose client has gone, or all if the server is stopping. Gives how many run. */
size_t running_sweep(struct server *server);

/* How many wait to write, or are writing. */
size_t running_writes(struct server *server);
/* Waits for those that came earlier. Refuses the request if it is cancelled or time runs out. */
bool await_turn_to_write(struct exchange *exchange, double deadline);
void end_turn_to_write(struct server *server);
#endif
