/* Hence: a persistent RDF store with Datalog reasoning.
 *
 * Errors. A call that can fail returns a hence_status, and hence_error() then describes the
 * failure. Besides those that its comment names, any such call may give HENCE_NO_MEMORY, HENCE_IO,
 * HENCE_CORRUPT, or HENCE_INVALID for a wrong argument; one that works in a transaction or under
 * `limits` also HENCE_LIMIT, HENCE_TIMEOUT or HENCE_CANCELLED. A failed call hands over nothing
 * to free. A call that returns no status cannot fail. The library never prints or exits.
 *
 * Threads. A hence_store may be shared by any number of threads. A transaction, and whatever was
 * made from it, serves one thread at a time; a write transaction must stay on the thread that
 * began it. A call that takes no handle is safe from any thread. Sinks and `visit` callbacks run
 * before the call returns, one at a time. No handle survives fork().
 *
 * Ownership. Arguments are borrowed for the duration of the call unless its comment says more.
 * The caller owns each handle that it is given, and frees it with the function named there. Any
 * other memory stays the library's.
 *
 * Later versions. Structs that start with `size` may grow. Initialise them with HENCE_INIT, which
 * sets the size and gives every other field its default. A null pointer to options means all
 * defaults. A library that is older than the caller's header refuses an option or a choice that it
 * does not know, with HENCE_INVALID, and leaves alone the fields of a report that it does not know.
 * Enumerations may gain values, so take an unknown status for a failure. JSON may gain keys.
 * Messages, and text for people, may change. */
#ifndef HENCE_H
#define HENCE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Of this header. hence_version() gives the library's. */
#define HENCE_VERSION_MAJOR 1
#define HENCE_VERSION_MINOR 0
#define HENCE_VERSION_PATCH 0

#define HENCE_API __attribute__((visibility("default")))
#define HENCE_MUST_USE __attribute__((warn_unused_result))

/* Declares a variable of a struct type that starts with `size`: HENCE_INIT(hence_input, in); */
#ifdef __cplusplus
#define HENCE_INIT(type, name)      \
    type name = [] {                \
        type blank_ = type();       \
        blank_.size = sizeof(type); \
        return blank_;              \
    }()
#else
#define HENCE_INIT(type, name) type name = {.size = sizeof(type)}
#endif

/* ---- Errors ---- */

typedef enum hence_status {
    HENCE_OK = 0,
    HENCE_END = 1,           /* No more data; not a failure. */
    HENCE_SYNTAX = 2,        /* Malformed text. The message starts FILE:LINE:COLUMN. */
    HENCE_INVALID = 3,       /* Well-formed but unacceptable: an unsafe rule, a wrong argument. */
    HENCE_NOT_FOUND = 4,     /* No such store, file, graph or fact. */
    HENCE_EXISTS = 5,        /* The thing to create is there already. */
    HENCE_LIMIT = 6,         /* A stated limit or a budget was passed. */
    HENCE_TIMEOUT = 7,       /* The time limit ran out. */
    HENCE_CANCELLED = 8,     /* hence_cancel_request() was called. */
    HENCE_NO_MEMORY = 9,     /* An allocation failed. */
    HENCE_IO = 10,           /* The operating system reported a failure. */
    HENCE_CORRUPT = 11,      /* Stored data is damaged. */
    HENCE_NEWER_FORMAT = 12, /* The store, log or backup has a newer format. */
    HENCE_VIOLATION = 13,    /* The commit would leave a constraint violation. */
    HENCE_DENIED = 14,       /* The options forbid it: writing, the network, local files. */
    HENCE_INTERNAL = 15,     /* A fault in Hence itself, which any call may report. */
    HENCE_INEXPRESSIBLE = 16 /* RDF/XML was asked for, and has no way to write a triple. */
} hence_status;

/* Describes this thread's last failure. Valid until the thread's next call into the library. */
HENCE_API const char *hence_error(void);

/* The library's version, such as "1.0.0". The text is static. */
HENCE_API const char *hence_version(void);

/* ---- Terms and output ---- */

typedef enum hence_term_kind {
    HENCE_UNBOUND = 0,
    HENCE_IRI = 1,
    HENCE_BLANK = 2,
    HENCE_LITERAL = 3
} hence_term_kind;

/* An RDF term in UTF-8. Terms from the library have a NUL after `text`, which a literal may also
 * contain, and always name a literal's datatype. */
typedef struct hence_term {
    hence_term_kind kind;
    const char *text; /* The IRI, the label without "_:", or the lexical form. */
    size_t text_size;
    const char *datatype; /* Null stands for xsd:string, or rdf:langString with a language. */
    const char *language; /* Null if there is none. */
} hence_term;

/* Takes output piece by piece. If `write` returns false, the caller fails with HENCE_IO. */
typedef struct hence_sink {
    bool (*write)(void *context, const char *bytes, size_t size);
    void *context;
} hence_sink;

typedef enum hence_facts {
    HENCE_FACTS_ALL = 0,
    HENCE_FACTS_EXPLICIT = 1,
    HENCE_FACTS_DERIVED = 2 /* Leaves out what is also explicit. */
} hence_facts;

typedef struct hence_option {
    const char *key;
    const char *value;
} hence_option;

/* ---- Formats ---- */

/* What a format is for, and what the library does with it. Each is one bit. */
typedef enum hence_format_trait {
    HENCE_FORMAT_DATA = 1,    /* A syntax of RDF. */
    HENCE_FORMAT_RULES = 2,   /* Rules or axioms, and perhaps facts beside them. */
    HENCE_FORMAT_QUERIES = 4, /* A language that hence_query() takes. */
    HENCE_FORMAT_RESULTS = 8, /* The answers to a query. */
    /* An input may be in it: for hence_load() if it has data or rules, and for hence_run(). */
    HENCE_FORMAT_READ = 16,
    /* hence_export() writes it if it has data or rules, and hence_result_read() if it has data or
     * results. */
    HENCE_FORMAT_WRITTEN = 32,
    HENCE_FORMAT_GRAPHS = 64 /* A syntax of RDF that can hold named graphs. */
} hence_format_trait;

/* The library's formats, and all their texts, are static. Each list ends with a null. */
typedef struct hence_format {
    size_t size;
    const char *name;  /* What a `format` argument takes, such as "ttl". */
    const char *title; /* For people, such as "Turtle". */
    /* Without the dot, the usual one first. An input's `format` may be any of them. */
    const char *const *extensions;
    const char *const *media_types; /* The one to send comes first. There may be none. */
    unsigned traits;                /* The sum of its hence_format_trait values. */
} hence_format;

/* Calls `visit` for each format that has all of `traits`, which may be 0: first those of data, then
 * those of results, and then the languages. */
HENCE_API void hence_formats(unsigned traits,
                             void (*visit)(void *context, const hence_format *format),
                             void *context);

/* The first of those formats that has `name` as its name, an extension or a media type, in any
 * case. Null if there is none. */
HENCE_API const hence_format *hence_format_find(unsigned traits, const char *name);

/* ---- Stores ---- */

typedef struct hence_store hence_store;

typedef enum hence_equality {
    HENCE_EQUALITY_OFF = 0,
    HENCE_EQUALITY_ON = 1,
    HENCE_EQUALITY_UNA = 2
} hence_equality;

typedef struct hence_create_options {
    size_t size;
    hence_equality equality;
    bool log_derived;             /* The change feed also gives derived facts. */
    const hence_option *settings; /* As for hence_set(), but in force from version 0. */
    size_t setting_count;
} hence_create_options;

/* Makes an empty store in a new or empty directory and opens it. HENCE_EXISTS if the directory
 * holds anything. Close `*store` with hence_close(). */
HENCE_API HENCE_MUST_USE hence_status hence_create(const char *path,
                                                   const hence_create_options *options,
                                                   hence_store **store);

/* Opens a store; this does no reasoning. HENCE_NOT_FOUND if the directory is missing or empty.
 * HENCE_NEWER_FORMAT if its format is newer. A process may open the same store more than once.
 * Close `*store` with hence_close(). */
HENCE_API HENCE_MUST_USE hence_status hence_open(const char *path, hence_store **store);

/* Frees the handle, which may be null. Its transactions must have ended. */
HENCE_API void hence_close(hence_store *store);

/* Closes the store and deletes its files, unless its version is above `newest_version`, which
 * gives HENCE_EXISTS: so it never deletes a commit that the caller does not know of. The directory
 * goes too if hence_create() made it for this handle. Frees the handle whatever the result. */
HENCE_API HENCE_MUST_USE hence_status hence_destroy(hence_store *store, uint64_t newest_version);

/* ---- Transactions ---- */

/* A flag that stops the transactions that were given it, within a second. */
typedef struct hence_cancel hence_cancel;

/* Returns null without memory. Free the flag after the transactions that use it. */
HENCE_API hence_cancel *hence_cancel_new(void);
/* Raises the flag. Safe from any thread and from a signal handler. */
HENCE_API void hence_cancel_request(hence_cancel *cancel);
/* Lowers the flag again. Safe from any thread. */
HENCE_API void hence_cancel_reset(hence_cancel *cancel);
/* Frees the flag, which may be null. */
HENCE_API void hence_cancel_free(hence_cancel *cancel);

typedef struct hence_progress {
    size_t size;
    const char *phase; /* "reading", "reasoning", "writing" and the like. */
    uint64_t facts;    /* Handled so far in this phase. */
    uint64_t stratum;  /* Counted from 1; 0 outside reasoning. */
    uint64_t strata;
    double seconds; /* Since the phase began. */
} hence_progress;

typedef enum hence_access {
    HENCE_READ = 0,
    HENCE_WRITE = 1
} hence_access;

/* How a change reaches derived facts. Every choice gives the same facts. */
typedef enum hence_maintenance {
    HENCE_MAINTAIN_BY_COST = 0,       /* Incrementally, until recomputing looks cheaper. */
    HENCE_MAINTAIN_INCREMENTALLY = 1, /* Never recompute. */
    HENCE_MAINTAIN_BY_STRATUM = 2     /* Recompute each stratum that the change reaches. */
} hence_maintenance;

typedef enum hence_monitor_kind {
    HENCE_MONITOR_OFF = 0,
    HENCE_MONITOR_SUMMARY = 1, /* The time taken, and each table's size before and after. */
    HENCE_MONITOR_PROFILE = 2  /* Also the work of each rule in each phase; slows reasoning. */
} hence_monitor_kind;

/* Asks for a report each time that a transaction has reasoned, or has failed to. */
typedef struct hence_monitor_options {
    size_t size;
    hence_monitor_kind kind;
    bool plans;       /* A profile also gives each plan, with the rows after each step. */
    bool json;        /* A report is one line of JSON in place of text for people. */
    uint64_t entries; /* A profile lists this many rules, the busiest first; 0 for 20. */
    double interval;  /* Seconds between reports while reasoning goes on; 0 for none. */
    /* Runs like the transaction's callbacks. The text lasts for the call. */
    void (*on_report)(void *context, const char *report);
    void *context;
} hence_monitor_options;

typedef struct hence_txn_options {
    size_t size;
    double timeout;     /* Seconds from hence_begin(); 0 for none. */
    uint64_t memory;    /* Bytes; past them work spills to disk. 0 suits the machine. */
    uint64_t max_facts; /* Most facts that rules may derive; 0 for no limit. */
    unsigned threads;   /* 0 for one a core, or fewer if `memory` is small. */
    hence_maintenance maintenance;
    hence_cancel *cancel; /* Must outlive the transaction. */
    bool allow_network;
    bool deny_files; /* Keeps LOAD and imports in the given text from reading local files. */
    /* The callbacks may run on any of the transaction's threads, one call at a time. */
    void (*on_warning)(void *context, const char *message);
    void (*on_progress)(void *context, const hence_progress *progress);
    void *context;
    const hence_monitor_options *monitor; /* May be null. Must outlive the transaction. */
} hence_txn_options;

typedef struct hence_txn hence_txn;

/* Begins a transaction on a snapshot of the newest commit. Readers do not wait, unless they may
 * not write the store's lock file. A writer waits for the previous one, and says so through
 * `on_warning`. End it with hence_commit() or hence_rollback(). */
HENCE_API HENCE_MUST_USE hence_status hence_begin(hence_store *store, hence_access access,
                                                  const hence_txn_options *options,
                                                  hence_txn **txn);

typedef struct hence_report {
    size_t size;
    uint64_t version;
    uint64_t explicit_facts;
    uint64_t total_facts;
    uint64_t rules;
    uint64_t explicit_added;
    uint64_t explicit_removed;
    uint64_t derived_added; /* Here "derived" leaves out what is also explicit. */
    uint64_t derived_removed;
    uint64_t derivations;       /* Rule instances matched, forwards or backwards. */
    uint64_t strata_recomputed; /* As opposed to maintained. */
    double parse_seconds;
    double reason_seconds;
    double commit_seconds;
} hence_report;

/* Brings derived facts up to date and makes the transaction durable. Frees `txn` whatever the
 * result; after a failure the store is as it was. HENCE_VIOLATION if a constraint would be
 * violated. `report` may be null. */
HENCE_API HENCE_MUST_USE hence_status hence_commit(hence_txn *txn, hence_report *report);

/* Drops the transaction's changes and frees it. Ends a read transaction too. `txn` may be null. */
HENCE_API void hence_rollback(hence_txn *txn);

/* ---- Changing a store ----
 * These need a write transaction, or give HENCE_DENIED. Once one of them has failed, the
 * transaction can only be rolled back. Reasoning happens at the commit, or earlier when the
 * transaction reads its own changes. */

typedef struct hence_input {
    size_t size;
    /* A file, a directory, or "-" for standard input. With `text`, its name in messages. */
    const char *path;
    const char *text;     /* Read in place of a file if not null. It needs no NUL. */
    size_t text_size;     /* Must be given with `text`; 0 is an empty text. */
    const char *format;   /* "nt", "ttl", "dlog" and so on; by default told from path or content. */
    const char *graph;    /* The named graph that a triple format stands for. */
    const char *base;     /* For relative IRIs; by default the file's own IRI. */
    bool lenient;         /* Skips malformed statements, with a warning for each. */
    const char *encoding; /* As iconv names it; by default UTF-8, or what the file marks. */
    hence_sink rejects;   /* If `write` is set, takes the text of the skipped statements. */
    /* Values for a Nemo program's $parameters, each "NAME=TERM", ended by a null. May be null. */
    const char *const *parameters;
} hence_input;

/* Gives `sink` the text of one file as hence_load() would read it: unpacked, converted to UTF-8 and
 * without a leading byte-order mark. For queries and scripts; it needs no store. Of `options`, the
 * cancel flag and the limits count. A damaged archive gives HENCE_SYNTAX, perhaps after some text.
 */
HENCE_API HENCE_MUST_USE hence_status hence_read_text(const hence_input *input,
                                                      const hence_txn_options *options,
                                                      hence_sink sink);

/* Adds the facts, rules or axioms of one input. Its blank nodes are fresh. HENCE_NOT_FOUND for a
 * missing file, HENCE_SYNTAX for malformed text, HENCE_INVALID for a rule that is refused. */
HENCE_API HENCE_MUST_USE hence_status hence_load(hence_txn *txn, const hence_input *input);

/* Takes away the facts, rules or axioms of one input. Those not there are counted in a warning.
 * Fails as hence_load() does. */
HENCE_API HENCE_MUST_USE hence_status hence_remove(hence_txn *txn, const hence_input *input);

/* A triple, in the default graph if `graph` is left as HENCE_UNBOUND. */
typedef struct hence_fact {
    hence_term subject;
    hence_term predicate;
    hence_term object;
    hence_term graph;
} hence_fact;

/* Adds one explicit fact. HENCE_INVALID for one that RDF forbids. A blank node must have a label
 * that this store gave. Of several changes to one fact, the last counts. */
HENCE_API HENCE_MUST_USE hence_status hence_add_fact(hence_txn *txn, const hence_fact *fact);

/* Takes away one explicit fact. If it is derived or absent, it is counted in a warning. */
HENCE_API HENCE_MUST_USE hence_status hence_remove_fact(hence_txn *txn, const hence_fact *fact);

/* Makes a blank node that the store has never had. Its label lasts until the next call of this
 * function on the transaction, or the transaction's end. */
HENCE_API HENCE_MUST_USE hence_status hence_new_blank(hence_txn *txn, hence_term *blank);

/* Reasons now rather than at the commit. */
HENCE_API HENCE_MUST_USE hence_status hence_reason(hence_txn *txn);

/* Recomputes every derived fact from the explicit ones. */
HENCE_API HENCE_MUST_USE hence_status hence_remat(hence_txn *txn);

/* ---- Data sources ----
 * A source is a table whose rows come from a delimited file. The rows are stored, so the file may
 * go. All but hence_sources() change the store, on the terms above. `name` is the table's: a word,
 * a prefixed name or <IRI>. docs/reference/sources.md lists the options. */

/* Reads the file that the option "file" names. HENCE_EXISTS if the name is taken. A cell that does
 * not suit its column gives HENCE_INVALID, with its row and column. */
HENCE_API HENCE_MUST_USE hence_status hence_source_add(hence_txn *txn, const char *name,
                                                       const hence_option *options, size_t count);

/* Reads the file again and applies the difference; with a null `name`, for every source. `options`
 * replace those stored under the same keys. HENCE_NOT_FOUND if there is no such source. */
HENCE_API HENCE_MUST_USE hence_status hence_source_refresh(hence_txn *txn, const char *name,
                                                           const hence_option *options,
                                                           size_t count);

/* Takes away a source and its rows. HENCE_NOT_FOUND if there is no such source. */
HENCE_API HENCE_MUST_USE hence_status hence_source_remove(hence_txn *txn, const char *name);

/* Writes each source's name, size and options, as one JSON object or as text for people. */
HENCE_API HENCE_MUST_USE hence_status hence_sources(hence_txn *txn, bool json, hence_sink sink);

/* ---- A program's own functions ---- */

/* One application of a function. It lasts until the callback returns. */
typedef struct hence_call hence_call;

typedef struct hence_function {
    size_t size;
    const char *iri;
    unsigned fewest; /* Arguments. */
    unsigned most;   /* UINT_MAX for any number. */
    bool varies;     /* Equal arguments may give different results, so only queries may call it. */
    /* Gives its result through hence_return(); giving none is an error in SPARQL's sense, which
     * fails one match. A status other than HENCE_OK fails the whole operation. It runs on several
     * threads at once, and must not use the transaction. The arguments last for the call. */
    hence_status (*apply)(void *context, const hence_term *arguments, size_t count,
                          hence_call *call);
    void *context; /* Must outlive the store handle. */
} hence_function;

/* Lets rules and queries on this handle call a function by its IRI, until hence_close(). Safe from
 * any thread. HENCE_EXISTS if the IRI is taken. Through a handle that lacks a function that the
 * rules call, a store can be read, and takes no change but the removal of those rules. */
HENCE_API HENCE_MUST_USE hence_status hence_register_function(hence_store *store,
                                                              const hence_function *function);

/* Copies `term` as the call's result; only the callback's own thread may call this. A blank node
 * must be one that the store has. HENCE_INVALID for a malformed term. */
HENCE_API HENCE_MUST_USE hence_status hence_return(hence_call *call, const hence_term *term);

/* ---- Reading a store ---- */

typedef struct hence_export_options {
    size_t size;
    const char *format; /* "nq" (the default), another of RDF, or "dlog" for all tables. */
    const char *graph;  /* Only this named graph. Without it, triple formats give the default. */
    hence_facts facts;  /* All by default, unlike the command's. */
} hence_export_options;

/* Writes facts to `sink`. Those that RDF forbids are left out and counted in a warning. */
HENCE_API HENCE_MUST_USE hence_status hence_export(hence_txn *txn,
                                                   const hence_export_options *options,
                                                   hence_sink sink);

/* The same to a file, which a failure leaves as it was. Its extension is the default format, and a
 * further .zst or .gz compresses it. */
HENCE_API HENCE_MUST_USE hence_status hence_export_file(hence_txn *txn,
                                                        const hence_export_options *options,
                                                        const char *path);

/* Writes the rules by stratum, as text that hence_load() and hence_remove() take as "dlog". */
HENCE_API HENCE_MUST_USE hence_status hence_rules(hence_txn *txn, hence_sink sink);

/* Calls `visit` for each prefix that the store remembers, and for rdf, rdfs, xsd and owl. The name
 * has no colon; both texts last for that call. To declare one, load a text that does. */
HENCE_API HENCE_MUST_USE hence_status hence_prefixes(
    hence_txn *txn, void (*visit)(void *context, const char *name, const char *iri), void *context);

typedef struct hence_rule_stats_options {
    size_t size;
    bool json;
    bool with_rules; /* Lists each stratum's rules, those that axioms stand for included. */
} hence_rule_stats_options;

/* Writes how many recursive and non-recursive rule heads each stratum has. */
HENCE_API HENCE_MUST_USE hence_status hence_rule_stats(hence_txn *txn,
                                                       const hence_rule_stats_options *options,
                                                       hence_sink sink);

typedef struct hence_summary {
    size_t size;
    uint64_t version;
    uint64_t explicit_facts;
    uint64_t total_facts;
    uint64_t rules;
    uint64_t terms;
    uint64_t data_bytes; /* The length of the data file. */
    uint32_t format;
    hence_equality equality;
    bool log_derived;
} hence_summary;

/* Fills in `summary` at a cost that does not depend on the store's size. */
HENCE_API HENCE_MUST_USE hence_status hence_summarise(hence_txn *txn, hence_summary *summary);

/* Writes a fuller report, with tables and strata, as one JSON object or as text for people. */
HENCE_API HENCE_MUST_USE hence_status hence_info(hence_txn *txn, bool json, hence_sink sink);

/* ---- Ontologies ----
 * hence_load() and hence_remove() take axioms as format "ofn", and the built-in rule sets by the
 * paths "hence:rdfs", "hence:owl2rl" and "hence:tbox". */

typedef struct hence_axiom_options {
    size_t size;
    const char *from; /* The named graph whose triples are read; null for the default graph. */
    const char *to;   /* The named graph that the axioms apply to; null for the default graph. */
    bool remove;      /* Subtracts the axioms. Those not there are counted in a warning. */
    bool assertions;  /* Plain facts about individuals become axioms too. */
} hence_axiom_options;

/* Adds the OWL 2 and SWRL axioms that a graph's explicit triples stand for, in a write transaction,
 * whose own changes it sees. What is malformed or has no rules gets a warning. HENCE_INVALID for a
 * SWRL rule that the store's settings refuse; the transaction can then only be rolled back. */
HENCE_API HENCE_MUST_USE hence_status hence_axioms_from_triples(hence_txn *txn,
                                                                const hence_axiom_options *options);

typedef struct hence_axiom_list_options {
    size_t size;
    const char *graph; /* Only this named graph's axioms. */
    bool with_rules;   /* Each axiom's rules follow it, as comments. */
} hence_axiom_list_options;

/* Writes the stored axioms as text that hence_load() and hence_remove() take as "ofn". */
HENCE_API HENCE_MUST_USE hence_status hence_axioms(hence_txn *txn,
                                                   const hence_axiom_list_options *options,
                                                   hence_sink sink);

/* ---- Explanations ---- */

typedef enum hence_proofs {
    HENCE_PROOFS_SHORTEST = 0,  /* One proof with the fewest rule applications. */
    HENCE_PROOFS_ALL = 1,       /* That, and the other ways to derive each derived fact. */
    HENCE_PROOFS_EXHAUSTIVE = 2 /* Those of explicit facts too. */
} hence_proofs;

typedef struct hence_explain_options {
    size_t size;
    hence_proofs proofs;
    bool json;      /* One JSON object in place of an indented tree. */
    uint64_t limit; /* Most rule instances to show besides the shortest proof's; 0 for 1000. */
    uint64_t depth; /* Most levels of rule instances to show; 0 for all. */
} hence_explain_options;

/* Writes why a fact holds or, if it does not, where each rule that could derive it fails; both are
 * HENCE_OK, and `*holds`, unless null, tells them apart. `fact` is a Datalog atom without
 * variables, such as ":Animal[:kiki]", and is called "<fact>" in messages. HENCE_LIMIT if the
 * memory budget runs out before any proof is found. */
HENCE_API HENCE_MUST_USE hence_status hence_explain(hence_txn *txn, const char *fact,
                                                    const hence_explain_options *options,
                                                    hence_sink sink, bool *holds);

/* ---- Settings ---- */

typedef struct hence_setting {
    size_t size;
    const char *name;
    const char *value;
    const char *default_value;
    const char *meaning;
} hence_setting;

/* Changes one of the store's settings in a write transaction; a null `value` restores its default.
 * HENCE_NOT_FOUND for an unknown name, HENCE_INVALID for a value that does not suit it. */
HENCE_API HENCE_MUST_USE hence_status hence_set(hence_txn *txn, const char *name,
                                                const char *value);

/* Calls `visit` for every setting, with texts that last for that call. */
HENCE_API HENCE_MUST_USE hence_status hence_settings(
    hence_txn *txn, void (*visit)(void *context, const hence_setting *setting), void *context);

/* ---- Looking after a store ----
 * These run beside other threads' and processes' transactions. Their `limits` are as for
 * hence_begin(), and may be null. */

typedef struct hence_check_options {
    size_t size;
    bool deep; /* Also compares the derived facts with a fresh materialisation, and verifies their
                  ranks. */
    bool pages_only;        /* Stops after the structure of the pages. `deep` then has no effect. */
    hence_summary *summary; /* If not null, filled in for the version that is checked. */
    void (*on_problem)(void *context, const char *message);
    void *context;
    /* If not null, is given each breach of an ObjectLogic signature. A breach is no damage, and has
     * no effect on the status. */
    void (*on_breach)(void *context, const char *message);
} hence_check_options;

/* Verifies the newest commit: pages, checksums, terms, indexes, counts, rules and log. Writes
 * nothing, and is safe on a damaged store, as is hence_open(). HENCE_CORRUPT if there is a problem;
 * hence_error() then gives the first, and `on_problem` has been given each.
 *
 * Other calls verify each block that they read, but trust the pages around it, and may raise
 * SIGSEGV, SIGBUS or SIGABRT where those are broken. So check a store of doubtful origin first;
 * `pages_only` is enough. */
HENCE_API HENCE_MUST_USE hence_status hence_check(hence_store *store,
                                                  const hence_check_options *options,
                                                  const hence_txn_options *limits);

/* Rewrites the data file without its free pages and unused terms. It waits for a writer, as one
 * does; readers go on, and all handles move to the new file at their next transaction. The version
 * stays. `before` and `after` may be null. */
HENCE_API HENCE_MUST_USE hence_status hence_compact(hence_store *store,
                                                    const hence_txn_options *limits,
                                                    hence_summary *before, hence_summary *after);

typedef struct hence_backup_options {
    size_t size;
    bool full; /* Takes a full copy even if the log would do. */
} hence_backup_options;

typedef struct hence_backup_report {
    size_t size;
    uint64_t version; /* The newest that the backup now has. */
    uint64_t bytes;   /* Added to the backup. */
    bool full;
} hence_backup_report;

/* Brings the backup in `directory` up to date: with a full copy the first time, and then with the
 * new part of the log. If that has been pruned it takes a full copy, with a warning. HENCE_EXISTS
 * if the directory holds something else, HENCE_INVALID if it holds another history. After a failure
 * the earlier backups are as they were. `report` may be null. */
HENCE_API HENCE_MUST_USE hence_status hence_backup(hence_store *store, const char *directory,
                                                   const hence_backup_options *options,
                                                   const hence_txn_options *limits,
                                                   hence_backup_report *report);

typedef struct hence_backup_part {
    size_t size;
    const char *file; /* In the backup's directory. */
    bool full;
    uint64_t first_version; /* It can restore these and those between. */
    uint64_t last_version;
    uint64_t time; /* Of the last version's commit, in microseconds since 1970, UTC. */
    uint64_t bytes;
} hence_backup_part;

/* Calls `visit` for each part, oldest first, with a struct that lasts for that call. */
HENCE_API HENCE_MUST_USE hence_status
hence_backup_list(const char *directory,
                  void (*visit)(void *context, const hence_backup_part *part), void *context);

/* Reads a whole backup. HENCE_CORRUPT if any byte of it has changed or is missing. */
HENCE_API HENCE_MUST_USE hence_status hence_backup_verify(const char *directory,
                                                          const hence_txn_options *limits);

typedef enum hence_restore_point {
    HENCE_TO_NEWEST = 0,
    HENCE_TO_VERSION = 1,
    HENCE_TO_TIME = 2 /* The last version committed at or before it. */
} hence_restore_point;

typedef struct hence_restore_options {
    size_t size;
    hence_restore_point to;
    uint64_t version;
    uint64_t time; /* Microseconds since 1970, UTC. */
    /* If not null, is lent the new store before commits are replayed into it, to register the
     * functions that its rules call. A failure ends the restore. */
    hence_status (*prepare)(void *context, hence_store *store);
    void *context;
} hence_restore_options;

/* Builds a store at `path` from the backup in `directory`. The store appears whole and verified or
 * not at all, and starts a history of its own. HENCE_EXISTS unless `path` is missing or empty;
 * HENCE_NOT_FOUND if the backup lacks that version or time. `summary` may be null. */
HENCE_API HENCE_MUST_USE hence_status hence_restore(const char *directory, const char *path,
                                                    const hence_restore_options *options,
                                                    const hence_txn_options *limits,
                                                    hence_summary *summary);

/* ---- The change feed ---- */

typedef struct hence_feed_options {
    size_t size;
    uint64_t since; /* The feed starts after this version. */
    bool follow;    /* Goes on with later commits, instead of ending at the one now newest. */
    /* Derived facts come only from a store that was created with `log_derived`. */
    hence_facts facts;
} hence_feed_options;

/* Commits as RDF Patch. It serves one thread at a time. It holds no lock, and a snapshot only while
 * it gives a large first load, whose facts are in the store and not in the log. */
typedef struct hence_feed hence_feed;

/* HENCE_INVALID if `since` is in the future; HENCE_NOT_FOUND if the log does not reach back to it.
 * `limits`, which may be null, hold for the feed's life. Free `*feed` before closing the store. */
HENCE_API HENCE_MUST_USE hence_status hence_feed_open(hence_store *store,
                                                      const hence_feed_options *options,
                                                      const hence_txn_options *limits,
                                                      hence_feed **feed);

/* Gives the next piece of text, which lasts until the next call and never spans two commits, or
 * HENCE_END. A feed that follows has no end: it waits up to `wait` seconds for a commit, and then
 * gives an empty piece. A failure is final. */
HENCE_API HENCE_MUST_USE hence_status hence_feed_read(hence_feed *feed, double wait,
                                                      const char **bytes, size_t *size);

/* The last version that has been given whole: the `since` from which to resume. */
HENCE_API uint64_t hence_feed_version(const hence_feed *feed);

/* Frees the feed, which may be null. */
HENCE_API void hence_feed_free(hence_feed *feed);

/* ---- SPARQL ---- */

typedef struct hence_request {
    size_t size;
    const char *text;  /* It needs no NUL. */
    size_t text_size;  /* Must be given; 0 is an empty text. */
    const char *name;  /* In messages; "<query>" by default. */
    const char *base;  /* For relative IRIs. */
    hence_facts facts; /* What patterns see. */
    /* If either list is not empty, they replace the text's FROM or USING clauses. */
    const char *const *default_graphs;
    size_t default_graph_count;
    const char *const *named_graphs;
    size_t named_graph_count;
    const char *path; /* Where the text came from, whose file: IRI is the default base. */
    /* Of a query: "rq" for SPARQL or "obl" for ObjectLogic. If null, it is ObjectLogic when `name`
     * ends in ".obl" or the text starts with "?-" or ":-". */
    const char *language;
    size_t query_number; /* Which of an ObjectLogic text's queries to answer, counted from 0. */
} hence_request;

typedef enum hence_result_kind {
    HENCE_RESULT_ROWS = 0,    /* SELECT */
    HENCE_RESULT_BOOLEAN = 1, /* ASK: one row with no columns if true, else none. */
    HENCE_RESULT_GRAPH = 2    /* CONSTRUCT and DESCRIBE: rows of subject, predicate and object. */
} hence_result_kind;

/* A query's answers, computed as they are asked for. */
typedef struct hence_result hence_result;

/* Parses and plans a query; HENCE_SYNTAX if it is malformed. Free `*result` with
 * hence_result_free() before the transaction ends or changes again. */
HENCE_API HENCE_MUST_USE hence_status hence_query(hence_txn *txn, const hence_request *request,
                                                  hence_result **result);

/* Runs a SPARQL update, which changes the store on the terms above. HENCE_SYNTAX if it is
 * malformed, HENCE_DENIED for a LOAD that the options forbid. */
HENCE_API HENCE_MUST_USE hence_status hence_update(hence_txn *txn, const hence_request *request);

/* Whether the text has a further query, which the next `query_number` gives. */
HENCE_API bool hence_result_has_successor(const hence_result *result);
/* Which form the query has. */
HENCE_API hence_result_kind hence_result_kind_of(const hence_result *result);
/* The number of columns. */
HENCE_API size_t hence_result_width(const hence_result *result);
/* A column's variable, without the question mark. The result owns the text. */
HENCE_API const char *hence_result_name(const hence_result *result, size_t column);

/* Moves to the next row, or gives HENCE_END. */
HENCE_API HENCE_MUST_USE hence_status hence_result_next(hence_result *result);
/* A cell of the current row. Its texts last until the result moves on. */
HENCE_API HENCE_MUST_USE hence_status hence_result_term(hence_result *result, size_t column,
                                                        hence_term *term);

/* In place of rows: gives the answers as text, a piece at a time, and then HENCE_END. A piece lasts
 * until the next call. `format` is "tsv", "csv", "json", "xml" or "table", or for a graph "nt",
 * "nq", "ttl", "trig" or "rdf"; only the first call's counts. */
HENCE_API HENCE_MUST_USE hence_status hence_result_read(hence_result *result, const char *format,
                                                        const char **bytes, size_t *size);

/* Gives all those pieces to `sink`. */
HENCE_API HENCE_MUST_USE hence_status hence_result_write(hence_result *result, const char *format,
                                                         hence_sink sink);

/* Writes the query's plan for people, with the rows that each step was expected to give and has
 * given so far. The layout may change between versions. */
HENCE_API HENCE_MUST_USE hence_status hence_result_explain(hence_result *result, hence_sink sink);

/* Frees the result, which may be null. */
HENCE_API void hence_result_free(hence_result *result);

/* ---- Running an input's own queries and exports ----
 * Those are a SPARQL query ("rq") and a Nemo program's @export and @output. Answers, and exports
 * with an empty file name, go to `sink` in the order of the inputs. `deny_files` refuses the rest.
 */

typedef struct hence_run_options {
    size_t size;
    const char *export_dir;    /* Made when it is first needed; "results" by default. */
    const char *result_format; /* As for hence_result_read(); "tsv" by default. */
    const char *graph_format;  /* The same for CONSTRUCT and DESCRIBE; "nt" by default. */
} hence_run_options;

/* Loads the inputs in a write transaction, reasons, checks the constraints and runs them. This is a
 * trial: whatever the result, the transaction can then only be rolled back. */
HENCE_API HENCE_MUST_USE hence_status hence_run(hence_txn *txn, const hence_input *const *inputs,
                                                size_t count, const hence_run_options *options,
                                                hence_sink sink);

/* Runs them on what the transaction has, and loads nothing. A read transaction will do. */
HENCE_API HENCE_MUST_USE hence_status hence_run_loaded(hence_txn *txn,
                                                       const hence_input *const *inputs,
                                                       size_t count,
                                                       const hence_run_options *options,
                                                       hence_sink sink);

/* ---- For programs built on the library ----
 * The hence program uses these two parts of the library for its own work, and so may yours. */

/* Writes one JSON value on one line, in the style of the library's own reports. The first failure
 * stops the writing, and hence_json_finish() reports it, so no other call needs to be checked. */
typedef struct hence_json hence_json;

/* `sink` must last until hence_json_finish(). Without memory this gives null, which the functions
 * below take for a writer that has failed. */
HENCE_API hence_json *hence_json_new(hence_sink sink);

/* Opens an object. Here and below, `key` names the value if it goes into an object, and must be
 * null otherwise. Keys and strings are UTF-8. Objects and arrays nest up to 64 deep. */
HENCE_API void hence_json_object(hence_json *json, const char *key);
/* Opens an array. */
HENCE_API void hence_json_array(hence_json *json, const char *key);
/* Closes the innermost object or array. */
HENCE_API void hence_json_close(hence_json *json);
/* Writes a string, or null if `value` is null. */
HENCE_API void hence_json_string(hence_json *json, const char *key, const char *value);
/* Writes a whole number. */
HENCE_API void hence_json_unsigned(hence_json *json, const char *key, uint64_t value);
/* Writes a number with six decimal places, or null if it is not finite. */
HENCE_API void hence_json_real(hence_json *json, const char *key, double value);
/* Writes true or false. */
HENCE_API void hence_json_bool(hence_json *json, const char *key, bool value);

/* Closes whatever is open, gives the rest of the text to the sink, and frees the writer, even after
 * a failure. HENCE_INVALID if the calls did not describe exactly one value. */
HENCE_API HENCE_MUST_USE hence_status hence_json_finish(hence_json *json);

/* Loads a shared library for the rest of the process, so that a program pays for it only when it is
 * needed. `names` ends with a null, and `pointers` is an array or a struct with one pointer for
 * each, which is set to that symbol's address. HENCE_IO if the library or a symbol is missing. */
HENCE_API HENCE_MUST_USE hence_status hence_symbols_load(const char *library,
                                                         const char *const *names, void *pointers);

#ifdef __cplusplus
}
#endif
#endif
