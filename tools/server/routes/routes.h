/* The server's paths. A route's function fills in the exchange's answer, or refuses. */
#ifndef HENCE_ROUTES_ROUTES_H
#define HENCE_ROUTES_ROUTES_H
#include "tools/server/exchange/exchange.h"

struct route {
    const char *path;
    unsigned methods;
    unsigned writing_methods; /* Those that always write, and can be refused before their body. */
    bool has_subpaths;
    bool is_public; /* Tells nothing of the store's content, so it needs no token. */
    void (*answer)(struct exchange *exchange);
};

enum {
    ROUTE_COUNT = 12
};

extern const struct route routes[ROUTE_COUNT];

/* Null if there is none. */
const struct route *route_for(const char *path);

void answer_sparql(struct exchange *exchange);
void answer_store(struct exchange *exchange);
void answer_rules(struct exchange *exchange);
void answer_axioms(struct exchange *exchange);
void answer_info(struct exchange *exchange);
void answer_prefixes(struct exchange *exchange);
void answer_explain(struct exchange *exchange);
void answer_changes(struct exchange *exchange);
void answer_health(struct exchange *exchange);
void answer_metrics(struct exchange *exchange);
void answer_console_page(struct exchange *exchange);
void answer_console_file(struct exchange *exchange);
#endif
