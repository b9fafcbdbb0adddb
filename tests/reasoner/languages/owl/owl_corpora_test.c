/* The OWL 2 RL test collections. docs/guide/ontologies.md gives each exception's reason. */
#include "tests/support/support.h"

#include "reasoner/api/handles.h"
#include "reasoner/evaluate/expr/builtin.h"
#include "storage/transaction/scan.h"

#include <stdio.h>
#include <unistd.h>

#define CONCLUSION "urn:test:conclusion"

struct tally {
    size_t run;
    struct buffer failed;
};

static hence_status load_path(hence_txn *txn, const char *path, const char *graph)
{
    const hence_input input = {.size = sizeof input, .path = path, .graph = graph};
    return hence_load(txn, &input);
}

static hence_status add_triple(void *context, table_id table, unsigned arity, const term_id *tuple)
{
    (void)table;
    (void)arity;
    for (size_t i = 0; i < 3; i++) {
        TRY(VECTOR_PUSH(*(id_list *)context, tuple[i]));
    }
    return HENCE_OK;
}

static term_id iri_id(hence_txn *txn, const char *iri)
{
    term_id id = ID_NONE;
    assert_ok(dictionary_iri(&txn->txn.reader, text_of(iri), &id));
    return id;
}

/* The conclusion as an ASK query, in which blank nodes match anything. Its ontology header is left
 * out, and with `only_facts` its declarations too. */
static const char *question(hence_txn *txn, bool only_facts, struct buffer *out)
{
    id_list triples = {0};
    struct speller speller = {.reader = &txn->txn.reader};
    const term_id pattern[] = {0, 0, 0, iri_id(txn, CONCLUSION)};
    assert_ok(scan_each(speller.reader, TABLE_QUADS, LAYERS_NEW, HENCE_FACTS_EXPLICIT, pattern,
                        add_triple, &triples));
    buffer_string(out, "ASK {");
    for (size_t i = 0; i < triples.count; i += 3) {
        const size_t start = out->size;
        for (size_t j = 0; j < 3; j++) {
            assert_ok(spell_id(&speller, triples.items[i + j], out));
            buffer_string(out, j == 2 ? " .\n" : " ");
        }
        const char *line = buffer_terminated(out) + start;
        if (strstr(line, only_facts ? "#type> <" OWL : "#type> <" OWL "Ontology>")) {
            out->size = start;
        }
    }
    buffer_string(out, "}");
    speller_free(&speller);
    free(triples.items);
    return buffer_terminated(out);
}

static bool ask(hence_txn *txn, const char *query)
{
    const hence_request request = {
        .size = sizeof request, .text = query, .text_size = strlen(query)};
    hence_result *result = NULL;
    assert_ok(hence_query(txn, &request, &result));
    const hence_status status = hence_result_next(result);
    hence_result_free(result);
    assert_ok(status_finished(status));
    return status == HENCE_OK;
}

static bool is_contradictory(hence_txn *txn)
{
    return ask(txn, "ASK { ?x <" RDF "type> <" OWL "Nothing> }");
}

static bool entails(hence_txn *txn, const char *path, bool only_facts)
{
    struct buffer query = {0};
    assert_ok(load_path(txn, path, CONCLUSION));
    assert_ok(hence_reason(txn));
    const bool holds = ask(txn, question(txn, only_facts, &query));
    buffer_free(&query);
    return holds;
}

static void record(struct tally *tally, const char *name, bool passed)
{
    tally->run++;
    if (!passed) {
        buffer_format(&tally->failed, "%s\n", name);
    }
}

static void conclude(struct fixture *fixture, struct tally *tally, size_t count,
                     const char *exceptions)
{
    const char *failed = sorted_lines(fixture, buffer_terminated(&tally->failed));
    buffer_free(&tally->failed);
    assert_string_equal(failed, sorted_lines(fixture, exceptions));
    assert_int_equal(tally->run, count);
}

typedef void case_runner(struct fixture *fixture, const char *folder, const char *name,
                         const char *types, struct tally *tally);

static struct tally run_index(struct fixture *fixture, const char *corpus, hence_equality equality,
                              case_runner *run)
{
    struct tally tally = {0};
    char path[1024];
    char line[4096];
    const char *root = shared_path(fixture, corpus);
    fixture_recreate(fixture, &(hence_create_options){.size = sizeof(hence_create_options),
                                                      .equality = equality});
    (void)snprintf(path, sizeof path, "%s/index.tsv", root);
    FILE *index = fopen(path, "re");
    assert_non_null(index);
    assert_non_null(fgets(line, sizeof line, index));
    while (fgets(line, sizeof line, index)) {
        char *rest = NULL;
        const char *name = strtok_r(line, "\t", &rest);
        const char *types = strtok_r(NULL, "\t", &rest);
        (void)snprintf(path, sizeof path, "%s/cases/%s", root, name);
        run(fixture, path, name, types, &tally);
    }
    (void)fclose(index);
    return tally;
}

static void run_rdf_based(struct fixture *fixture, const char *folder, const char *name,
                          const char *types, struct tally *tally)
{
    char path[2048];
    const bool clash = strcmp(types, "INCONSISTENCY") == 0;
    hence_txn *txn = fixture_begin(fixture, HENCE_WRITE);
    (void)snprintf(path, sizeof path, "%s/%s.%sgraph.ttl", folder, name, clash ? "" : "premise");
    assert_ok(load_path(txn, path, NULL));
    assert_ok(load_path(txn, "hence:owl2rl", NULL));
    (void)snprintf(path, sizeof path, "%s/%s.conclusiongraph.ttl", folder, name);
    /* Equality makes a clash of any two literals, even of one value. */
    const bool may_clash =
        txn->txn.catalog.header.equality && (strstr(name, "-eq") || strstr(name, "datetime-valid"));
    record(tally, name,
           clash ? is_contradictory(txn)
                 : entails(txn, path, false) && (may_clash || !is_contradictory(txn)));
    hence_rollback(txn);
}

#define XSD_1_0_ONLY                                                                  \
    "rdfbased-dat-dtype-anyuri-illtyped | rdfbased-dat-dtype-double-illtyped-hi | "   \
    "rdfbased-dat-dtype-double-illtyped-lo | rdfbased-dat-dtype-float-illtyped-hi | " \
    "rdfbased-dat-dtype-float-illtyped-lo"

static void rdf_based_without_equality(void **state)
{
    struct tally tally =
        run_index(*state, "corpora/owl2/rdfbased-rl", HENCE_EQUALITY_OFF, run_rdf_based);
    conclude(*state, &tally, 273, XSD_1_0_ONLY);
}

static void rdf_based_with_equality(void **state)
{
    struct tally tally =
        run_index(*state, "corpora/owl2/rdfbased-rl", HENCE_EQUALITY_ON, run_rdf_based);
    conclude(*state, &tally, 273, XSD_1_0_ONLY);
}

static bool find_file(char path[static 2048], const char *folder, const char *name)
{
    (void)snprintf(path, 2048, "%s/%s", folder, name);
    return access(path, R_OK) == 0;
}

static void run_with_rule_set(struct fixture *fixture, const char *folder, const char *name,
                              const char *types, struct tally *tally)
{
    char path[2048];
    if (!find_file(path, folder, "premise.rdf")) {
        return;
    }
    hence_txn *txn = fixture_begin(fixture, HENCE_WRITE);
    assert_ok(load_path(txn, path, NULL));
    assert_ok(find_file(path, folder, "import1.rdf") ? load_path(txn, path, NULL) : HENCE_OK);
    assert_ok(load_path(txn, "hence:owl2rl", NULL));
    bool passed = is_contradictory(txn) == (strstr(types, "Inconsistency") != NULL);
    passed &= !find_file(path, folder, "conclusion.rdf") || entails(txn, path, false);
    passed &= !find_file(path, folder, "nonconclusion.rdf") || !entails(txn, path, false);
    record(tally, name, passed);
    hence_rollback(txn);
}

static void w3c_cases_with_the_rule_set(void **state)
{
    struct tally tally =
        run_index(*state, "corpora/owl2/w3c-rl", HENCE_EQUALITY_OFF, run_with_rule_set);
    conclude(
        *state, &tally, 86,
        "DisjointClasses-001 | DisjointClasses-003 | New-Feature-DisjointDataProperties-002 | "
        "New-Feature-DisjointObjectProperties-001 | New-Feature-DisjointObjectProperties-002 | "
        "New-Feature-ObjectQCR-002 | New-Feature-ReflexiveProperty-001 | "
        "WebOnt-I4.6-005-Direct | WebOnt-I5.26-010 | WebOnt-I5.5-005 | WebOnt-I5.8-006 | "
        "WebOnt-I5.8-008 | WebOnt-I5.8-009 | WebOnt-differentFrom-001 | "
        "WebOnt-equivalentClass-008-Direct | chain2trans1 | owl2-rl-rules-fp-differentFrom | "
        "owl2-rl-rules-ifp-differentFrom");
}

static bool concludes_facts(const char *name)
{
    return strstr(name, "Keys-00") || strstr(name, "PropertyChain-001") ||
           strstr(name, "BJP-003") || strstr(name, "imports-011");
}

/* Axioms derive only facts about individuals, so most cases are judged on consistency alone. */
static void run_with_axioms(struct fixture *fixture, const char *folder, const char *name,
                            const char *types, struct tally *tally)
{
    static const char *const premises[] = {"premise.ofn", "premise.rdf"};
    char path[2048];
    for (size_t i = 0; i < COUNT_OF(premises); i++) {
        if (!find_file(path, folder, premises[i])) {
            continue;
        }
        hence_txn *txn = fixture_begin(fixture, HENCE_WRITE);
        assert_ok(load_path(txn, path, NULL));
        assert_ok(find_file(path, folder, "import1.rdf") ? load_path(txn, path, NULL) : HENCE_OK);
        assert_ok(hence_axioms_from_triples(txn, NULL));
        bool passed = is_contradictory(txn) == (strstr(types, "Inconsistency") != NULL);
        if (concludes_facts(name)) {
            passed &= !find_file(path, folder, "conclusion.rdf") || entails(txn, path, true);
            passed &= !find_file(path, folder, "nonconclusion.rdf") || !entails(txn, path, true);
        }
        assert_ok(find_file(path, folder, "conclusion.ofn") ? load_path(txn, path, NULL)
                                                            : HENCE_OK);
        record(tally, name, passed);
        hence_rollback(txn);
    }
}

static void w3c_cases_as_axioms(void **state)
{
    struct tally tally =
        run_index(*state, "corpora/owl2/w3c-rl", HENCE_EQUALITY_ON, run_with_axioms);
    conclude(*state, &tally, 133, "");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        STORE_TEST(rdf_based_without_equality), STORE_TEST(rdf_based_with_equality),
        STORE_TEST(w3c_cases_with_the_rule_set), STORE_TEST(w3c_cases_as_axioms)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
