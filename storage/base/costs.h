/* What one way of working costs beside another. The unit is one row touched by a join that works a
 * set at a time in memory, which is about 20 ns on one core. The figures only choose between ways
 * that give the same result. */
#ifndef HENCE_BASE_COSTS_H
#define HENCE_BASE_COSTS_H

/* Maintenance. The weights are estimates from profiles, and were checked together: the meter was
 * printed beside one thread's CPU time while 1% to 3% of the facts were removed from eight of the
 * programs of bench/suite_programs.py. The time was 0.8 to 1.5 times what the meter said, and twice
 * that for cliques. The estimate of a rebuild, which errs on the safe side if it is low, was
 * between a fifth of the real time and all of it. */
enum {
    /* Sorting a derived fact and merging it into the known ones. */
    COST_OF_A_FACT = 4,
    /* So many heads can be made and dropped as repeats for a unit. */
    HEADS_A_UNIT = 2,
    /* Finding a fact in a hash map, and in the snapshot once its block has been decoded. */
    COST_OF_A_HASH = 4,
    COST_OF_A_PROBE = 8,
    /* Starting a join for one head. */
    COST_OF_AN_OPENING = 4,
    /* Making another plan for it is only worth it after so much work. */
    WORK_BEFORE_REPLANNING = 10000,
    /* Setting up a round of a removal, however few its facts. */
    COST_OF_A_ROUND = 200,
    /* Sorting a lost fact, looking for it again and taking it out of the indexes. */
    COST_OF_A_STORED_CHANGE = 40,
    /* So many edges can be followed in memory for a unit.
     */
    EDGES_A_UNIT = 4,
    /* So many stored pairs can be visited for a unit, besides decoding them. */
    PAIRS_VISITED_A_UNIT = 2,
    /* Numbering an edge's nodes and putting it in a graph. */
    COST_OF_AN_EDGE = 4,
    /* Finding the known pairs beside a new one costs as much as reading this many. */
    PAIRS_A_NEIGHBOURHOOD = 16,

    /* In a rebuild: reading, sorting and writing a stored row. */
    COST_OF_A_REBUILT_ROW = 8,
    /* Parsing an explicit change, finding its terms, and logging it, which a remat does not do. */
    COST_OF_AN_EXPLICIT_CHANGE = 100,
    /* Recomputing a stratum in place, against deriving it in memory; and for each of its facts,
     * withdrawing it and comparing it afterwards. */
    RECOMPUTING_PERCENT = 200,
    COST_OF_A_DISCARDED_FACT = 16,
    /* With n threads, deriving is faster by n to this power. */
    THREAD_GAIN_PERCENT = 70,
    /* Of a rebuild's cost, what may be spent before one. */
    WASTE_PERCENT = 35,
    /* Below this much work, recomputing a stratum cannot gain anything to speak of. */
    LEAST_BUDGET = 100000,

    /* Removing one explicit fact, or adding one, against rebuilding so many stored ones. */
    FACTS_A_REMOVAL = 64,
    FACTS_AN_ADDITION = 12,
    FEWEST_CHANGES_TO_REBUILD = 2000,

    /* Closures under equality. Reading the edges that leave one node. */
    COST_OF_AN_EDGE_SCAN = 24,

    /* Equality. A look-up of a fact or a class, and checking a doubtful fact. */
    COST_OF_A_LOOKUP = 100,
    COST_OF_A_CHECK = 2 * COST_OF_A_LOOKUP,
    /* Changing one stored fact. */
    COST_OF_A_PATCH = 60,
    /* One instance found backwards, and one spelling of a fact proved forwards. */
    COST_OF_AN_INSTANCE = 40,
    COST_OF_A_VARIANT = 30,
    /* A round, which makes its jobs and plans anew. */
    COST_OF_AN_EQUALITY_ROUND = 2000,
    /* In a rebuild: reading, sorting and writing a stored row, and merging a name into its class.
     */
    COST_OF_A_REWRITTEN_ROW = 12,
    COST_OF_A_NAME = 60,
    /* An update gives up after this fraction of a rebuild, but not below the least budget. */
    EQUALITY_BUDGET_SHARE = 4,
    LEAST_EQUALITY_BUDGET = 1000000
};

/* Storage. Each of these is a ratio between two ways, or the size at which one overtakes the other.
 */
enum {
    /* Reading stored rows, in the unit above. All are from one thread's CPU time on the default
     * graph of LUBM(50). Decoding every block of an index in order took 2.6 ns an id. */
    IDS_DECODED_A_UNIT = 8,
    /* A probe for a random fact took 3.4 microseconds. This is what decoding leaves of that, for
     * each of its descents into LMDB, to the blocks and to the backlog. */
    COST_OF_A_DESCENT = 44,
    /* Looking up one row among 10,000 that are gone took 130 ns. */
    COST_OF_A_GONE_SEARCH = 6,
    /* Copying the rdf:type rows to memory and sorting them took 80 ns each, besides decoding. */
    COST_OF_A_COPIED_ROW = 4,
    /* Estimating the size of that copy is only worth it after so much work. */
    WORK_BEFORE_ESTIMATE = 1000,
    /* A smaller table is read before other threads would have woken. */
    FEWEST_ROWS_READ_IN_PARALLEL = 1 << 14,

    /* The dictionary. So many terms are read in order for the cost of finding one by its hash. */
    TERMS_READ_A_LOOKUP = 24,
    /* Setting up to read all terms costs about as much as this many look-ups. */
    LOOKUPS_BEFORE_PRELOAD = 256,
    /* Fresh memory for a cached block of terms costs more than decoding it again. So a reader
     * caches only a few blocks until it has missed this many times. */
    MISSES_BEFORE_CACHING = 512,

    /* Sorting. Fewer rows do not repay measuring their ranges and packing each into a word. */
    FEWEST_PACKED_ROWS = 24,
    /* Fewer rows are packed and unpacked before other threads would have woken. */
    FEWEST_ROWS_PACKED_IN_PARALLEL = 1 << 15,

    /* Subtracting. A Bloom filter beats searching a run with this many times as many rows. */
    BLOOM_SIZE_RATIO = 6,
    /* A search costs about as much as putting this many rows in a filter. */
    BLOOM_ROWS_A_SEARCH = 24,
    /* A smaller run stays in the cache, where searching it is as quick. */
    FEWEST_BLOOM_ROWS = 1 << 12,

    /* Writing a segment. Fewer changes never repay the fixed cost of a rewrite. */
    FEWEST_CHANGES_TO_REWRITE = 4096,
    /* With more changes than one in so many rows, nearly every block changes: a rewrite is due. */
    STORED_A_CHANGE = 8,
    /* Patching one page costs as much as appending this many. */
    PAGES_A_PATCH = 3,
    /* Fewer rows do not repay a staged commit of their own. */
    FEWEST_QUEUED_ROWS = 1 << 18,
    /* What a page of LMDB usually holds, for those estimates. */
    BYTES_A_PAGE = 4096,
    BLOCKS_A_PAGE = 12,
    ROWS_A_PAGE = 800,
    /* A block with fewer ids is mostly key and checksum, so patching joins it to the next. */
    FEWEST_BLOCK_IDS = 48,

    /* Backlogs. A larger one has more rows for each page that it is moved into, but more pages of
     * its own. It holds one row for so many stored ones, within these bounds. */
    STORED_A_BACKLOG_ROW = 128,
    SMALLEST_BACKLOG = 16,
    LARGEST_BACKLOG = 1 << 16,
    /* A backlog of so many rows has ten pages, and gets an inner one. That has about as many pages
     * of its own as 100 of its rows touch when they move on into the largest backlog. */
    FEWEST_ROWS_FOR_INNER_BACKLOG = 1 << 12,
    INNER_BACKLOG_ROWS = 1 << 11,
    /* A full backlog gives up at least this fraction of its rows, so that most small commits write
     * no page of the segment itself. */
    BACKLOG_MOVED_SHARE = 256,
    /* Its blocks are small, since every probe of the segment decodes one. */
    BACKLOG_BLOCK_SIZE = 200,
    /* Wider rows are too few to a page for a backlog to gather them. */
    WIDEST_WITH_BACKLOG = 8
};

/* Planning, and when a preparation repays itself. Every one of these is an estimate: no measurement
 * is on record for any of them. */
enum {
    /* A planner counts one for each row that a step gives. For each row that comes in, it adds this
     * for probing an atom of a join, or for opening a part of a SPARQL group. */
    PLANNED_PROBE_COST = 3,
    PLANNED_OPENING_COST = 3,
    /* Opening a subquery costs about as much as this many of its rows. */
    SUBQUERY_OPENING_COST = 20,
    /* A group that is planned to cost no more than this is not worth trying in other orders. */
    NEGLIGIBLE_COST = 2000,
    /* A join that is planned to cost less than this is not worth handing to another thread. */
    SHARE_COST = 8192,

    /* Under equality, matching one fact with an atom, in the unit of COST_OF_A_LOOKUP. */
    COST_OF_A_MATCH = 8,
    /* A unit of rules that is read by itself costs this many times as much as one read with all. */
    SINGLE_READ_COST = 3,
    /* A regular expression that is used less often does not repay compiling to machine code. */
    USES_BEFORE_COMPILING = 16,
    /* Fewer changes to an aggregate's counters are not worth clearing a cache for. */
    FEWEST_CACHED_COUNTERS = 256,
    /* In a load, fewer terms to look up are not worth a reader of their own. */
    FEWEST_TERMS_SOUGHT_IN_PARALLEL = 512
};
#endif
