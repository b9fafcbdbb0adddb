/* Nodes are coloured by what surrounds them until no colour splits further. That settles trees, and
 * leaves a search that nearly never has to go back. */
#include "storage/formats/loading/shape.h"

#include "storage/base/hash.h"

#define UNPAIRED UINT32_MAX

enum {
    CHECK_INTERVAL = 1 << 14,
    FREE_STEPS = 50 * 1000 * 1000,
    STEPS_A_FACT = 100,
    DEGREE_CLASSES = 33
};

/* A fact as seen from one of its nodes. */
struct link {
    uint64_t hash;
    uint32_t fact;
    uint32_t column;
};

struct split {
    uint64_t colour;
    uint64_t signature;
    uint32_t node;
};

struct coloured {
    struct control *control;
    struct arena arena;
    size_t node_count;
    size_t fact_count;
    const uint64_t **facts;
    uint32_t *starts; /* Of each node's links, and then their end. */
    struct link *links;
    uint64_t *colours;
};

static uint64_t mixed(uint64_t state, uint64_t word)
{
    const uint64_t hash = hash_mix(state + 0x2545F4914F6CDD1DU, word);
    return hash ^ hash >> 29;
}

static uint32_t node_at(const uint64_t *fact, size_t column)
{
    const term_id id = fact[FACT_TUPLE + column];
    return is_placeholder(id) ? (uint32_t)placeholder_number(id) : UNPAIRED;
}

static uint64_t fact_hash(const struct coloured *graph, uint32_t number)
{
    const uint64_t *fact = graph->facts[number];
    uint64_t hash = fact[FACT_TABLE];
    for (size_t column = 0; column < fact[FACT_ARITY]; column++) {
        const uint32_t node = node_at(fact, column);
        hash = mixed(hash, node == UNPAIRED ? fact[FACT_TUPLE + column] : ~graph->colours[node]);
    }
    return hash;
}

static hence_status link_facts(struct coloured *graph, struct shape shape)
{
    graph->node_count = shape.node_count;
    TRY(ARENA_NEW(&graph->arena, graph->facts, shape.word_count / (FACT_TUPLE + 1)));
    TRY(ARENA_NEW(&graph->arena, graph->starts, shape.node_count + 2));
    TRY(ARENA_NEW(&graph->arena, graph->colours, shape.node_count));
    uint32_t *starts = graph->starts;
    for (size_t at = 0; at < shape.word_count; at += fact_words(shape.words + at)) {
        const uint64_t *fact = graph->facts[graph->fact_count++] = shape.words + at;
        for (size_t column = 0; column < fact[FACT_ARITY]; column++) {
            if (node_at(fact, column) != UNPAIRED) {
                starts[node_at(fact, column) + 2]++;
            }
        }
    }
    for (size_t node = 0; node < shape.node_count; node++) {
        starts[node + 2] += starts[node + 1];
    }
    TRY(ARENA_NEW(&graph->arena, graph->links, starts[shape.node_count + 1]));
    for (uint32_t number = 0; number < graph->fact_count; number++) {
        const uint64_t *fact = graph->facts[number];
        for (uint32_t column = 0; column < fact[FACT_ARITY]; column++) {
            if (node_at(fact, column) != UNPAIRED) {
                graph->links[starts[node_at(fact, column) + 1]++] =
                    (struct link){0, number, column};
            }
        }
    }
    return HENCE_OK;
}

/* A round looks only at the facts around the nodes that have just changed colour, and the largest
 * part of a class keeps its colour, so that a long list costs its length and not the square. */
struct refinement {
    struct coloured *graph;
    uint32_t round;
    uint32_t *changed;
    size_t changed_count;
    struct split *touched;
    size_t touched_count;
    uint32_t *places;      /* Of each node in `touched`, plus one. */
    uint32_t *fact_rounds; /* When each fact was last looked at. */
    struct keymap sizes;   /* Of the classes, by colour. */
};

static void touch_fact(struct refinement *work, uint32_t number)
{
    const uint64_t *fact = work->graph->facts[number];
    const uint64_t hash = fact_hash(work->graph, number);
    work->fact_rounds[number] = work->round;
    for (size_t column = 0; column < fact[FACT_ARITY]; column++) {
        const uint32_t node = node_at(fact, column);
        if (node == UNPAIRED) {
            continue;
        }
        if (!work->places[node]) {
            work->touched[work->touched_count] =
                (struct split){work->graph->colours[node], 0, node};
            work->places[node] = (uint32_t)++work->touched_count;
        }
        work->touched[work->places[node] - 1].signature += mixed(hash, column);
    }
}

static int by_signature(const void *left, const void *right)
{
    const struct split *a = left;
    const struct split *b = right;
    return row_compare((const term_id[]){a->colour, a->signature},
                       (const term_id[]){b->colour, b->signature}, 2);
}

static size_t part_size(const struct split *splits, size_t count)
{
    size_t size = 1;
    while (size < count && by_signature(splits, splits + size) == 0) {
        size++;
    }
    return size;
}

/* `splits` are the touched nodes of one class. Untouched ones keep its colour, if there are any. */
static hence_status split_class(struct refinement *work, const struct split *splits, size_t count)
{
    const size_t bucket = keymap_find(&work->sizes, &splits->colour);
    size_t keeper = count;
    for (size_t at = 0, largest = 0, size = 0;
         *keymap_value(&work->sizes, bucket) == count && at < count; at += size) {
        size = part_size(splits + at, count - at);
        keeper = size > largest ? at : keeper;
        largest = MAX(largest, size);
    }
    for (size_t at = 0, size = 0; at < count; at += size) {
        size = part_size(splits + at, count - at);
        if (at == keeper) {
            continue;
        }
        const uint64_t colour = mixed(mixed(splits->colour, splits[at].signature), work->round);
        size_t fresh = 0;
        TRY(keymap_add(&work->sizes, &colour, &fresh));
        *keymap_value(&work->sizes, fresh) += size;
        *keymap_value(&work->sizes, bucket) -= size;
        for (size_t i = at; i < at + size; i++) {
            work->graph->colours[splits[i].node] = colour;
            work->changed[work->changed_count++] = splits[i].node;
        }
    }
    return HENCE_OK;
}

static hence_status refine_once(struct refinement *work)
{
    const struct coloured *graph = work->graph;
    work->round++;
    work->touched_count = 0;
    for (size_t i = 0; i < work->changed_count; i++) {
        const uint32_t node = work->changed[i];
        for (uint32_t link = graph->starts[node]; link < graph->starts[node + 1]; link++) {
            if (work->fact_rounds[graph->links[link].fact] != work->round) {
                touch_fact(work, graph->links[link].fact);
            }
        }
    }
    work->changed_count = 0;
    struct split *touched = work->touched;
    qsort(touched, work->touched_count, sizeof *touched, by_signature);
    for (size_t start = 0, end = 0; start < work->touched_count; start = end) {
        for (; end < work->touched_count && touched[end].colour == touched[start].colour; end++) {
            work->places[touched[end].node] = 0;
        }
        TRY(split_class(work, touched + start, end - start));
    }
    return HENCE_OK;
}

static hence_status refine(struct refinement *work)
{
    struct coloured *graph = work->graph;
    TRY(ARENA_NEW(&graph->arena, work->changed, graph->node_count));
    TRY(ARENA_NEW(&graph->arena, work->touched, graph->node_count));
    TRY(ARENA_NEW(&graph->arena, work->places, graph->node_count));
    TRY(ARENA_NEW(&graph->arena, work->fact_rounds, graph->fact_count));
    size_t bucket = 0;
    TRY(keymap_add(&work->sizes, graph->colours, &bucket));
    *keymap_value(&work->sizes, bucket) = work->changed_count = graph->node_count;
    for (uint32_t node = 0; node < graph->node_count; node++) {
        work->changed[node] = node;
    }
    while (work->changed_count) {
        TRY(control_check(graph->control));
        TRY(refine_once(work));
    }
    return HENCE_OK;
}

static hence_status colour(struct coloured *graph, struct shape shape)
{
    TRY(link_facts(graph, shape));
    struct refinement work = {
        graph, .sizes = {.control = graph->control, .key_words = 1, .value_words = 1}};
    const hence_status status = shape.node_count > 1 ? refine(&work) : HENCE_OK;
    keymap_free(&work.sizes);
    return status;
}

hence_status shape_hash(struct control *control, struct shape shape, uint64_t *hash)
{
    struct coloured graph = {.control = control};
    const hence_status status = colour(&graph, shape);
    *hash = shape.node_count;
    for (uint32_t fact = 0; status == HENCE_OK && fact < graph.fact_count; fact++) {
        *hash += fact_hash(&graph, fact);
    }
    arena_free(&graph.arena);
    return status;
}

/* The pairing of one fact of the first shape, which is reached from a node that is paired already.
 */
struct step {
    struct link link;
    uint32_t node;
    uint32_t first; /* The first of the other shape's links that may match. */
    uint32_t tried; /* The one that does now. */
    uint32_t hint_before;
    column_set paired; /* The columns whose nodes this step paired. */
};

struct matching {
    struct coloured a;
    struct coloured b;
    struct step *steps;
    uint32_t *partners; /* Of a's nodes. */
    bool *node_taken;   /* Of b's, as are the next two. */
    bool *fact_taken;
    uint32_t *hints; /* For a run of like links, how many at its start are known to be taken. */
    uint64_t effort;
};

static int by_hash(const void *a, const void *b)
{
    return row_compare(&((const struct link *)a)->hash, &((const struct link *)b)->hash, 1);
}

static void hash_links(struct coloured *graph)
{
    for (size_t node = 0; node < graph->node_count; node++) {
        struct link *links = graph->links + graph->starts[node];
        const size_t count = graph->starts[node + 1] - graph->starts[node];
        for (size_t i = 0; i < count; i++) {
            links[i].hash = mixed(fact_hash(graph, links[i].fact), links[i].column);
        }
        qsort(links, count, sizeof *links, by_hash);
    }
}

/* The nodes that were reached and have links left, in stacks by the magnitude of their degree. */
struct frontier {
    uint32_t tops[DEGREE_CLASSES]; /* Nodes plus one, as are those below. */
    uint32_t *below;
    uint32_t *passed; /* For each node that was reached, its links passed plus one. */
};

static void reach(struct frontier *frontier, const struct coloured *graph, uint32_t node)
{
    if (node != UNPAIRED && !frontier->passed[node]) {
        uint32_t *top = &frontier->tops[bit_width(graph->starts[node + 1] - graph->starts[node])];
        frontier->passed[node] = 1;
        frontier->below[node] = *top;
        *top = node + 1;
    }
}

/* Depth first from node 0, and hubs last, so that each choice is tested before an unrelated one is
 * made. */
static hence_status order_steps(struct matching *match)
{
    struct coloured *a = &match->a;
    struct frontier frontier = {0};
    bool *listed = NULL;
    TRY(ARENA_NEW(&a->arena, frontier.below, a->node_count));
    TRY(ARENA_NEW(&a->arena, frontier.passed, a->node_count));
    TRY(ARENA_NEW(&a->arena, listed, a->fact_count));
    reach(&frontier, a, 0);
    for (size_t bucket = 0, count = 0; bucket < DEGREE_CLASSES;) {
        if (!frontier.tops[bucket]) {
            bucket++;
            continue;
        }
        const uint32_t node = frontier.tops[bucket] - 1;
        const uint32_t at = a->starts[node] + frontier.passed[node]++ - 1;
        if (at == a->starts[node + 1]) {
            frontier.tops[bucket] = frontier.below[node];
        } else if (!listed[a->links[at].fact]) {
            listed[a->links[at].fact] = true;
            match->steps[count++] = (struct step){a->links[at], .node = node};
            const uint64_t *fact = a->facts[a->links[at].fact];
            for (size_t column = 0; column < fact[FACT_ARITY]; column++) {
                reach(&frontier, a, node_at(fact, column));
            }
            bucket = 0;
        }
    }
    return HENCE_OK;
}

static void unpair(struct matching *match, struct step *step)
{
    const uint64_t *fact = match->a.facts[step->link.fact];
    for (; step->paired; step->paired &= step->paired - 1) {
        uint32_t *partner = &match->partners[node_at(fact, (size_t)__builtin_ctzll(step->paired))];
        match->node_taken[*partner] = false;
        *partner = UNPAIRED;
    }
}

static bool pair(struct matching *match, struct step *step, const uint64_t *other)
{
    const uint64_t *fact = match->a.facts[step->link.fact];
    bool fits = fact[FACT_TABLE] == other[FACT_TABLE];
    for (unsigned column = 0; fits && column < fact[FACT_ARITY]; column++) {
        const uint32_t node = node_at(fact, column);
        const uint32_t partner = node_at(other, column);
        if (node == UNPAIRED || partner == UNPAIRED) {
            fits = fact[FACT_TUPLE + column] == other[FACT_TUPLE + column];
        } else if (match->partners[node] != UNPAIRED || match->node_taken[partner]) {
            fits = match->partners[node] == partner;
        } else {
            match->partners[node] = partner;
            match->node_taken[partner] = true;
            step->paired |= column_bit(column);
        }
    }
    if (!fits) {
        unpair(match, step);
    }
    return fits;
}

static void begin_step(struct matching *match, struct step *step)
{
    const struct coloured *b = &match->b;
    const uint32_t node = match->partners[step->node];
    uint32_t low = b->starts[node];
    for (uint32_t high = b->starts[node + 1]; low < high;) {
        const uint32_t middle = low + (high - low) / 2;
        if (b->links[middle].hash < step->link.hash) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    step->first = low;
    step->hint_before = match->hints[low];
    step->tried = low + step->hint_before;
    while (step->tried < b->starts[node + 1] && b->links[step->tried].hash == step->link.hash &&
           match->fact_taken[b->links[step->tried].fact]) {
        step->tried++;
    }
    match->hints[low] = step->tried - low;
}

/* Pairs the step's fact with the first that fits, from `tried` on. */
static bool advance_step(struct matching *match, struct step *step)
{
    const struct coloured *b = &match->b;
    const uint32_t end = b->starts[match->partners[step->node] + 1];
    for (; step->tried < end && b->links[step->tried].hash == step->link.hash; step->tried++) {
        const uint32_t fact = b->links[step->tried].fact;
        match->effort++;
        if (!match->fact_taken[fact] && pair(match, step, b->facts[fact])) {
            return match->fact_taken[fact] = true;
        }
    }
    match->hints[step->first] = step->hint_before;
    return false;
}

static hence_status search(struct matching *match, bool *same)
{
    size_t depth = 0;
    begin_step(match, match->steps);
    for (size_t turn = 1;; turn++) {
        if (turn % CHECK_INTERVAL == 0) {
            TRY(control_check(match->a.control));
        }
        if (match->effort > FREE_STEPS + STEPS_A_FACT * match->a.fact_count) {
            return FAIL(HENCE_LIMIT,
                        "a group of %zu blank nodes is too regular to match by its shape; name its "
                        "nodes by the labels that export prints",
                        match->a.node_count);
        }
        if (advance_step(match, &match->steps[depth])) {
            if ((*same = ++depth == match->a.fact_count)) {
                return HENCE_OK;
            }
            begin_step(match, &match->steps[depth]);
        } else if (depth == 0) {
            return HENCE_OK;
        } else {
            struct step *step = &match->steps[--depth];
            unpair(match, step);
            match->fact_taken[match->b.links[step->tried++].fact] = false;
        }
    }
}

static hence_status match_coloured(struct matching *match, bool *same)
{
    struct coloured *a = &match->a;
    const struct coloured *b = &match->b;
    TRY(ARENA_NEW(&a->arena, match->steps, a->fact_count));
    TRY(ARENA_NEW(&a->arena, match->partners, a->node_count));
    TRY(ARENA_NEW(&a->arena, match->node_taken, b->node_count));
    TRY(ARENA_NEW(&a->arena, match->fact_taken, b->fact_count));
    TRY(ARENA_NEW(&a->arena, match->hints, b->starts[b->node_count] + 1));
    memset(match->partners, 0xFF, a->node_count * sizeof *match->partners);
    hash_links(a);
    hash_links(&match->b);
    TRY(order_steps(match));
    for (uint32_t node = 0; node < b->node_count && !*same; node++) {
        if (b->colours[node] == a->colours[0]) {
            match->partners[0] = node;
            match->node_taken[node] = true;
            TRY(search(match, same));
            match->node_taken[node] = false;
        }
    }
    return HENCE_OK;
}

hence_status shape_same(struct control *control, struct shape a, struct shape b, bool *same)
{
    *same = false;
    if (a.word_count != b.word_count || a.node_count != b.node_count) {
        return HENCE_OK;
    }
    if (row_compare(a.words, b.words, (unsigned)a.word_count) == 0) {
        *same = true;
        return HENCE_OK;
    }
    struct matching match = {.a = {.control = control}, .b = {.control = control}};
    hence_status status = colour(&match.a, a);
    if (status == HENCE_OK) {
        status = colour(&match.b, b);
    }
    if (status == HENCE_OK && match.a.fact_count == match.b.fact_count) {
        status = match_coloured(&match, same);
    }
    arena_free(&match.a.arena);
    arena_free(&match.b.arena);
    return status;
}
