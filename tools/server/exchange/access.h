/* Who may do what: Host, Origin and bearer tokens. */
#ifndef HENCE_EXCHANGE_ACCESS_H
#define HENCE_EXCHANGE_ACCESS_H
#include "tools/server/exchange/exchange.h"

/* Refuses what a web page elsewhere has sent, and settles the request's rights. A link from
 * elsewhere may lead to a public route. */
bool admit(struct exchange *exchange, bool is_public);
bool require(struct exchange *exchange, enum right right);

/* Reads lines of "read TOKEN" or "write TOKEN". Says why on standard error if it fails. */
bool read_tokens(struct server_settings *settings, const char *path);
#endif
