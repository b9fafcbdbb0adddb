/* Each group to remove picks its rarest fact, and the stored groups around that fact's matches are
 * filed by the hash of their shape. No pattern is scanned twice and no stored group is read twice,
 * so the cost is linear however many groups are alike. */
#include "storage/formats/loading/blank_removal.h"

#include "storage/transaction/changes.h"
#include "storage/transaction/scan.h"

#include <inttypes.h>

enum {
    DIGEST_WORDS = 2,
    MOST_PROBES = 16,  /* Facts of one group whose matches are counted. */
    MOST_COUNTED = 64, /* Matches of one of them. */
    FEW_MATCHES = 2,   /* So few that a rarer fact is not worth looking for. */
    CHECK_INTERVAL = 1024,
    BYTES_A_WORD = 48 /* With all that is built around it. */
};

/* What is known of a pattern. */
enum {
    PATTERN_MATCHES, /* Plus one; 0 until counted. */
    PATTERN_FILED,
    PATTERN_WORDS
};

/* Finds the explicit facts that have a given node in one column of one table. */
struct probe {
    struct scan scan;
    table_id table;
    unsigned arity;
    unsigned column;
    term_id tuple[MAX_ARITY];
    uint32_t slots[MAX_ARITY];
};

struct group {
    size_t first_word;
    size_t word_count;
    size_t first_node;
    size_t node_count;
    uint64_t next; /* With the same hash, plus one. */
};

struct remover {
    struct txn *txn;
    struct control *control;
    struct arena arena;
    VECTOR(struct probe *) probes;
    const struct keymap *named;
    struct keymap patterns; /* By digest. */
    struct keymap nodes;    /* The stored nodes that were reached, a group after another. */
    VECTOR(uint64_t) words; /* Their facts. */
    VECTOR(struct group) groups;
    struct keymap by_hash; /* The first group that is not yet taken, plus one. */
    VECTOR(size_t) taken;
    VECTOR(term_id) seeds;
    unsigned seed_column;
    size_t steps;
};

static hence_status check_size(const struct control *control, size_t words)
{
    if (words <= MIN(control->options.memory / BYTES_A_WORD, UINT32_MAX / 2)) {
        return HENCE_OK;
    }
    return FAIL(HENCE_LIMIT,
                "the blank nodes to match by shape need more than the memory budget of %" PRIu64
                " MiB; raise it, or remove the facts in parts",
                control->options.memory >> 20);
}

static hence_status add_digest(struct keymap *map, const uint64_t *fact, size_t *number)
{
    const struct digest digest = hash_digest(fact, fact_words(fact) * sizeof *fact);
    return keymap_add(map, (const uint64_t[]){digest.high, digest.low}, number);
}

struct blank_facts blank_facts_empty(struct control *control)
{
    return (struct blank_facts){.digests = {.control = control, .key_words = DIGEST_WORDS},
                                .named = {.control = control, .key_words = 1}};
}

hence_status blank_facts_add(struct control *control, struct blank_facts *facts, table_id table,
                             unsigned arity, const term_id *tuple)
{
    TRY(check_size(control, facts->words.count));
    TRY(VECTOR_RESERVE(facts->words, FACT_TUPLE + arity));
    uint64_t *fact = facts->words.items + facts->words.count;
    fact[FACT_TABLE] = table;
    fact[FACT_ARITY] = arity;
    row_copy(fact + FACT_TUPLE, tuple, arity);
    const size_t known = facts->digests.count;
    size_t number = 0;
    TRY(add_digest(&facts->digests, fact, &number));
    /* Facts that differ only in terms that the store lacks look the same here, and are all absent.
     */
    bool is_new = number == known;
    for (unsigned i = 0; i < arity; i++) {
        is_new |= tuple[i] == ID_NONE;
    }
    facts->words.count += is_new ? fact_words(fact) : 0;
    return HENCE_OK;
}

hence_status blank_facts_name(struct blank_facts *facts, term_id node)
{
    size_t number = 0;
    return keymap_add(&facts->named, &node, &number);
}

void blank_facts_free(struct blank_facts *facts)
{
    keymap_free(&facts->named);
    free(facts->words.items);
    keymap_free(&facts->digests);
}

static hence_status take_step(struct remover *remover)
{
    return ++remover->steps % CHECK_INTERVAL ? HENCE_OK : control_check(remover->control);
}

static hence_status add_probe(struct remover *remover, table_id table, unsigned column)
{
    for (size_t i = 0; i < remover->probes.count; i++) {
        if (remover->probes.items[i]->table == table &&
            remover->probes.items[i]->column == column) {
            return HENCE_OK;
        }
    }
    struct probe *probe = NULL;
    TRY(ARENA_NEW(&remover->arena, probe, 1));
    TRY(VECTOR_PUSH(remover->probes, probe));
    probe->table = table;
    probe->arity = txn_table(remover->txn, table)->arity;
    probe->column = column;
    for (uint32_t i = 0; i < probe->arity; i++) {
        probe->slots[i] = i;
    }
    const struct scan_spec spec = {table, LAYERS_NEW, HENCE_FACTS_EXPLICIT, probe->slots,
                                   .bound = column_bit(column)};
    return scan_init(&probe->scan, &remover->txn->reader, &spec, probe->tuple);
}

/* Groups are followed through the graphs, and wherever else the input has blank nodes. */
static hence_status add_probes(struct remover *remover, const struct blank_facts *facts)
{
    static const unsigned usual[][2] = {{TABLE_TRIPLES, COLUMN_S},
                                        {TABLE_TRIPLES, COLUMN_O},
                                        {TABLE_QUADS, COLUMN_S},
                                        {TABLE_QUADS, COLUMN_O},
                                        {TABLE_QUADS, COLUMN_G}};
    for (size_t i = 0; i < COUNT_OF(usual); i++) {
        TRY(add_probe(remover, usual[i][0], usual[i][1]));
    }
    const uint64_t *end = facts->words.items + facts->words.count;
    for (const uint64_t *fact = facts->words.items; fact < end; fact += fact_words(fact)) {
        for (unsigned column = 0; column < fact[FACT_ARITY]; column++) {
            if (is_placeholder(fact[FACT_TUPLE + column])) {
                TRY(add_probe(remover, (table_id)fact[FACT_TABLE], column));
            }
        }
    }
    return HENCE_OK;
}

static bool is_free_node(const struct remover *remover, term_id id)
{
    return id_tag(id) == TAG_BLANK && keymap_find(remover->named, &id) == KEYMAP_ABSENT;
}

/* A fact with several nodes is found from each, and kept from the first. */
static bool is_first_finding(const struct remover *remover, const struct probe *probe)
{
    for (size_t i = 0; remover->probes.items[i] != probe; i++) {
        const struct probe *earlier = remover->probes.items[i];
        if (earlier->table == probe->table &&
            is_free_node(remover, probe->tuple[earlier->column])) {
            return false;
        }
    }
    return true;
}

static hence_status follow_fact(struct remover *remover, const struct probe *probe,
                                const struct group *group)
{
    TRY(take_step(remover));
    TRY(check_size(remover->control, remover->words.count));
    TRY(VECTOR_RESERVE(remover->words, FACT_TUPLE + probe->arity));
    uint64_t *fact = remover->words.items + remover->words.count;
    fact[FACT_TABLE] = probe->table;
    fact[FACT_ARITY] = probe->arity;
    for (unsigned column = 0; column < probe->arity; column++) {
        term_id id = probe->tuple[column];
        if (is_free_node(remover, id)) {
            size_t number = 0;
            TRY(keymap_add(&remover->nodes, &id, &number));
            /* An earlier group's node can be met only in a column that is not followed. */
            id = number < group->first_node ? id : placeholder_id(number - group->first_node);
        }
        fact[FACT_TUPLE + column] = id;
    }
    remover->words.count += is_first_finding(remover, probe) ? fact_words(fact) : 0;
    return HENCE_OK;
}

static struct shape shape_of(const struct remover *remover, const struct group *group)
{
    return (struct shape){remover->words.items + group->first_word, group->word_count,
                          group->node_count};
}

static hence_status file_group(struct remover *remover, term_id seed)
{
    struct group group = {.first_word = remover->words.count, .first_node = remover->nodes.count};
    size_t number = 0;
    TRY(keymap_add(&remover->nodes, &seed, &number));
    if (number < group.first_node) {
        return HENCE_OK;
    }
    for (; number < remover->nodes.count; number++) {
        for (size_t i = 0; i < remover->probes.count; i++) {
            struct probe *probe = remover->probes.items[i];
            probe->tuple[probe->column] = *keymap_key(&remover->nodes, number);
            hence_status status = scan_open(&probe->scan);
            while (status == HENCE_OK && (status = scan_next(&probe->scan)) == HENCE_OK) {
                status = follow_fact(remover, probe, &group);
            }
            TRY(status_finished(status));
        }
    }
    group.word_count = remover->words.count - group.first_word;
    group.node_count = remover->nodes.count - group.first_node;
    uint64_t hash = 0;
    TRY(shape_hash(remover->control, shape_of(remover, &group), &hash));
    TRY(keymap_add(&remover->by_hash, &hash, &number));
    group.next = *keymap_value(&remover->by_hash, number);
    *keymap_value(&remover->by_hash, number) = remover->groups.count + 1;
    return VECTOR_PUSH(remover->groups, group);
}

static hence_status count_match(void *context, table_id table, unsigned arity, const term_id *tuple)
{
    (void)table, (void)arity, (void)tuple;
    return ++*(uint64_t *)context > MOST_COUNTED ? HENCE_END : HENCE_OK;
}

static hence_status note_seed(void *context, table_id table, unsigned arity, const term_id *tuple)
{
    (void)table, (void)arity;
    struct remover *remover = context;
    const term_id id = tuple[remover->seed_column];
    TRY(take_step(remover));
    return is_free_node(remover, id) ? VECTOR_PUSH(remover->seeds, id) : HENCE_OK;
}

/* A fact with ID_NONE for its nodes. */
struct pattern {
    uint64_t fact[FACT_TUPLE + MAX_ARITY];
    unsigned node_column;
    size_t number;
};

static hence_status scan_pattern(struct remover *remover, const struct pattern *pattern,
                                 tuple_visitor *visit, void *context)
{
    return scan_each(&remover->txn->reader, (table_id)pattern->fact[FACT_TABLE], LAYERS_NEW,
                     HENCE_FACTS_EXPLICIT, pattern->fact + FACT_TUPLE, visit, context);
}

static hence_status count_pattern(struct remover *remover, const uint64_t *fact,
                                  struct pattern *pattern, uint64_t *matches)
{
    row_copy(pattern->fact, fact, (unsigned)fact_words(fact));
    for (unsigned column = (unsigned)fact[FACT_ARITY]; column-- > 0;) {
        if (is_placeholder(fact[FACT_TUPLE + column])) {
            pattern->fact[FACT_TUPLE + column] = ID_NONE;
            pattern->node_column = column;
        }
    }
    TRY(add_digest(&remover->patterns, pattern->fact, &pattern->number));
    uint64_t *known = keymap_value(&remover->patterns, pattern->number);
    if (!known[PATTERN_MATCHES]) {
        known[PATTERN_MATCHES] = 1;
        TRY(scan_pattern(remover, pattern, count_match, &known[PATTERN_MATCHES]));
    }
    *matches = known[PATTERN_FILED] ? 0 : known[PATTERN_MATCHES] - 1;
    return HENCE_OK;
}

/* Files every stored group that could have this shape. */
static hence_status file_candidates(struct remover *remover, struct shape shape)
{
    struct pattern best = {0};
    uint64_t fewest = UINT64_MAX;
    for (size_t at = 0, probes = 0;
         at < shape.word_count && probes < MOST_PROBES && fewest > FEW_MATCHES;
         at += fact_words(shape.words + at), probes++) {
        struct pattern pattern = {0};
        uint64_t matches = 0;
        TRY(count_pattern(remover, shape.words + at, &pattern, &matches));
        best = matches < fewest ? pattern : best;
        fewest = MIN(fewest, matches);
    }
    if (fewest == 0) {
        return HENCE_OK;
    }
    keymap_value(&remover->patterns, best.number)[PATTERN_FILED] = true;
    remover->seeds.count = 0;
    remover->seed_column = best.node_column;
    TRY(scan_pattern(remover, &best, note_seed, remover));
    for (size_t i = 0; i < remover->seeds.count; i++) {
        TRY(file_group(remover, remover->seeds.items[i]));
    }
    return HENCE_OK;
}

/* STATUS_ABSENT if no stored group is left that has this shape. */
static hence_status take_group(struct remover *remover, struct shape shape)
{
    for (size_t at = 0; at < shape.word_count; at += fact_words(shape.words + at)) {
        for (size_t word = FACT_TUPLE; word < fact_words(shape.words + at); word++) {
            if (shape.words[at + word] == ID_NONE) {
                return STATUS_ABSENT;
            }
        }
    }
    TRY(file_candidates(remover, shape));
    uint64_t hash = 0;
    TRY(shape_hash(remover->control, shape, &hash));
    const size_t number = keymap_find(&remover->by_hash, &hash);
    if (number == KEYMAP_ABSENT) {
        return STATUS_ABSENT;
    }
    for (uint64_t *link = keymap_value(&remover->by_hash, number); *link;) {
        struct group *group = &remover->groups.items[*link - 1];
        bool same = false;
        TRY(shape_same(remover->control, shape, shape_of(remover, group), &same));
        if (same) {
            TRY(VECTOR_PUSH(remover->taken, *link - 1));
            *link = group->next;
            return HENCE_OK;
        }
        link = &group->next;
    }
    return STATUS_ABSENT;
}

/* The input's facts, sorted into groups. */
struct partition {
    size_t *parents; /* By placeholder; a root is its own. */
    size_t *numbers; /* Of each placeholder within its group, plus one. */
    size_t *firsts;  /* By root: where its first fact starts, plus one. */
    size_t *nexts;   /* By where a fact starts: likewise for the group's next. */
    uint64_t *words; /* Of the group at hand. */
};

static size_t root_of(struct partition *parts, size_t node)
{
    while (parts->parents[node] != node) {
        node = parts->parents[node] = parts->parents[parts->parents[node]];
    }
    return node;
}

/* Joins the groups of the fact's nodes, and gives their root. */
static size_t join_nodes(struct partition *parts, const uint64_t *fact)
{
    size_t root = SIZE_MAX;
    for (size_t word = FACT_TUPLE; word < fact_words(fact); word++) {
        if (is_placeholder(fact[word])) {
            const size_t other = root_of(parts, placeholder_number(fact[word]));
            root = parts->parents[other] = root == SIZE_MAX ? other : root;
        }
    }
    return root;
}

static hence_status partition(struct arena *arena, const struct blank_facts *facts,
                              struct partition *parts, size_t *node_count)
{
    const uint64_t *words = facts->words.items;
    for (size_t at = 0; at < facts->words.count; at++) {
        *node_count =
            MAX(*node_count, is_placeholder(words[at]) ? placeholder_number(words[at]) + 1 : 0);
    }
    TRY(ARENA_NEW(arena, parts->parents, *node_count));
    TRY(ARENA_NEW(arena, parts->numbers, *node_count));
    TRY(ARENA_NEW(arena, parts->firsts, *node_count));
    TRY(ARENA_NEW(arena, parts->nexts, facts->words.count));
    TRY(ARENA_NEW(arena, parts->words, facts->words.count));
    for (size_t node = 0; node < *node_count; node++) {
        parts->parents[node] = node;
    }
    for (size_t at = 0; at < facts->words.count; at += fact_words(words + at)) {
        join_nodes(parts, words + at);
    }
    for (size_t at = 0; at < facts->words.count; at += fact_words(words + at)) {
        const size_t root = join_nodes(parts, words + at);
        parts->nexts[at] = parts->firsts[root];
        parts->firsts[root] = at + 1;
    }
    return HENCE_OK;
}

/* In the order of the input, whose first fact tends to be the one that names something. */
static struct shape gather_group(const struct blank_facts *facts, struct partition *parts,
                                 size_t root, size_t *fact_count)
{
    struct shape shape = {0};
    uint64_t *start = parts->words + facts->words.count;
    for (size_t link = parts->firsts[root]; link; link = parts->nexts[link - 1], ++*fact_count) {
        const uint64_t *fact = facts->words.items + link - 1;
        start -= fact_words(fact);
        shape.word_count += fact_words(fact);
        for (size_t word = 0; word < fact_words(fact); word++) {
            start[word] = fact[word];
            if (is_placeholder(fact[word])) {
                size_t *number = &parts->numbers[placeholder_number(fact[word])];
                *number = *number ? *number : ++shape.node_count;
                start[word] = placeholder_id(*number - 1);
            }
        }
    }
    shape.words = start;
    return shape;
}

static hence_status match_groups(struct remover *remover, const struct blank_facts *facts)
{
    TRY(txn_settle(remover->txn));
    TRY(add_probes(remover, facts));
    struct partition parts;
    size_t node_count = 0;
    TRY(partition(&remover->arena, facts, &parts, &node_count));
    for (size_t root = 0; root < node_count; root++) {
        TRY(take_step(remover));
        size_t fact_count = 0;
        const struct shape shape = gather_group(facts, &parts, root, &fact_count);
        const hence_status status = fact_count ? take_group(remover, shape) : HENCE_OK;
        remover->txn->absent_removals += status == STATUS_ABSENT ? fact_count : 0;
        control_advance(remover->control, fact_count);
        TRY(status_allow(status, STATUS_ABSENT));
    }
    return HENCE_OK;
}

static hence_status remove_group(struct remover *remover, const struct group *group)
{
    uint64_t *fact = remover->words.items + group->first_word;
    for (const uint64_t *end = fact + group->word_count; fact < end; fact += fact_words(fact)) {
        for (size_t word = FACT_TUPLE; word < fact_words(fact); word++) {
            if (is_placeholder(fact[word])) {
                fact[word] = *keymap_key(&remover->nodes,
                                         group->first_node + placeholder_number(fact[word]));
            }
        }
        TRY(txn_change_fact(remover->txn, true, (table_id)fact[FACT_TABLE], fact + FACT_TUPLE));
    }
    return HENCE_OK;
}

hence_status blank_facts_remove(struct txn *txn, const struct blank_facts *facts)
{
    if (facts->words.count == 0) {
        return HENCE_OK;
    }
    struct remover remover = {
        .txn = txn,
        .control = &txn->control,
        .named = &facts->named,
        .patterns = {.control = &txn->control,
                     .key_words = DIGEST_WORDS,
                     .value_words = PATTERN_WORDS},
        .nodes = {.control = &txn->control, .key_words = 1},
        .by_hash = {.control = &txn->control, .key_words = 1, .value_words = 1}};
    control_phase(&txn->control, "matching");
    hence_status status = match_groups(&remover, facts);
    for (size_t i = 0; i < remover.probes.count; i++) {
        scan_free(&remover.probes.items[i]->scan);
    }
    for (size_t i = 0; i < remover.taken.count && status == HENCE_OK; i++) {
        status = remove_group(&remover, &remover.groups.items[remover.taken.items[i]]);
    }
    free(remover.probes.items);
    free(remover.words.items);
    free(remover.groups.items);
    free(remover.taken.items);
    free(remover.seeds.items);

    keymap_free(&remover.patterns);
    keymap_free(&remover.nodes);
    keymap_free(&remover.by_hash);
    arena_free(&remover.arena);
    return status;
}
