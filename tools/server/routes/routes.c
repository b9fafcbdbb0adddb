#include "tools/server/routes/routes.h"

#include <string.h>

enum {
    ADD_OR_REMOVE = METHOD_POST | METHOD_DELETE,
    ANY_CHANGE = ADD_OR_REMOVE | METHOD_PUT
};

const struct route routes[ROUTE_COUNT] = {
    {"/sparql", METHODS_READING | METHOD_POST, .answer = answer_sparql},
    {"/store", METHODS_READING | ANY_CHANGE, ANY_CHANGE, .has_subpaths = true,
     .answer = answer_store},
    {"/rules", METHODS_READING | ADD_OR_REMOVE, ADD_OR_REMOVE, .answer = answer_rules},
    {"/axioms", METHODS_READING | ADD_OR_REMOVE, ADD_OR_REMOVE, .answer = answer_axioms},
    {"/info", METHODS_READING, .answer = answer_info},
    {"/prefixes", METHODS_READING, .answer = answer_prefixes},
    {"/explain", METHODS_READING | METHOD_POST, .answer = answer_explain},
    {"/changes", METHODS_READING, .answer = answer_changes},
    {"/health", METHODS_READING, .is_public = true, .answer = answer_health},
    {"/metrics", METHODS_READING, .answer = answer_metrics},
    {"/", METHODS_READING, .is_public = true, .answer = answer_console_page},
    {"/console", METHODS_READING, .has_subpaths = true, .is_public = true,
     .answer = answer_console_file},
};

const struct route *route_for(const char *path)
{
    for (const struct route *route = routes; route < routes + ROUTE_COUNT; route++) {
        const size_t size = strlen(route->path);
        if (strncmp(path, route->path, size) == 0 &&
            (!path[size] || (path[size] == '/' && (route->has_subpaths || !path[size + 1])))) {
            return route;
        }
    }
    return NULL;
}
