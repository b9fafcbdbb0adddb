/* What is kept of each request: a line in the log, and the counts behind /metrics. */
#ifndef HENCE_ROUTES_RECORDS_H
#define HENCE_ROUTES_RECORDS_H
#include "tools/server/exchange/exchange.h"

#include <stdio.h>

/* `delivered` says whether the whole answer was sent. */
void record_exchange(const struct exchange *exchange, bool delivered);

/* In Prometheus's text format. */
void print_request_metrics(FILE *out);
#endif
