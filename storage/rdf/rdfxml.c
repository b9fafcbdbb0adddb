/* RDF/XML, through raptor. */
#include "storage/rdf/read.h"

#ifndef HENCE_RDFXML
hence_status read_rdfxml(struct loader *loader, struct stream *stream)
{
    (void)stream;
    return FAIL(HENCE_INVALID, "%s: this build cannot read RDF/XML (see the option HENCE_RDFXML)",
                loader->name);
}
#else
#include "storage/input/decode.h"
#include "storage/input/position.h"
#include "storage/rdf/batch.h"
#include "storage/rdf/iri.h"

#include <inttypes.h>
#include <raptor2.h>

/* The base of a text that has none. raptor needs one, and no IRI may come out with it. */
#define NO_BASE "hence-no-base:"

enum {
    PAGE_SIZE = 1 << 16,
    BATCH_STATEMENTS = 8192,
    /* Entities may make the terms this many times the size of the file, after a free allowance. */
    MOST_EXPANSION = 200,
    FREE_EXPANSION = 16 << 20
};

struct xml_reading {
    struct loader *loader;
    raptor_parser *parser;
    struct batch batch;
    struct buffer scratch;
    hence_status status;
    struct position position; /* Of the line that raptor is being given. */
    struct text line;
    uint64_t size_read;
    uint64_t size_made;
    uint64_t mended_iris;
};

/* raptor points libxml2's global error handlers at its world while that is open. */
static pthread_mutex_t library_lock = PTHREAD_MUTEX_INITIALIZER;

static void latch(struct xml_reading *reading, hence_status status)
{
    if (reading->status == HENCE_OK && status != HENCE_OK) {
        reading->status = status;
        raptor_parser_parse_abort(reading->parser);
    }
}

/* raptor knows no columns, so a message points at the line's first character. */
static hence_status fail_here(const struct xml_reading *reading, hence_status status,
                              const char *cause)
{
    struct position position = reading->position;
    for (size_t i = 0; i < reading->line.size && strchr(" \t", reading->line.data[i]); i++) {
        position.column++;
    }
    return FAIL(status, POSITION_FORMAT "%.*s", POSITION_SHOWN(reading->loader->name, position),
                (int)strcspn(cause, "\n"), cause);
}

static hence_status refuse_statement(struct xml_reading *reading, const char *cause)
{
    const hence_status status = fail_here(reading, HENCE_SYNTAX, cause);
    return reading->loader->input->lenient ? loader_reject(reading->loader, reading->line) : status;
}

static void on_message(void *context, raptor_log_message *message)
{
    struct xml_reading *reading = context;
    if (!reading->parser || reading->status != HENCE_OK || message->level < RAPTOR_LOG_LEVEL_WARN) {
        return;
    }
    const char *text = message->text ? message->text : "malformed RDF/XML";
    /* raptor only warns of some things that it leaves out. */
    if (message->level == RAPTOR_LOG_LEVEL_WARN && !strstr(text, "kipping")) {
        (void)fail_here(reading, HENCE_SYNTAX, text);
        control_warn(&reading->loader->txn->control, "%s", hence_error());
    } else if (message->level == RAPTOR_LOG_LEVEL_FATAL || strncmp(text, "XML ", 4) == 0) {
        /* Nothing after a fault in the XML itself can be read, so it cannot be skipped. */
        latch(reading, fail_here(reading, HENCE_SYNTAX, text));
    } else {
        latch(reading, refuse_statement(reading, text));
    }
}

static struct text uri_text(raptor_uri *uri)
{
    struct text text = {0};
    text.data = (const char *)raptor_uri_as_counted_string(uri, &text.size);
    return text;
}

/* RDF/XML allows spaces and the like in an IRI, and says that they stand for their %-escapes. */
static hence_status add_iri(struct xml_reading *reading, raptor_uri *uri, uint32_t *number)
{
    struct text iri = uri_text(uri);
    if (text_starts(iri, TEXT(NO_BASE)) || !iri_is_absolute(iri)) {
        TRY(refuse_statement(reading, "an IRI here is relative, and has no base"));
        return HENCE_END;
    }
    if (!is_clean_iri(iri)) {
        reading->mended_iris++;
        reading->scratch.size = 0;
        for (size_t i = 0; i < iri.size; i++) {
            buffer_format(&reading->scratch, iri_allows(iri.data[i]) ? "%c" : "%%%02X",
                          (unsigned char)iri.data[i]);
        }
        TRY(buffer_status(&reading->scratch));
        iri = buffer_view(&reading->scratch);
    }
    return batch_iri(&reading->batch, iri, TEXT(""), number);
}

/* HENCE_END if the statement is to be skipped. */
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
    const struct text text = {(const char *)literal->string, literal->string_len};
    const struct text language = text_of((const char *)literal->language);
    reading->size_made += text.size;
    if (reading->size_made > FREE_EXPANSION + reading->size_read * MOST_EXPANSION) {
        return fail_here(reading, HENCE_LIMIT,
                         "entities expand the text past the limit of 200 times");
    }
    if (literal->datatype) {
        TRY(add_iri(reading, literal->datatype, number));
        return batch_typed(&reading->batch, text, *number, number);
    }
    if (language_tag_size(language) < language.size) {
        TRY(refuse_statement(reading, "malformed xml:lang; write it as in en or en-GB"));
        return HENCE_END;
    }
    return batch_string(&reading->batch, text, language, number);
}

static hence_status deliver(struct xml_reading *reading)
{
    TRY(control_check(&reading->loader->txn->control));
    TRY(batch_resolve(&reading->batch, reading->loader));
    TRY(batch_deliver(&reading->batch, reading->loader, 0));
    batch_clear(&reading->batch);
    return HENCE_OK;
}

static hence_status add_statement(struct xml_reading *reading, const raptor_statement *given)
{
    struct batch_statement statement = {{0, 0, 0, OWN_GRAPH}};
    TRY(add_term(reading, given->subject, &statement.terms[COLUMN_S]));
    TRY(add_term(reading, given->predicate, &statement.terms[COLUMN_P]));
    TRY(add_term(reading, given->object, &statement.terms[COLUMN_O]));
    TRY(VECTOR_PUSH(reading->batch.statements, statement));
    return reading->batch.statements.count < BATCH_STATEMENTS ? HENCE_OK : deliver(reading);
}

static void on_statement(void *context, raptor_statement *statement)
{
    struct xml_reading *reading = context;
    if (reading->status == HENCE_OK) {
        latch(reading, status_finished(add_statement(reading, statement)));
    }
}

static void on_namespace(void *context, raptor_namespace *space)
{
    struct xml_reading *reading = context;
    const struct text name = text_of((const char *)raptor_namespace_get_prefix(space));
    raptor_uri *uri = raptor_namespace_get_uri(space);
    const struct text iri = uri ? uri_text(uri) : TEXT("");
    struct prefixes *prefixes = &reading->loader->prefixes;
    /* An inner element's declaration holds only there, so the first of a name is the file's. */
    if (reading->status == HENCE_OK && iri_is_absolute(iri) && is_clean_iri(iri) &&
        is_prefix_name(name) && textmap_find(&prefixes->names, name) == KEYMAP_ABSENT) {
        latch(reading, prefixes_declare(prefixes, name, iri));
    }
}

/* Labels that raptor makes up get a space, which no rdf:nodeID can have. */
static unsigned char *on_label(void *context, unsigned char *given)
{
    if (given) {
        return given;
    }
    enum {
        LABEL_SIZE = 24
    };
    char *label = raptor_alloc_memory(LABEL_SIZE);
    if (label) {
        (void)snprintf(label, LABEL_SIZE, " %" PRIu64, ++*(uint64_t *)context);
    }
    return (unsigned char *)label;
}

/* The stream has converted the text, so the declaration must no longer name an encoding. */
static void blank_encoding(char *page, size_t size)
{
    const struct text value = xml_declared_encoding((struct text){page, size});
    if (value.data) {
        char *start = memmem(page, size, "encoding", sizeof "encoding" - 1);
        for (; start && start <= value.data + value.size; start++) {
            *start = (char)(is_line_end(*start) ? *start : ' ');
        }
    }
}

/* A line at a time, so that each message has the line that caused it. */
static hence_status parse_lines(struct xml_reading *reading, struct text text)
{
    while (text.size && reading->status == HENCE_OK) {
        const char *newline = memchr(text.data, '\n', text.size);
        const struct text line = {text.data,
                                  newline ? (size_t)(newline + 1 - text.data) : text.size};
        const size_t valid = utf8_valid_prefix(line);
        if (valid < line.size) {
            const struct position at =
                position_after(reading->position, (struct text){line.data, valid});
            return FAIL(HENCE_SYNTAX, POSITION_FORMAT NOT_UTF8_FORMAT,
                        POSITION_SHOWN(reading->loader->name, at), (unsigned char)line.data[valid]);
        }
        reading->line = line;
        reading->size_read += line.size;
        if (raptor_parser_parse_chunk(reading->parser, (const uint8_t *)line.data, line.size, 0) &&
            reading->status == HENCE_OK) {
            return fail_here(reading, HENCE_SYNTAX, "malformed RDF/XML");
        }
        reading->position = position_after(reading->position, line);
        text = text_after(text, line.size);
    }
    reading->line = TEXT("");
    return reading->status;
}

/* How much of a full page can go to the parser without cutting a line or, at least, a character. */
static size_t whole_part(const char *page)
{
    const char *newline = memrchr(page, '\n', PAGE_SIZE);
    size_t size = PAGE_SIZE - 1;
    while (size > PAGE_SIZE - 4 && ((uint8_t)page[size] & 0xC0) == 0x80) {
        size--;
    }
    return newline ? (size_t)(newline + 1 - page) : size;
}

static hence_status parse_pages(struct xml_reading *reading, struct stream *stream, char *page)
{
    for (size_t held = 0, got = 0;;) {
        TRY(control_check(&reading->loader->txn->control));
        TRY(stream_read(stream, page + held, PAGE_SIZE - held, &got));
        held += got;
        if (reading->size_read == 0) {
            blank_encoding(page, held);
        }
        const size_t taken = held < PAGE_SIZE ? held : whole_part(page);
        TRY(parse_lines(reading, (struct text){page, taken}));
        if (held < PAGE_SIZE) {
            break;
        }
        memmove(page, page + taken, held -= taken);
    }
    if (reading->size_read && raptor_parser_parse_chunk(reading->parser, NULL, 0, 1) &&
        reading->status == HENCE_OK) {
        return fail_here(reading, HENCE_SYNTAX, "the XML ends before its last closing tag");
    }
    TRY(reading->status);
    return deliver(reading);
}

static hence_status start_parser(struct xml_reading *reading, raptor_world *world)
{
    static const int options[][2] = {{RAPTOR_OPTION_NO_NET, 1},
                                     {RAPTOR_OPTION_NO_FILE, 1},
                                     {RAPTOR_OPTION_LOAD_EXTERNAL_ENTITIES, 0},
                                     {RAPTOR_OPTION_NORMALIZE_LANGUAGE, 0},
                                     {RAPTOR_OPTION_NON_NFC_FATAL, 0}};
    raptor_world_set_flag(world, RAPTOR_WORLD_FLAG_WWW_SKIP_INIT_FINISH, 1);
    raptor_world_set_flag(world, RAPTOR_WORLD_FLAG_URI_INTERNING, 0);
    raptor_world_set_log_handler(world, reading, on_message);
    if (raptor_world_open(world) || !(reading->parser = raptor_new_parser(world, "rdfxml"))) {
        return FAIL_MEMORY();
    }
    for (size_t i = 0; i < COUNT_OF(options); i++) {
        raptor_parser_set_option(reading->parser, (raptor_option)options[i][0], NULL,
                                 options[i][1]);
    }
    raptor_parser_set_statement_handler(reading->parser, reading, on_statement);
    raptor_parser_set_namespace_handler(reading->parser, reading, on_namespace);
    const struct text base = reading->loader->prefixes.base;
    raptor_uri *uri =
        raptor_new_uri(world, (const uint8_t *)(base.size ? base.data : NO_BASE "///"));
    const bool started = uri && raptor_parser_parse_start(reading->parser, uri) == 0;
    raptor_free_uri(uri);
    return started ? HENCE_OK : FAIL_MEMORY();
}

hence_status read_rdfxml(struct loader *loader, struct stream *stream)
{
    struct xml_reading reading = {.loader = loader};
    uint64_t labels = 0;
    char *page = NULL;
    TRY(ALLOCATE(page, PAGE_SIZE));
    pthread_mutex_lock(&library_lock);
    raptor_world *world = raptor_new_world();
    hence_status status = world ? start_parser(&reading, world) : FAIL_MEMORY();
    if (status == HENCE_OK) {
        raptor_world_set_generate_bnodeid_handler(world, &labels, on_label);
        status = parse_pages(&reading, stream, page);
    }
    reading.status = HENCE_END; /* No message from here on may replace the one that is set. */
    if (reading.parser) {
        raptor_free_parser(reading.parser);
    }
    if (world) {
        raptor_free_world(world);
    }
    pthread_mutex_unlock(&library_lock);
    if (status == HENCE_OK && reading.mended_iris) {
        control_warn(&loader->txn->control,
                     "%s: spaces or other forbidden characters were percent-encoded in %" PRIu64
                     " of its IRIs",
                     loader->name, reading.mended_iris);
    }
    free(page);
    batch_free(&reading.batch);
    buffer_free(&reading.scratch);
    return status;
}
#endif
