/* Paths in a graph whose edges are read only as searches reach them. */
#ifndef HENCE_EQUALITY_PATHS_H
#define HENCE_EQUALITY_PATHS_H
#include "reasoner/derive/closure/relation.h"

enum {
    SOURCES_AT_A_TIME = 64
};

/* A path is edges, at least one, each of which may have steps before it and steps after it. */
enum link_kind {
    LINK_EDGE,
    LINK_BEFORE,
    LINK_AFTER,
    LINK_KINDS
};

/* Adds the links that leave a node, by kind. */
typedef hence_status edge_finder(void *context, term_id source, struct pairs links[LINK_KINDS]);

struct paths {
    struct control *control;
    edge_finder *find_edges;
    void *context;
    bool has_steps; /* To be set before the first search if there may be any. */
    struct nodes terms;
    ARRAY(struct path_node) states; /* By node, of which each term has two. */
    number_array edges;
    ARRAY(struct component) components; /* No edge leads to a higher one. */
    number_array links;                 /* Between components. */
    number_array queue;
    struct pairs found[LINK_KINDS];
    uint32_t stamp; /* Of the latest search. */
    uint64_t steps; /* Edges followed, for the caller to take away. */
};

struct paths paths_of(struct control *control, edge_finder *find_edges, void *context);
void paths_free(struct paths *paths);

/* Stops as soon as it has found one. */
MUST_USE hence_status paths_find(struct paths *paths, struct pair pair, bool *found);

/* Follows all paths from up to SOURCES_AT_A_TIME sources at once. */
MUST_USE hence_status paths_follow(struct paths *paths, const term_id *sources, size_t count);
/* Until the next search: a bit for each of those sources that has a path to the target. */
uint64_t paths_sources(const struct paths *paths, term_id target);
#endif
