/* Every way of reading gives the same result: the fast scanner or serd, each instruction set, any
 * cut into chunks, any number of threads. The texts are random, and then damaged at random. */
#include "reasoner/api/handles.h"
#include "storage/formats/terms/spell.h"
#include "storage/formats/turtle/fast_scanner.h"
#include "storage/formats/turtle/read.h"
#include "storage/values/iri.h"
#include "tests/support/support.h"

#define PICK(seed, choices) ((choices)[random_below((seed), COUNT_OF(choices))])

static const char *const iris[] = {
    "<http://e.org/a>",
    "<http://e.org/b>",
    "<urn:x:1>",
    "<http://e.org/\\u00E9>",
    "<x:\xC3\xA9#.>",
    "<http://e.org/a/rather/long/path/that/needs/more/than/one/or/two/vectors/to/reach/its/end>"};
static const char *const names[] = {":a",
                                    "e:a",
                                    "e:b.c",
                                    "e:",
                                    "e:1",
                                    "e:a-",
                                    "true:x",
                                    "true.x:y",
                                    "e:a\\.",
                                    "e:%41",
                                    "e:a:b",
                                    "e:a..b",
                                    "a:a",
                                    "<../g/./h>",
                                    "<>",
                                    "<#f>",
                                    "longprefix:\xC3\xA9",
                                    "longprefix:z"};
static const char *const blanks[] = {"_:b1", "_:B1", "_:a.b", "_:0", "_:a-", "_:\xC3\xA9", "_:_"};
static const char *const strings[] = {"\"\"",
                                      "\"a\"",
                                      "\"a b .\"",
                                      "\"\\\"\"",
                                      "\"\\\\\"",
                                      "\"a\\\\n\"",
                                      "\"a\\n\"",
                                      "\"\\u0000#\"",
                                      "\"\xE2\x82\xAC'\"",
                                      "\"\\U0001F600\"",
                                      "\"<http://e.org/a>\"",
                                      "\"1\"",
                                      "\"\t\""};
static const char *const turtle_literals[] = {"1",
                                              "-01",
                                              "+1",
                                              "1.50",
                                              ".5",
                                              "1.e3",
                                              "-2E-1",
                                              "true",
                                              "false",
                                              "'a\"'",
                                              "\"\"\"a\"\\nb\"\"\"",
                                              "'''x .\n:a :b :c .\n'''",
                                              "\"\"\"\r\n}\n\"\"\"",
                                              "\"1\"^^e:t",
                                              "\"\\t\"^^<t>",
                                              "\"a\" @en"};
static const char *const annotations[] = {
    "", "", "", "@en", "@en-GB-1", "^^<http://www.w3.org/2001/XMLSchema#integer>"};
static const char *const directives[] = {"@prefix e: <http://e.org/> .",
                                         "PREFIX e: <http://f.org/>", "@base <http://g.org/x/y> .",
                                         "base <z/>"};

struct maker {
    uint64_t seed;
    enum rdf_syntax syntax;
    struct buffer text;
};

static bool chance(struct maker *maker, uint32_t one_in)
{
    return random_below(&maker->seed, one_in) == 0;
}

static void put(struct maker *maker, const char *token)
{
    static const char *const gaps[] = {"\t", "  ",           "\n    ",       "\r\n",
                                       "\r", " # \"c\" .\n", " \xEF\xBB\xBF"};
    buffer_string(&maker->text, token);
    const uint32_t choices = syntax_is_lines(maker->syntax) ? 2 : COUNT_OF(gaps);
    buffer_string(&maker->text, chance(maker, 6) ? gaps[random_below(&maker->seed, choices)] : " ");
}

static void put_iri(struct maker *maker)
{
    const bool full = syntax_is_lines(maker->syntax) || chance(maker, 3);
    put(maker, full ? PICK(&maker->seed, iris) : PICK(&maker->seed, names));
}

static void put_node(struct maker *maker)
{
    chance(maker, 5) ? put(maker, PICK(&maker->seed, blanks)) : put_iri(maker);
}

static void put_properties(struct maker *maker, unsigned depth);

static void put_object(struct maker *maker, unsigned depth)
{
    const uint32_t kind = random_below(&maker->seed, syntax_is_lines(maker->syntax) ? 8 : 14);
    if (kind < 4) {
        put_node(maker);
    } else if (kind < 8) {
        buffer_string(&maker->text, PICK(&maker->seed, strings));
        put(maker, PICK(&maker->seed, annotations));
    } else if (kind < 12 || depth > 2) {
        put(maker, PICK(&maker->seed, turtle_literals));
    } else {
        put(maker, kind == 12 ? "[" : "(");
        for (bool more = !chance(maker, 4); more; more = kind == 13 && chance(maker, 2)) {
            (kind == 12 ? put_properties : put_object)(maker, depth + 1);
        }
        put(maker, kind == 12 ? "]" : ")");
    }
}

static void put_properties(struct maker *maker, unsigned depth)
{
    for (bool more = true; more;) {
        chance(maker, 5) ? put(maker, "a") : put_iri(maker);
        for (put_object(maker, depth); chance(maker, 5); put_object(maker, depth)) {
            put(maker, ",");
        }
        more = chance(maker, 4);
        put(maker, more || chance(maker, 8) ? ";" : "");
    }
}

static void put_statement(struct maker *maker)
{
    put_node(maker);
    if (syntax_is_lines(maker->syntax)) {
        put_iri(maker);
        put_object(maker, 0);
        if (maker->syntax == RDF_NQUADS && chance(maker, 2)) {
            put_node(maker);
        }
    } else {
        put_properties(maker, 0);
    }
    while (maker->text.data[maker->text.size - 1] == ' ' && chance(maker, 2)) {
        maker->text.size--;
    }
    static const char *const ends[] = {".\n", ".\n", ".\n", ".\r\n", ".\r", ". # c\n", ".\n\n"};
    buffer_string(&maker->text, PICK(&maker->seed, ends));
}

static void make_document(struct maker *maker)
{
    maker->text.size = 0;
    if (!syntax_is_lines(maker->syntax)) {
        buffer_string(&maker->text,
                      "@prefix e: <http://e.org/> . PREFIX true: <t:> PREFIX a: <a:>\n"
                      "prefix true.x: <u:> @prefix longprefix: <v:> .\n");
    }
    for (int i = 0; i < 25; i++) {
        if (!syntax_is_lines(maker->syntax) && chance(maker, 12)) {
            put(maker, PICK(&maker->seed, directives));
        }
        const bool block = maker->syntax == RDF_TRIG && chance(maker, 4);
        if (block && !chance(maker, 4)) {
            put(maker, chance(maker, 2) ? "GRAPH" : "");
            chance(maker, 6) ? put(maker, "[]") : put_node(maker);
        }
        buffer_string(&maker->text, block ? "{\n" : "");
        do {
            put_statement(maker);
        } while (block && !chance(maker, 3));
        buffer_string(&maker->text, !block ? "" : chance(maker, 3) ? "e:a e:b 1}\n" : "}\n");
    }
}

static void damage(struct maker *maker)
{
    static const char bytes[] = "\"'<>\\.;,[](){}#@^_: \n\r\0\xE9-1ea";
    struct buffer *text = &maker->text;
    for (uint32_t count = 1 + random_below(&maker->seed, 6); count > 0; count--) {
        char *at = text->data + random_below(&maker->seed, (uint32_t)text->size);
        if (chance(maker, 3)) {
            memmove(at, at + 1, (size_t)(text->data + --text->size - at));
        } else {
            *at = PICK(&maker->seed, bytes);
        }
    }
    text->size -= chance(maker, 3) ? random_below(&maker->seed, 20) : 0;
}

struct listing {
    struct speller speller;
    struct buffer out;
};

static hence_status list_quad(void *context, const term_id quad[static 4])
{
    struct listing *listing = context;
    for (int i = 0; i < 4 && quad[i]; i++) {
        TRY(spell_id(&listing->speller, quad[i], &listing->out));
        buffer_char(&listing->out, ' ');
    }
    buffer_char(&listing->out, '\n');
    return HENCE_OK;
}

/* The facts in order, the warnings and the rejects; or else the error. The caller frees it. */
static struct buffer outcome(struct fixture *f, struct text text, bool lenient,
                             struct read_settings settings, hence_status *status)
{
    struct buffer rejects = {0};
    const hence_input input = {sizeof input,
                               "t",
                               text.data,
                               text.size,
                               .base = "http://b.org/c/d",
                               .lenient = lenient,
                               .rejects = buffer_sink(&rejects)};
    hence_txn *txn = fixture_begin(f, HENCE_WRITE);
    struct listing listing = {.speller = {.reader = &txn->txn.reader}};
    struct loader loader;
    struct stream *stream = NULL;
    assert_ok(loader_start(&loader, &txn->txn, &input, false));
    loader.redirect = list_quad;
    loader.redirect_context = &listing;
    assert_ok(stream_open(&txn->txn.control, &input, &stream));
    if ((*status = read_with(&loader, stream, settings)) != HENCE_OK) {
        listing.out.size = 0;
        buffer_string(&listing.out, hence_error());
    }
    buffer_text(&listing.out, buffer_view(&f->warnings));
    buffer_text(&listing.out, buffer_view(&rejects));
    for (size_t i = 0; i < listing.out.size; i++) {
        listing.out.data[i] = (char)(listing.out.data[i] ? listing.out.data[i] : '0');
    }
    buffer_free(&rejects);
    speller_free(&listing.speller);
    stream_close(stream);
    loader_free(&loader);
    hence_rollback(txn);
    return listing.out;
}

static hence_status check_agreement(struct fixture *f, struct maker *maker, bool lenient)
{
    const struct text text = buffer_view(&maker->text);
    struct read_settings settings = {maker->syntax, 1 << 20, NULL};
    hence_status status = HENCE_OK;
    struct buffer by_serd = outcome(f, text, lenient, settings, &status);
    /* The validator leaves serd nothing to complain of. */
    assert_null(strstr(buffer_terminated(&by_serd), "malformed statement"));
    size_t count = 0;
    const struct search *searches = search_all(&count);
    for (size_t i = 0; i <= count; i++) {
        settings.search = &searches[i % count];
        settings.chunk_size = i ? 1 + random_below(&maker->seed, i % 2 ? 40 : 600) : 1 << 20;
        f->options.threads = i == count && chance(maker, 4) ? 3 : 1;
        struct buffer scanned = outcome(f, text, lenient, settings, &status);
        if (!text_equal(buffer_view(&scanned), buffer_view(&by_serd))) {
            print_error("in chunks of %zu:\n%s\n", settings.chunk_size,
                        buffer_terminated(&maker->text));
        }
        assert_string_equal(buffer_terminated(&scanned), buffer_terminated(&by_serd));
        buffer_free(&scanned);
    }
    if (status != HENCE_OK) {
        status_describe("%s", buffer_terminated(&by_serd));
    }
    buffer_free(&by_serd);
    return status;
}

static void all_ways_of_reading_agree(void **state)
{
    struct fixture *f = *state;
    const uint64_t rounds = number_from_environment("HENCE_AGREEMENT_ROUNDS", 200);
    struct maker maker = {.seed = 1};
    size_t refused = 0;
    for (uint64_t round = 0; round < rounds; round++) {
        maker.syntax = (enum rdf_syntax)(round % 4);
        make_document(&maker);
        assert_ok(check_agreement(f, &maker, false));
        damage(&maker);
        refused += check_agreement(f, &maker, false) == HENCE_SYNTAX;
        assert_ok(check_agreement(f, &maker, true));
    }
    assert_true(refused > rounds / 2 && refused < rounds);
    buffer_free(&maker.text);
}

/* Or else the test above would compare serd with itself. */
static void the_scanner_takes_plain_statements(void **state)
{
    (void)state;
    char text[256] =
        "e:a a <x:b> , 1.5 ; # c\n e:p \"a\\n\"@en , true ; .\n_:b e:p \"1\"^^e:t .\n[] \n";
    struct scope scope = {0};
    struct batch batch = {0};
    size_t number = 0;
    assert_ok(scope_add(&scope, TEXT("e"), TEXT("x:"), &number));
    struct fast_scanner scanner = {RDF_TURTLE, search_best(), &scope,
                                   &batch,     .at = text,    .end = text + strlen(text) - 1};
    assert_ok(fast_scan(&scanner));
    assert_int_equal(batch.statements.count, 5);
    assert_string_equal(scanner.at, "\n[] \n");
    buffer_free(&scanner.scratch);
    batch_free(&batch);
    scope_free(&scope);
}

/* Each repetition in a slot of its own would cost quadratic time. */
static void a_repeated_subject_takes_one_slot(void **state)
{
    (void)state;
    enum {
        PAIRS = 1000
    };
    struct buffer text = {0};
    for (int i = 0; i < PAIRS; i++) {
        buffer_string(&text, "<x:a>\t<x:p>\t<x:o> .\n<x:a>\t<x:p>\t<x:o> .\n<x:b> <x:p> <x:o> .\n");
    }
    const size_t size = text.size;
    buffer_format(&text, "\n%*s", SEARCH_PADDING, "");
    struct batch batch = {0};
    struct fast_scanner scanner = {RDF_NTRIPLES, search_best(), .batch = &batch, .at = text.data,
                                   .end = text.data + size};
    assert_ok(fast_scan(&scanner));
    assert_int_equal(batch.statements.count, 3 * PAIRS);
    assert_true(batch.terms.count <= 2 * PAIRS + 2);
    size_t filled = 0;
    for (size_t i = 0; i < batch.slot_count; i++) {
        filled += batch.slots[i] != 0;
    }
    assert_true(filled <= 4);
    batch_free(&batch);
    buffer_free(&text);
}

static void vector_searches_agree_with_the_scalar_one(void **state)
{
    (void)state;
    size_t count = 0;
    const struct search *searches = search_all(&count);
    uint64_t seed = 2;
    for (int round = 0; round < 3000; round++) {
        char text[300 + SEARCH_PADDING] = {0};
        const uint32_t size = random_below(&seed, 299);
        const uint32_t rarity = 4 + random_below(&seed, 200);
        for (uint32_t i = 0; i < size; i++) {
            const uint32_t choice = random_below(&seed, rarity);
            text[i] = "\n\r>\xBE"[MIN(choice, 3)];
        }
        text[size] = '\n';
        for (size_t i = 1; i < count; i++) {
            assert_ptr_equal(searches[i].find(text, '>'), searches[0].find(text, '>'));
            assert_int_equal(searches[i].count_lines((struct text){text, size}),
                             searches[0].count_lines((struct text){text, size}));
        }
    }
    assert_int_equal(searches[0].count_lines(TEXT("a\r\nb\rc\n\n\r")), 5);
}

static void skipping_stops_at_every_byte_that_is_not_plain(void **state)
{
    (void)state;
    size_t count = 0;
    const struct search *searches = search_all(&count);
    for (size_t choice = 0; choice < (size_t)140 * 256; choice++) {
        char text[141 + SEARCH_PADDING];
        memset(text, 'a', sizeof text);
        text[140] = '\n';
        const char byte = text[choice / 256] = (char)choice;
        const bool is_ascii = (uint8_t)byte < 0x80;
        const size_t in_iri = is_ascii && iri_allows(byte) ? 140 : choice / 256;
        const size_t in_string =
            is_ascii && !(byte && strchr("\"\\\n\r", byte)) ? 140 : choice / 256;
        for (size_t i = 0; i < count; i++) {
            assert_ptr_equal(searches[i].skip_iri(text), text + in_iri);
            assert_ptr_equal(searches[i].skip_string(text), text + in_string);
        }
    }
}

static void the_vector_check_of_iris_agrees_with_the_scalar_one(void **state)
{
    (void)state;
    for (size_t size = 1; size < 40; size++) {
        for (size_t choice = 0; choice < size * 256; choice++) {
            char iri[40];
            memset(iri, 'a', sizeof iri);
            const char byte = iri[choice / 256] = (char)choice;
            assert_int_equal(is_clean_iri((struct text){iri, size}),
                             iri_allows(byte) && (uint8_t)byte < 0x80);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        STORE_TEST(all_ways_of_reading_agree),
        cmocka_unit_test(skipping_stops_at_every_byte_that_is_not_plain),
        cmocka_unit_test(the_vector_check_of_iris_agrees_with_the_scalar_one),
        cmocka_unit_test(the_scanner_takes_plain_statements),
        cmocka_unit_test(a_repeated_subject_takes_one_slot),
        cmocka_unit_test(vector_searches_agree_with_the_scalar_one)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
