/* RDF/XML, through raptor. */
#include "storage/formats/turtle/read.h"

#ifndef HENCE_RDFXML
hence_status read_rdfxml(struct loader *loader, struct stream *stream)
{
    (void)stream;
    return FAIL(HENCE_INVALID, "%s: this build cannot read RDF/XML (see the option HENCE_RDFXML)",
                loader->name);
}
#else
#include "storage/base/lazy_library.h"
#include "storage/base/percent_encoding.h"
#include "storage/formats/loading/batch.h"
#include "storage/formats/rdfxml/xml_validator.h"
#include "storage/values/iri.h"

#include <inttypes.h>
#include <raptor2.h>

#define FUNCTIONS(X)                             \
    X(raptor_alloc_memory)                       \
    X(raptor_free_parser)                        \
    X(raptor_free_uri)                           \
    X(raptor_free_world)                         \
    X(raptor_new_parser)                         \
    X(raptor_new_uri)                            \
    X(raptor_new_world_internal)                 \
    X(raptor_parser_parse_chunk)                 \
    X(raptor_parser_parse_start)                 \
    X(raptor_parser_set_option)                  \
    X(raptor_parser_set_statement_handler)       \
    X(raptor_uri_as_counted_string)              \
    X(raptor_world_open)                         \
    X(raptor_world_set_flag)                     \
    X(raptor_world_set_generate_bnodeid_handler) \
    X(raptor_world_set_log_handler)
LAZY_LIBRARY(raptor, "libraptor2.so.0", FUNCTIONS)

/* The base of a text that has none. raptor needs one, and no IRI may come out with it. */
#define NO_BASE "hence-no-base:"

enum {
    BATCH_STATEMENTS = 8192,
    LABEL_SIZE = 24
};

/* What --lenient skips is a description: an element just below rdf:RDF, with all that it holds. */
struct xml_reading {
    struct loader *loader;
    raptor_world *world;
    raptor_parser *parser;
    hence_status status; /* Of raptor's callbacks. */
    struct position position;
    struct batch batch;
    struct buffer scratch;
    char attribute_mark[LABEL_SIZE]; /* Random, so that no text has it. */
    uint64_t labels;
    uint64_t mended_iris;
    struct buffer wrapper; /* The start tag of rdf:RDF, to start raptor again with. */
    struct buffer description;
    struct batch_mark description_start;
    struct buffer fault; /* The message, while the rest of a bad description goes by. */
};

/* raptor points libxml2's global error handlers at its world while that is open. */
static pthread_mutex_t library_lock = PTHREAD_MUTEX_INITIALIZER;

static hence_status refuse(const struct xml_reading *reading, const char *cause)
{
    return FAIL(HENCE_SYNTAX, POSITION_FORMAT "%.*s",
                POSITION_SHOWN(reading->loader->name, reading->position), (int)strcspn(cause, "\n"),
                cause);
}

static void on_message(void *context, raptor_log_message *message)
{
    struct xml_reading *reading = context;
    if (!reading->parser || reading->status != HENCE_OK || message->level < RAPTOR_LOG_LEVEL_WARN) {
        return;
    }
    const char *text = message->text ? message->text : "malformed RDF/XML";
    const hence_status status = refuse(reading, text);
    /* raptor only warns of some things that it leaves out. */
    if (message->level > RAPTOR_LOG_LEVEL_WARN || strstr(text, "kipping")) {
        reading->status = status;
    } else if (!strstr(text, "Normal Form C")) {
        control_warn(&reading->loader->txn->control, "%s", hence_error());
    }
}

static bool stays_in_iri(struct text rest)
{
    return iri_allows(rest.data[0]);
}

/* RDF/XML allows spaces and the like in an IRI, and says that they stand for their %-escapes. */
static hence_status add_iri(struct xml_reading *reading, raptor_uri *uri, uint32_t *number)
{
    struct text iri = {0};
    iri.data = (const char *)raptor.raptor_uri_as_counted_string(uri, &iri.size);
    if (text_starts(iri, TEXT(NO_BASE)) || !iri_is_absolute(iri)) {
        return refuse(reading, "an IRI here is relative, and has no base");
    }
    if (!is_clean_iri(iri)) {
        reading->mended_iris++;
        reading->scratch.size = 0;
        percent_encode(iri, stays_in_iri, &reading->scratch);
        TRY(buffer_status(&reading->scratch));
        iri = buffer_view(&reading->scratch);
    }
    return batch_iri(&reading->batch, iri, TEXT(""), number);
}

static hence_status add_term(struct xml_reading *reading, const raptor_term *term, uint32_t *number)
{
    if (term->type == RAPTOR_TERM_TYPE_URI) {
        return add_iri(reading, term->value.uri, number);
    }
    if (term->type == RAPTOR_TERM_TYPE_BLANK) {
        return batch_blank(&reading->batch, text_of((const char *)term->value.blank.string),
                           number);
    }
    const raptor_term_literal_value *literal = &term->value.literal;
    struct text text = {(const char *)literal->string, literal->string_len};
    if (literal->datatype) {
        TRY(add_iri(reading, literal->datatype, number));
        return batch_typed(&reading->batch, text, *number, number);
    }
    struct text language = text_of((const char *)literal->language);
    if (text_starts(text, text_of(reading->attribute_mark))) {
        text = text_after(text, strlen(reading->attribute_mark));
        xml_attribute_value(text, &reading->scratch, &language, &text);
        TRY(buffer_status(&reading->scratch));
    }
    return language_tag_size(language) < language.size
               ? refuse(reading, "malformed xml:lang; write it as in en or en-GB")
               : batch_string(&reading->batch, text, language, number);
}

static hence_status add_statement(struct xml_reading *reading, const raptor_statement *given)
{
    struct batch_statement statement = {{0, 0, 0, OWN_GRAPH}};
    TRY(add_term(reading, given->subject, &statement.terms[COLUMN_S]));
    TRY(add_term(reading, given->predicate, &statement.terms[COLUMN_P]));
    TRY(add_term(reading, given->object, &statement.terms[COLUMN_O]));
    return VECTOR_PUSH(reading->batch.statements, statement);
}

static void on_statement(void *context, raptor_statement *statement)
{
    struct xml_reading *reading = context;
    if (reading->status == HENCE_OK) {
        reading->status = add_statement(reading, statement);
    }
}

/* Labels that raptor makes up get a space, which no rdf:nodeID can have. */
static unsigned char *on_label(void *context, unsigned char *given)
{
    char *label = given ? NULL : raptor.raptor_alloc_memory(LABEL_SIZE);
    if (label) {
        (void)snprintf(label, LABEL_SIZE, " %" PRIu64, ++((struct xml_reading *)context)->labels);
    }
    return given ? given : (unsigned char *)label;
}

static hence_status feed(struct xml_reading *reading, struct text text, bool last)
{
    const bool failed = raptor.raptor_parser_parse_chunk(
        reading->parser, (const uint8_t *)text.data, text.size, last);
    return failed && reading->status == HENCE_OK ? refuse(reading, "malformed RDF/XML")
                                                 : reading->status;
}

static void stop_parser(struct xml_reading *reading)
{
    raptor_parser *parser = reading->parser;
    reading->parser = NULL;
    if (parser) {
        raptor.raptor_free_parser(parser);
    }
}

static hence_status start_parser(struct xml_reading *reading)
{
    static const int options[][2] = {{RAPTOR_OPTION_NO_NET, 1},
                                     {RAPTOR_OPTION_NO_FILE, 1},
                                     {RAPTOR_OPTION_LOAD_EXTERNAL_ENTITIES, 0},
                                     {RAPTOR_OPTION_NORMALIZE_LANGUAGE, 0},
                                     {RAPTOR_OPTION_NON_NFC_FATAL, 0}};
    stop_parser(reading);
    reading->status = HENCE_OK;
    if (!(reading->parser = raptor.raptor_new_parser(reading->world, "rdfxml"))) {
        return FAIL_MEMORY();
    }
    for (size_t i = 0; i < COUNT_OF(options); i++) {
        raptor.raptor_parser_set_option(reading->parser, (raptor_option)options[i][0], NULL,
                                        options[i][1]);
    }
    raptor.raptor_parser_set_statement_handler(reading->parser, reading, on_statement);
    const struct text base = reading->loader->prefixes.base;
    raptor_uri *uri = raptor.raptor_new_uri(
        reading->world, (const uint8_t *)(base.size ? base.data : NO_BASE "///"));
    const bool started = uri && raptor.raptor_parser_parse_start(reading->parser, uri) == 0;
    raptor.raptor_free_uri(uri);
    /* libxml2 holds its first chunk back, which would give an error there a later position. */
    TRY(started ? feed(reading, TEXT("<?xml version=\"1.0\"?>"), false) : FAIL_MEMORY());
    return reading->wrapper.size ? feed(reading, buffer_view(&reading->wrapper), false) : HENCE_OK;
}

static hence_status deliver(struct xml_reading *reading)
{
    TRY(batch_resolve(&reading->batch, reading->loader));
    TRY(batch_deliver(&reading->batch, reading->loader, 0));
    batch_clear(&reading->batch);
    return HENCE_OK;
}

static hence_status reject_description(struct xml_reading *reading)
{
    batch_rewind(&reading->batch, reading->description_start);
    status_describe("%s", buffer_terminated(&reading->fault));
    reading->fault.size = 0;
    TRY(loader_reject(reading->loader, buffer_view(&reading->description)));
    return start_parser(reading);
}

static hence_status take_leniently(struct xml_reading *reading, const struct xml_token *token)
{
    if (token->depth == 2 && token->event == XML_EVENT_START) {
        reading->description.size = 0;
        reading->description_start = batch_mark(&reading->batch);
    }
    buffer_text(&reading->description, token->text);
    TRY(buffer_status(&reading->description));
    const hence_status status = reading->fault.size ? HENCE_OK : feed(reading, token->text, false);
    if (status != HENCE_SYNTAX) {
        TRY(status);
    } else {
        buffer_string(&reading->fault, hence_error());
        TRY(buffer_status(&reading->fault));
    }
    if (token->depth > 2 || token->event != XML_EVENT_END) {
        return HENCE_OK;
    }
    if (reading->fault.size) {
        TRY(reject_description(reading));
    }
    return reading->batch.statements.count < BATCH_STATEMENTS ? HENCE_OK : deliver(reading);
}

static hence_status take_token(void *context, const struct xml_token *token)
{
    struct xml_reading *reading = context;
    reading->position = token->position;
    if (reading->loader->input->lenient && token->root_is_wrapper && token->depth > 1) {
        return take_leniently(reading, token);
    }
    if (token->depth == 1 && token->event == XML_EVENT_START) {
        buffer_text(&reading->wrapper, token->text);
        TRY(buffer_status(&reading->wrapper));
    }
    TRY(feed(reading, token->text, token->depth == 1 && token->event == XML_EVENT_END));
    return reading->batch.statements.count < BATCH_STATEMENTS ? HENCE_OK : deliver(reading);
}

static hence_status read_in_world(struct xml_reading *reading, struct stream *stream)
{
    uint64_t mark = 0;
    TRY(random_bytes(&mark, sizeof mark));
    (void)snprintf(reading->attribute_mark, LABEL_SIZE, "%016" PRIx64 "@", mark);
    raptor.raptor_world_set_flag(reading->world, RAPTOR_WORLD_FLAG_WWW_SKIP_INIT_FINISH, 1);
    raptor.raptor_world_set_flag(reading->world, RAPTOR_WORLD_FLAG_URI_INTERNING, 0);
    raptor.raptor_world_set_log_handler(reading->world, reading, on_message);
    raptor.raptor_world_set_generate_bnodeid_handler(reading->world, reading, on_label);
    TRY(raptor.raptor_world_open(reading->world) ? FAIL_MEMORY() : start_parser(reading));
    TRY(xml_validator_read(reading->loader, stream, text_of(reading->attribute_mark), take_token,
                           reading));
    return deliver(reading);
}

hence_status read_rdfxml(struct loader *loader, struct stream *stream)
{
    struct xml_reading reading = {.loader = loader};
    TRY(raptor_load());
    pthread_mutex_lock(&library_lock);
    reading.world = raptor.raptor_new_world_internal(RAPTOR_VERSION);
    const hence_status status = reading.world ? read_in_world(&reading, stream) : FAIL_MEMORY();
    stop_parser(&reading);
    if (reading.world) {
        raptor.raptor_free_world(reading.world);
    }
    pthread_mutex_unlock(&library_lock);
    if (status == HENCE_OK && reading.mended_iris) {
        control_warn(&loader->txn->control,
                     "%s: spaces or other forbidden characters were percent-encoded in %" PRIu64
                     " of its IRIs",
                     loader->name, reading.mended_iris);
    }
    batch_free(&reading.batch);
    buffer_free(&reading.scratch);
    buffer_free(&reading.wrapper);
    buffer_free(&reading.description);
    buffer_free(&reading.fault);
    return status;
}
#endif
