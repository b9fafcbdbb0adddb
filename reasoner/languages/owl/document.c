/* A document in functional syntax: prefixes, then any number of ontologies or of bare axioms. */
#include "reasoner/languages/owl/owl.h"
#include "reasoner/languages/owl/syntax/axiom_parser.h"
#include "reasoner/languages/owl/translate/intake.h"
#include "storage/values/iri.h"

#include <inttypes.h>

struct document {
    struct loader *loader;
    struct axiom_parser parser;
    struct intake intake;
    /* Where the axioms with anonymous individuals start. They wait for the ontology's end, because
     * the individuals are named by a digest of all that is said about them. That keeps those of
     * different ontologies apart, and lets a removal find them again. */
    VECTOR(size_t) waiting;
    struct digest said;
};

static struct lexer *lexer_of(struct document *document)
{
    return &document->parser.parser.lexer;
}

static hence_status read_prefix(struct document *document)
{
    struct lexer *lexer = lexer_of(document);
    TRY(lexer_next(lexer));
    TRY(lexer_expect(lexer, "("));
    const struct token name = lexer->token;
    if (name.kind != TOKEN_PNAME || name.value.size) {
        return EXPECTED(lexer, "a prefix that ends with a colon");
    }
    TRY(lexer_next(lexer));
    TRY(lexer_expect(lexer, "="));
    struct text iri;
    TRY(lexer->token.kind == TOKEN_IRI ? parser_iri_text(&document->parser.parser, &iri)
                                       : EXPECTED(lexer, "an IRI in angle brackets"));
    TRY(prefixes_declare(&document->loader->prefixes, name.prefix, iri));
    return lexer_expect(lexer, ")");
}

static hence_status take_axiom(struct document *document)
{
    struct lexer *lexer = lexer_of(document);
    struct intake *intake = &document->intake;
    struct owl_node axiom;
    const size_t start = lexer->token.start;
    arena_reset(&intake->nodes.arena);
    TRY(parse_construct(&document->parser, AN_AXIOM, &axiom));
    if (!axiom.anonymous || document->parser.scope) {
        return intake_axiom(intake, &axiom, start);
    }
    /* In a removal the labels may be the store's own, as a listing has them. */
    const hence_status status = intake->removal ? intake_remove(intake, &axiom) : STATUS_ABSENT;
    if (status != STATUS_ABSENT) {
        return status;
    }
    const struct digest digest = hash_digest(axiom.text.data, axiom.text.size);
    document->said.high += digest.high;
    document->said.low += digest.low;
    return VECTOR_PUSH(document->waiting, start);
}

/* Stops at the next axiom too, in case brackets are missing. */
static hence_status skip_axiom(struct lexer *lexer, size_t start)
{
    TRY(lexer_resume(lexer, start));
    TRY(lexer_next(lexer));
    for (size_t depth = 0;
         lexer->token.kind != TOKEN_END && (depth ? !at_axiom(lexer) : lexer_at(lexer, "("));) {
        depth += (size_t)lexer_at(lexer, "(");
        depth -= (size_t)lexer_at(lexer, ")");
        TRY(lexer_next(lexer));
        if (depth == 0) {
            break;
        }
    }
    return HENCE_OK;
}

static hence_status read_axiom(struct document *document)
{
    struct lexer *lexer = lexer_of(document);
    const size_t start = lexer->token.start;
    const hence_status status = take_axiom(document);
    if (!document->loader->input->lenient || (status != HENCE_SYNTAX && status != HENCE_INVALID)) {
        return status;
    }
    document->parser.stack.count = 0;
    document->parser.parser.depth = 0;
    TRY(skip_axiom(lexer, start));
    return loader_reject(document->loader,
                         (struct text){lexer->source.data + start, lexer->previous_end - start});
}

static hence_status read_waiting(struct document *document)
{
    struct lexer *lexer = lexer_of(document);
    const size_t resumed = lexer->token.start;
    if (document->waiting.count == 0) {
        return HENCE_OK;
    }
    struct buffer *name = &document->parser.parser.scratch;
    name->size = 0;
    buffer_format(name, "%016" PRIx64 "%016" PRIx64, document->said.high, document->said.low);
    buffer_text(name, buffer_view(&document->intake.opening));
    TRY(buffer_status(name));
    const struct term scope = term_literal(buffer_view(name), ID_XSD_STRING);
    TRY(dictionary_add(&document->loader->txn->reader, &scope, &document->parser.scope));
    for (size_t i = 0; i < document->waiting.count; i++) {
        TRY(lexer_resume(lexer, document->waiting.items[i]));
        TRY(read_axiom(document));
    }
    document->parser.scope = ID_NONE;
    document->waiting.count = 0;
    document->said = (struct digest){0};
    return lexer_resume(lexer, resumed);
}

static hence_status read_import(struct document *document)
{
    struct lexer *lexer = lexer_of(document);
    const size_t start = lexer->token.start;
    struct text iri;
    TRY(lexer_next(lexer));
    TRY(lexer_expect(lexer, "("));
    TRY(parser_iri_text(&document->parser.parser, &iri));
    if (!document->loader->removal) {
        lexer_describe(lexer, start, "%s", "");
        TRY(owl_note_import(document->loader->txn, iri, hence_error()));
    }
    return lexer_expect(lexer, ")");
}

static hence_status read_annotation(struct document *document)
{
    struct lexer *lexer = lexer_of(document);
    struct owl_nodes *nodes = &document->intake.nodes;
    const size_t start = lexer->token.start;
    struct owl_node annotation;
    TRY(parse_construct(&document->parser, AN_ANNOTATION, &annotation));
    if (!OWL_IS(&annotation.operands[0], RDFOX "NamedGraph")) {
        return HENCE_OK;
    }
    struct term name = {.text = TEXT("")};
    term_id graph = annotation.operands[1].term;
    if (graph) {
        TRY(dictionary_term(&nodes->txn->reader, graph, &nodes->arena, &name));
    }
    if (!iri_is_absolute(name.text)) {
        return LEXER_FAIL(HENCE_INVALID, lexer, start, "a graph's name must be an absolute IRI");
    }
    TRY(dictionary_iri(&nodes->txn->reader, name.text, &graph));
    return intake_set_graph(&document->intake, graph);
}

static hence_status read_ontology(struct document *document)
{
    struct lexer *lexer = lexer_of(document);
    struct loader *loader = document->loader;
    TRY(read_waiting(document));
    TRY(lexer_next(lexer));
    TRY(lexer_expect(lexer, "("));
    for (int names = 0; names < 2 && parser_at_iri(&document->parser.parser); names++) {
        struct text iri;
        TRY(parser_iri_text(&document->parser.parser, &iri));
        TRY(owl_note_ontology(loader->txn, iri, loader->removal));
    }
    while (lexer_at(lexer, "Import") || lexer_at(lexer, "Annotation")) {
        TRY(lexer_at(lexer, "Import") ? read_import(document) : read_annotation(document));
    }
    while (!lexer_at(lexer, ")") && lexer->token.kind != TOKEN_END) {
        TRY(read_axiom(document));
    }
    TRY(lexer_expect(lexer, ")"));
    TRY(read_waiting(document));
    return intake_set_graph(&document->intake, loader->graph);
}

/* Handwritten ontologies use these without declaring them. */
static hence_status assume_prefixes(struct prefixes *prefixes)
{
    static const char *const usual[] = {"rdfox", "swrl", "swrlb"};
    for (size_t i = 0; i < COUNT_OF(usual); i++) {
        struct text iri;
        TRY(prefixes_find(prefixes, text_of(usual[i]), &iri));
    }
    return HENCE_OK;
}

static hence_status read_document(struct document *document)
{
    struct lexer *lexer = lexer_of(document);
    TRY(assume_prefixes(&document->loader->prefixes));
    TRY(intake_set_graph(&document->intake, document->loader->graph));
    while (lexer->token.kind != TOKEN_END) {
        TRY(lexer_at(lexer, "Prefix")     ? read_prefix(document)
            : lexer_at(lexer, "Ontology") ? read_ontology(document)
                                          : read_axiom(document));
    }
    TRY(read_waiting(document));
    return intake_finish(&document->intake);
}

hence_status functional_read(const struct host *host, struct loader *loader, struct text source)
{
    (void)host;
    struct arena arena = {0};
    struct document document = {.loader = loader};
    intake_start(&document.intake, loader->txn, loader->name, loader->removal);
    document.intake.lexer = lexer_of(&document);
    document.parser.nodes = &document.intake.nodes;
    hence_status status = parser_start(&document.parser.parser, &functional_dialect, loader->name,
                                       source, &loader->prefixes, &arena);
    if (status == HENCE_OK) {
        status = read_document(&document);
    }
    parser_free(&document.parser.parser);
    free(document.parser.stack.items);
    free(document.waiting.items);
    intake_free(&document.intake);
    arena_free(&arena);
    return status;
}
