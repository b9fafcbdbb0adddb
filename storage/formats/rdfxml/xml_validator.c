#include "storage/formats/rdfxml/xml_validator.h"

#include "storage/formats/turtle/validator.h"
#include "storage/values/iri.h"

#include <expat.h>
#include <inttypes.h>

#define XML_NAMESPACE "http://www.w3.org/XML/1998/namespace"

enum {
    PAGE_SIZE = 1 << 18,
    TEXT_TOKEN_SIZE = 1 << 16,
    MAX_MARKUP_SIZE = 8 << 20, /* libxml2, behind raptor, takes little more. */
    /* libxml2 compares each of these with all the others, and cannot be interrupted. */
    MOST_ATTRIBUTES = 1000,
    MOST_NAMESPACES = 10000,
    SEPARATOR = '\1' /* Between a name's namespace, local part and prefix. */
};

struct xml_validator {
    struct loader *loader;
    XML_Parser parser;
    hence_status status;
    xml_visitor *visit;
    void *context;
    struct text attribute_mark;
    struct xml_token token;
    struct buffer out;
    struct buffer declarations; /* Of the namespaces of the next start tag. */
    size_t namespaces;          /* Declarations in scope. */
    uint64_t text_size;         /* Of the literal at hand. */
    size_t literal_depth;       /* Of the element whose content is an XML literal, or 0. */
    struct buffer languages;    /* Of the open elements that set one, outermost first. */
    struct {
        size_t start;
        size_t end;
    } language[MAX_RDF_NESTING + 1]; /* Each open element's, in `languages`. */
    bool has_unread_declarations;
    struct textmap entities;
};

struct xml_name {
    struct text space;
    struct text local;
    struct text prefix;
};

static struct position position_of(const struct xml_validator *validator)
{
    return (struct position){XML_GetCurrentLineNumber(validator->parser) - 1,
                             XML_GetCurrentColumnNumber(validator->parser)};
}

#define FAIL_HERE(validator, status, format, ...) \
    FAIL(status, POSITION_FORMAT format,          \
         POSITION_SHOWN((validator)->loader->name, position_of(validator)), __VA_ARGS__)

/* expat may call back a few more times after it is stopped. */
static void latch(struct xml_validator *validator, hence_status status)
{
    if (status != HENCE_OK) {
        validator->status = status;
        XML_StopParser(validator->parser, XML_FALSE);
    }
}

static hence_status hand_on(struct xml_validator *validator, enum xml_event event)
{
    TRY(buffer_status(&validator->out));
    validator->token.event = event;
    validator->token.text = buffer_view(&validator->out);
    validator->out.size = 0;
    return validator->token.text.size ? validator->visit(validator->context, &validator->token)
                                      : HENCE_OK;
}

static void add_escaped(struct buffer *out, struct text text, bool in_attribute)
{
    size_t start = 0;
    for (size_t i = 0; i < text.size; i++) {
        const char byte = text.data[i];
        if (byte == '<' || byte == '>' || byte == '&' || byte == '\r' ||
            (in_attribute && (byte == '"' || byte == '\n' || byte == '\t'))) {
            buffer_add(out, text.data + start, i - start);
            buffer_format(out, "&#%d;", byte);
            start = i + 1;
        }
    }
    buffer_text(out, text_after(text, start));
}

static void add_protected(struct buffer *out, struct text text)
{
    for (size_t i = 0; i < text.size; i++) {
        const unsigned char byte = (unsigned char)text.data[i];
        if (byte <= '&' || byte == '<') {
            buffer_add(out, (const char[]){'%', (char)('A' + byte)}, 2);
        } else {
            buffer_char(out, (char)byte);
        }
    }
}

void xml_attribute_value(struct text respelled, struct buffer *space, struct text *language,
                         struct text *value)
{
    space->size = 0;
    size_t language_size = SIZE_MAX;
    for (size_t i = 0; i < respelled.size; i++) {
        const bool escaped = respelled.data[i] == '%' && i + 1 < respelled.size;
        const char byte = (char)(escaped ? respelled.data[++i] - 'A' : respelled.data[i]);
        language_size = byte == '\n' ? MIN(language_size, space->size) : language_size;
        buffer_char(space, byte);
    }
    *language = (struct text){buffer_view(space).data, MIN(language_size, space->size)};
    *value = text_after(buffer_view(space), MIN(language->size + 1, space->size));
}

static struct xml_name split_name(const char *name)
{
    const char *first = strchr(name, SEPARATOR);
    if (!first) {
        return (struct xml_name){TEXT(""), text_of(name), TEXT("")};
    }
    const char *second = strchrnul(first + 1, SEPARATOR);
    return (struct xml_name){{name, (size_t)(first - name)},
                             {first + 1, (size_t)(second - first - 1)},
                             text_of(*second ? second + 1 : second)};
}

static void add_name(struct buffer *out, const char *before, struct xml_name name)
{
    buffer_string(out, before);
    buffer_text(out, name.prefix);
    buffer_string(out, name.prefix.size ? ":" : "");
    buffer_text(out, name.local);
}

/* Old files leave out the namespace of RDF's own attributes. */
static bool is_rdf(struct xml_name name, const char *local)
{
    return (name.space.size == 0 || text_equal(name.space, TEXT(RDF))) &&
           text_equal(name.local, text_of(local));
}

static bool is_literal_attribute(struct xml_name name)
{
    static const char *const syntax[] = {"about", "ID",    "nodeID",    "resource", "datatype",
                                         "type",  "bagID", "parseType", "aboutEach"};
    for (size_t i = 0; i < COUNT_OF(syntax); i++) {
        if (is_rdf(name, syntax[i])) {
            return false;
        }
    }
    return !text_equal(name.space, TEXT(XML_NAMESPACE));
}

static struct text enter_language(struct xml_validator *validator, const char **attributes)
{
    const size_t depth = validator->token.depth;
    validator->language[depth] = validator->language[depth - 1];
    validator->languages.size = validator->language[depth].end;
    for (; *attributes; attributes += 2) {
        if (strcmp(*attributes, XML_NAMESPACE "\1lang\1xml") == 0) {
            validator->language[depth].start = validator->languages.size;
            buffer_string(&validator->languages, attributes[1]);
            validator->language[depth].end = validator->languages.size;
        }
    }
    return text_after(buffer_view(&validator->languages), validator->language[depth].start);
}

static hence_status refuse_entity(const struct xml_validator *validator, struct text name)
{
    return FAIL_HERE(validator, HENCE_SYNTAX,
                     "the entity '%.*s' is not defined in this file, and no other is read for it",
                     TEXT_SHOWN(name));
}

/* Where a DTD was not read, expat drops an unknown entity from an attribute without a word. */
static hence_status check_entities(const struct xml_validator *validator, struct text text)
{
    for (const char *at; (at = memchr(text.data, '&', text.size));) {
        text = text_after(text, (size_t)(at + 1 - text.data));
        const char *end = memchr(text.data, ';', text.size);
        const struct text name = {text.data, end ? (size_t)(end - text.data) : 0};
        if (name.size && name.data[0] != '#' &&
            textmap_find(&validator->entities, name) == KEYMAP_ABSENT) {
            return refuse_entity(validator, name);
        }
    }
    return HENCE_OK;
}

static struct text text_at_hand(const struct xml_validator *validator)
{
    int offset = 0;
    int size = 0;
    const char *text = XML_GetInputContext(validator->parser, &offset, &size);
    return text ? (struct text){text + offset, (size_t)(size - offset)} : TEXT("");
}

static void add_attributes(struct xml_validator *validator, const char **attributes)
{
    struct buffer *out = &validator->out;
    const struct text language = enter_language(validator, attributes);
    const bool in_literal = validator->literal_depth != 0;
    for (; *attributes; attributes += 2) {
        const struct xml_name name = split_name(attributes[0]);
        add_name(out, " ", name);
        buffer_string(out, "=\"");
        if (!in_literal && is_literal_attribute(name)) {
            buffer_text(out, validator->attribute_mark);
            add_protected(out, language);
            add_protected(out, TEXT("\n"));
            add_protected(out, text_of(attributes[1]));
        } else {
            add_escaped(out, text_of(attributes[1]), true);
        }
        buffer_char(out, '"');
        if (!in_literal && is_rdf(name, "parseType") && strcmp(attributes[1], "Resource") != 0 &&
            strcmp(attributes[1], "Collection") != 0) {
            validator->literal_depth = validator->token.depth;
        }
    }
}

static hence_status count_text(struct xml_validator *validator, size_t size)
{
    const uint64_t limit = statement_size_limit(&validator->loader->txn->control);
    return (validator->text_size += size) <= limit
               ? HENCE_OK
               : FAIL_HERE(validator, HENCE_LIMIT, "this text " STATEMENT_LIMIT_FORMAT,
                           limit >> 20);
}

static hence_status check_width(const struct xml_validator *validator, const char **attributes)
{
    size_t count = 0;
    while (attributes[2 * count]) {
        count++;
    }
    if (count > MOST_ATTRIBUTES) {
        return FAIL_HERE(validator, HENCE_LIMIT,
                         "this tag has more than the limit of %d attributes", MOST_ATTRIBUTES);
    }
    return validator->namespaces <= MOST_NAMESPACES
               ? HENCE_OK
               : FAIL_HERE(validator, HENCE_LIMIT,
                           "more than the limit of %d namespaces are in scope", MOST_NAMESPACES);
}

static hence_status start_element(struct xml_validator *validator, struct xml_name name,
                                  const char **attributes)
{
    TRY(hand_on(validator, XML_EVENT_TEXT));
    if (validator->token.depth == MAX_RDF_NESTING) {
        return FAIL_HERE(validator, HENCE_LIMIT, "nested more than the limit of %d levels",
                         MAX_RDF_NESTING);
    }
    TRY(check_width(validator, attributes));
    if (validator->has_unread_declarations) {
        struct text tag = text_at_hand(validator);
        tag.size = MIN(tag.size, (size_t)XML_GetCurrentByteCount(validator->parser));
        TRY(check_entities(validator, tag));
    }
    validator->text_size = validator->literal_depth ? validator->text_size : 0;
    validator->token.root_is_wrapper |= ++validator->token.depth == 1 && is_rdf(name, "RDF");
    validator->token.position = position_of(validator);
    add_name(&validator->out, "<", name);
    buffer_text(&validator->out, buffer_view(&validator->declarations));
    validator->declarations.size = 0;
    add_attributes(validator, attributes);
    buffer_char(&validator->out, '>');
    TRY(buffer_status(&validator->declarations));
    TRY(buffer_status(&validator->languages));
    TRY(count_text(validator, validator->out.size));
    return hand_on(validator, XML_EVENT_START);
}

static void on_start(void *context, const char *name, const char **attributes)
{
    struct xml_validator *validator = context;
    if (validator->status == HENCE_OK) {
        latch(validator, start_element(validator, split_name(name), attributes));
    }
}

static void on_end(void *context, const char *name)
{
    struct xml_validator *validator = context;
    if (validator->status == HENCE_OK) {
        add_name(&validator->out, "</", split_name(name));
        buffer_char(&validator->out, '>');
        latch(validator, hand_on(validator, XML_EVENT_END));
        validator->literal_depth =
            validator->literal_depth == validator->token.depth ? 0 : validator->literal_depth;
        validator->text_size = validator->literal_depth ? validator->text_size : 0;
        validator->token.depth--;
    }
}

static void on_text(void *context, const char *text, int size)
{
    struct xml_validator *validator = context;
    if (validator->status == HENCE_OK) {
        add_escaped(&validator->out, (struct text){text, (size_t)size}, false);
        latch(validator, count_text(validator, (size_t)size));
    }
    if (validator->status == HENCE_OK && validator->out.size >= TEXT_TOKEN_SIZE) {
        latch(validator, hand_on(validator, XML_EVENT_TEXT));
    }
}

static void on_comment(void *context, const char *text)
{
    struct xml_validator *validator = context;
    if (validator->status == HENCE_OK && validator->literal_depth) {
        buffer_format(&validator->out, "<!--%s-->", text);
        latch(validator, count_text(validator, strlen(text) + 1));
    }
}

static void on_namespace(void *context, const char *prefix, const char *space)
{
    struct xml_validator *validator = context;
    const struct text name = text_of(prefix);
    const struct text iri = text_of(space);
    validator->namespaces++;
    buffer_format(&validator->declarations, " xmlns%s%s=\"", prefix ? ":" : "", name.data);
    add_escaped(&validator->declarations, iri, true);
    buffer_char(&validator->declarations, '"');
    /* An inner element's declaration holds only there, so only the root's are the file's. */
    if (validator->status == HENCE_OK && validator->token.depth == 0 && iri_is_absolute(iri) &&
        is_clean_iri(iri) && is_prefix_name(name)) {
        latch(validator, prefixes_declare(&validator->loader->prefixes, name, iri));
    }
}

static void on_namespace_end(void *context, const char *prefix)
{
    (void)prefix;
    struct xml_validator *validator = context;
    validator->namespaces--;
}

static void on_entity(void *context, const char *name, int is_parameter, const char *value,
                      int value_size, const char *base, const char *system, const char *public,
                      const char *notation)
{
    (void)base, (void)system, (void)public, (void)notation;
    struct xml_validator *validator = context;
    size_t number = 0;
    /* One that rests on an unknown entity counts as unknown itself. */
    if (validator->status == HENCE_OK && !is_parameter && value &&
        check_entities(validator, (struct text){value, (size_t)value_size}) == HENCE_OK) {
        latch(validator, textmap_add(&validator->entities, text_of(name), &number));
    }
}

static int on_not_standalone(void *context)
{
    ((struct xml_validator *)context)->has_unread_declarations = true;
    return XML_STATUS_OK;
}

static void on_skipped_entity(void *context, const char *name, int is_parameter)
{
    struct xml_validator *validator = context;
    if (validator->status == HENCE_OK && !is_parameter) {
        latch(validator, refuse_entity(validator, text_of(name)));
    }
}

static int on_external_entity(XML_Parser parser, const char *context, const char *base,
                              const char *system, const char *public)
{
    (void)parser, (void)context, (void)base, (void)system, (void)public;
    return XML_STATUS_ERROR;
}

static hence_status explain_error(const struct xml_validator *validator)
{
    const enum XML_Error error = XML_GetErrorCode(validator->parser);
    const struct text text = text_at_hand(validator);
    uint32_t code_point = 0;
    switch (error) {
    case XML_ERROR_NO_MEMORY:
        return FAIL_MEMORY();
    case XML_ERROR_AMPLIFICATION_LIMIT_BREACH:
        return FAIL_HERE(validator, HENCE_LIMIT, "%s",
                         "entities expand the text past the limit of 100 times");
    case XML_ERROR_EXTERNAL_ENTITY_HANDLING:
        return FAIL_HERE(validator, HENCE_SYNTAX, "%s",
                         "this entity is in another file, which is not read");
    case XML_ERROR_NO_ELEMENTS:
        return FAIL_HERE(validator, HENCE_SYNTAX, "%s", "the XML ends before its last closing tag");
    default:
        return text.size && !utf8_decode(text, &code_point)
                   ? FAIL_HERE(validator, HENCE_SYNTAX, NOT_UTF8_FORMAT,
                               (unsigned char)text.data[0])
                   : FAIL_HERE(validator, HENCE_SYNTAX, "malformed XML: %s",
                               XML_ErrorString(error));
    }
}

static hence_status parse_pages(struct xml_validator *validator, struct stream *stream)
{
    uint64_t total = 0;
    for (size_t got = PAGE_SIZE; got == PAGE_SIZE;) {
        TRY(control_check(&validator->loader->txn->control));
        char *page = XML_GetBuffer(validator->parser, PAGE_SIZE);
        TRY(page ? stream_read(stream, page, PAGE_SIZE, &got) : FAIL_MEMORY());
        total += got;
        if (total &&
            XML_ParseBuffer(validator->parser, (int)got, got < PAGE_SIZE) != XML_STATUS_OK) {
            return validator->status == HENCE_OK ? explain_error(validator) : validator->status;
        }
        if (total - (uint64_t)MAX(XML_GetCurrentByteIndex(validator->parser), 0) >
            MAX_MARKUP_SIZE) {
            return FAIL_HERE(validator, HENCE_LIMIT,
                             "this tag or comment is longer than the limit of %d MiB",
                             MAX_MARKUP_SIZE >> 20);
        }
    }
    return HENCE_OK;
}

static hence_status start_parser(struct xml_validator *validator)
{
    static const char *const predefined[] = {"lt", "gt", "amp", "quot", "apos"};
    for (size_t i = 0, number = 0; i < COUNT_OF(predefined); i++) {
        TRY(textmap_add(&validator->entities, text_of(predefined[i]), &number));
    }
    /* The stream has converted the text, whatever its declaration says. */
    XML_Parser parser = validator->parser = XML_ParserCreateNS("UTF-8", SEPARATOR);
    if (!parser) {
        return FAIL_MEMORY();
    }
    XML_SetUserData(parser, validator);
    XML_SetReturnNSTriplet(parser, true);
    XML_SetElementHandler(parser, on_start, on_end);
    XML_SetCharacterDataHandler(parser, on_text);
    XML_SetCommentHandler(parser, on_comment);
    XML_SetNamespaceDeclHandler(parser, on_namespace, on_namespace_end);
    XML_SetEntityDeclHandler(parser, on_entity);
    XML_SetNotStandaloneHandler(parser, on_not_standalone);
    XML_SetSkippedEntityHandler(parser, on_skipped_entity);
    XML_SetExternalEntityRefHandler(parser, on_external_entity);
    return HENCE_OK;
}

hence_status xml_validator_read(struct loader *loader, struct stream *stream,
                                struct text attribute_mark, xml_visitor *visit, void *context)
{
    struct xml_validator validator = {.loader = loader,
                                      .visit = visit,
                                      .context = context,
                                      .attribute_mark = attribute_mark,
                                      .entities.hashes.control = &loader->txn->control};
    hence_status status = start_parser(&validator);
    if (status == HENCE_OK) {
        status = parse_pages(&validator, stream);
    }
    XML_ParserFree(validator.parser);
    buffer_free(&validator.out);
    buffer_free(&validator.declarations);
    buffer_free(&validator.languages);
    textmap_free(&validator.entities);
    return status;
}
