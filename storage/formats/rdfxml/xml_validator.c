#include "storage/formats/rdfxml/xml_validator.h"

#include "storage/formats/turtle/validator.h"
#include "storage/values/iri.h"

#include <expat.h>
#include <inttypes.h>

#define XML_NAMESPACE "http://www.w3.org/XML/1998/namespace"

enum {
    PAGE_SIZE = 1 << 18,
    TEXT_PIECE_SIZE = 1 << 16,
    MAX_MARKUP_SIZE = 8 << 20, /* libxml2, behind raptor, takes little more. */
    /* libxml2 compares each of these with all the others, and cannot be interrupted. */
    MOST_ATTRIBUTES = 1000,
    MOST_NAMESPACES = 10000,
    SEPARATOR = '\1' /* Between a name's namespace, local part and prefix. */
};

struct xml_guard {
    struct loader *loader;
    XML_Parser parser;
    hence_status status;
    xml_visitor *visit;
    void *context;
    struct text attribute_mark;
    struct xml_piece piece;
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

static struct position position_of(const struct xml_guard *guard)
{
    return (struct position){XML_GetCurrentLineNumber(guard->parser) - 1,
                             XML_GetCurrentColumnNumber(guard->parser)};
}

#define FAIL_HERE(guard, status, format, ...) \
    FAIL(status, POSITION_FORMAT format,      \
         POSITION_SHOWN((guard)->loader->name, position_of(guard)), __VA_ARGS__)

/* expat may call back a few more times after it is stopped. */
static void latch(struct xml_guard *guard, hence_status status)
{
    if (status != HENCE_OK) {
        guard->status = status;
        XML_StopParser(guard->parser, XML_FALSE);
    }
}

static hence_status hand_on(struct xml_guard *guard, enum xml_event event)
{
    TRY(buffer_status(&guard->out));
    guard->piece.event = event;
    guard->piece.text = buffer_view(&guard->out);
    guard->out.size = 0;
    return guard->piece.text.size ? guard->visit(guard->context, &guard->piece) : HENCE_OK;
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

static struct text enter_language(struct xml_guard *guard, const char **attributes)
{
    const size_t depth = guard->piece.depth;
    guard->language[depth] = guard->language[depth - 1];
    guard->languages.size = guard->language[depth].end;
    for (; *attributes; attributes += 2) {
        if (strcmp(*attributes, XML_NAMESPACE "\1lang\1xml") == 0) {
            guard->language[depth].start = guard->languages.size;
            buffer_string(&guard->languages, attributes[1]);
            guard->language[depth].end = guard->languages.size;
        }
    }
    return text_after(buffer_view(&guard->languages), guard->language[depth].start);
}

static hence_status refuse_entity(const struct xml_guard *guard, struct text name)
{
    return FAIL_HERE(guard, HENCE_SYNTAX,
                     "the entity '%.*s' is not defined in this file, and no other is read for it",
                     TEXT_SHOWN(name));
}

/* Where a DTD was not read, expat drops an unknown entity from an attribute without a word. */
static hence_status check_entities(const struct xml_guard *guard, struct text text)
{
    for (const char *at; (at = memchr(text.data, '&', text.size));) {
        text = text_after(text, (size_t)(at + 1 - text.data));
        const char *end = memchr(text.data, ';', text.size);
        const struct text name = {text.data, end ? (size_t)(end - text.data) : 0};
        if (name.size && name.data[0] != '#' &&
            textmap_find(&guard->entities, name) == KEYMAP_ABSENT) {
            return refuse_entity(guard, name);
        }
    }
    return HENCE_OK;
}

static struct text text_at_hand(const struct xml_guard *guard)
{
    int offset = 0;
    int size = 0;
    const char *text = XML_GetInputContext(guard->parser, &offset, &size);
    return text ? (struct text){text + offset, (size_t)(size - offset)} : TEXT("");
}

static void add_attributes(struct xml_guard *guard, const char **attributes)
{
    struct buffer *out = &guard->out;
    const struct text language = enter_language(guard, attributes);
    const bool in_literal = guard->literal_depth != 0;
    for (; *attributes; attributes += 2) {
        const struct xml_name name = split_name(attributes[0]);
        add_name(out, " ", name);
        buffer_string(out, "=\"");
        if (!in_literal && is_literal_attribute(name)) {
            buffer_text(out, guard->attribute_mark);
            add_protected(out, language);
            add_protected(out, TEXT("\n"));
            add_protected(out, text_of(attributes[1]));
        } else {
            add_escaped(out, text_of(attributes[1]), true);
        }
        buffer_char(out, '"');
        if (!in_literal && is_rdf(name, "parseType") && strcmp(attributes[1], "Resource") != 0 &&
            strcmp(attributes[1], "Collection") != 0) {
            guard->literal_depth = guard->piece.depth;
        }
    }
}

static hence_status count_text(struct xml_guard *guard, size_t size)
{
    const uint64_t limit = statement_size_limit(&guard->loader->txn->control);
    return (guard->text_size += size) <= limit
               ? HENCE_OK
               : FAIL_HERE(guard, HENCE_LIMIT, "this text " STATEMENT_LIMIT_FORMAT, limit >> 20);
}

static hence_status check_width(const struct xml_guard *guard, const char **attributes)
{
    size_t count = 0;
    while (attributes[2 * count]) {
        count++;
    }
    if (count > MOST_ATTRIBUTES) {
        return FAIL_HERE(guard, HENCE_LIMIT, "this tag has more than the limit of %d attributes",
                         MOST_ATTRIBUTES);
    }
    return guard->namespaces <= MOST_NAMESPACES
               ? HENCE_OK
               : FAIL_HERE(guard, HENCE_LIMIT, "more than the limit of %d namespaces are in scope",
                           MOST_NAMESPACES);
}

static hence_status start_element(struct xml_guard *guard, struct xml_name name,
                                  const char **attributes)
{
    TRY(hand_on(guard, XML_EVENT_TEXT));
    if (guard->piece.depth == MAX_RDF_NESTING) {
        return FAIL_HERE(guard, HENCE_LIMIT, "nested more than the limit of %d levels",
                         MAX_RDF_NESTING);
    }
    TRY(check_width(guard, attributes));
    if (guard->has_unread_declarations) {
        struct text tag = text_at_hand(guard);
        tag.size = MIN(tag.size, (size_t)XML_GetCurrentByteCount(guard->parser));
        TRY(check_entities(guard, tag));
    }
    guard->text_size = guard->literal_depth ? guard->text_size : 0;
    guard->piece.root_is_wrapper |= ++guard->piece.depth == 1 && is_rdf(name, "RDF");
    guard->piece.position = position_of(guard);
    add_name(&guard->out, "<", name);
    buffer_text(&guard->out, buffer_view(&guard->declarations));
    guard->declarations.size = 0;
    add_attributes(guard, attributes);
    buffer_char(&guard->out, '>');
    TRY(buffer_status(&guard->declarations));
    TRY(buffer_status(&guard->languages));
    TRY(count_text(guard, guard->out.size));
    return hand_on(guard, XML_EVENT_START);
}

static void on_start(void *context, const char *name, const char **attributes)
{
    struct xml_guard *guard = context;
    if (guard->status == HENCE_OK) {
        latch(guard, start_element(guard, split_name(name), attributes));
    }
}

static void on_end(void *context, const char *name)
{
    struct xml_guard *guard = context;
    if (guard->status == HENCE_OK) {
        add_name(&guard->out, "</", split_name(name));
        buffer_char(&guard->out, '>');
        latch(guard, hand_on(guard, XML_EVENT_END));
        guard->literal_depth =
            guard->literal_depth == guard->piece.depth ? 0 : guard->literal_depth;
        guard->text_size = guard->literal_depth ? guard->text_size : 0;
        guard->piece.depth--;
    }
}

static void on_text(void *context, const char *text, int size)
{
    struct xml_guard *guard = context;
    if (guard->status == HENCE_OK) {
        add_escaped(&guard->out, (struct text){text, (size_t)size}, false);
        latch(guard, count_text(guard, (size_t)size));
    }
    if (guard->status == HENCE_OK && guard->out.size >= TEXT_PIECE_SIZE) {
        latch(guard, hand_on(guard, XML_EVENT_TEXT));
    }
}

static void on_comment(void *context, const char *text)
{
    struct xml_guard *guard = context;
    if (guard->status == HENCE_OK && guard->literal_depth) {
        buffer_format(&guard->out, "<!--%s-->", text);
        latch(guard, count_text(guard, strlen(text) + 1));
    }
}

static void on_namespace(void *context, const char *prefix, const char *space)
{
    struct xml_guard *guard = context;
    const struct text name = text_of(prefix);
    const struct text iri = text_of(space);
    guard->namespaces++;
    buffer_format(&guard->declarations, " xmlns%s%s=\"", prefix ? ":" : "", name.data);
    add_escaped(&guard->declarations, iri, true);
    buffer_char(&guard->declarations, '"');
    /* An inner element's declaration holds only there, so only the root's are the file's. */
    if (guard->status == HENCE_OK && guard->piece.depth == 0 && iri_is_absolute(iri) &&
        is_clean_iri(iri) && is_prefix_name(name)) {
        latch(guard, prefixes_declare(&guard->loader->prefixes, name, iri));
    }
}

static void on_namespace_end(void *context, const char *prefix)
{
    (void)prefix;
    struct xml_guard *guard = context;
    guard->namespaces--;
}

static void on_entity(void *context, const char *name, int is_parameter, const char *value,
                      int value_size, const char *base, const char *system, const char *public,
                      const char *notation)
{
    (void)base, (void)system, (void)public, (void)notation;
    struct xml_guard *guard = context;
    size_t number = 0;
    /* One that rests on an unknown entity counts as unknown itself. */
    if (guard->status == HENCE_OK && !is_parameter && value &&
        check_entities(guard, (struct text){value, (size_t)value_size}) == HENCE_OK) {
        latch(guard, textmap_add(&guard->entities, text_of(name), &number));
    }
}

static int on_not_standalone(void *context)
{
    ((struct xml_guard *)context)->has_unread_declarations = true;
    return XML_STATUS_OK;
}

static void on_skipped_entity(void *context, const char *name, int is_parameter)
{
    struct xml_guard *guard = context;
    if (guard->status == HENCE_OK && !is_parameter) {
        latch(guard, refuse_entity(guard, text_of(name)));
    }
}

static int on_external_entity(XML_Parser parser, const char *context, const char *base,
                              const char *system, const char *public)
{
    (void)parser, (void)context, (void)base, (void)system, (void)public;
    return XML_STATUS_ERROR;
}

static hence_status explain_error(const struct xml_guard *guard)
{
    const enum XML_Error error = XML_GetErrorCode(guard->parser);
    const struct text text = text_at_hand(guard);
    uint32_t code_point = 0;
    switch (error) {
    case XML_ERROR_NO_MEMORY:
        return FAIL_MEMORY();
    case XML_ERROR_AMPLIFICATION_LIMIT_BREACH:
        return FAIL_HERE(guard, HENCE_LIMIT, "%s",
                         "entities expand the text past the limit of 100 times");
    case XML_ERROR_EXTERNAL_ENTITY_HANDLING:
        return FAIL_HERE(guard, HENCE_SYNTAX, "%s",
                         "this entity is in another file, which is not read");
    case XML_ERROR_NO_ELEMENTS:
        return FAIL_HERE(guard, HENCE_SYNTAX, "%s", "the XML ends before its last closing tag");
    default:
        return text.size && !utf8_decode(text, &code_point)
                   ? FAIL_HERE(guard, HENCE_SYNTAX, NOT_UTF8_FORMAT, (unsigned char)text.data[0])
                   : FAIL_HERE(guard, HENCE_SYNTAX, "malformed XML: %s", XML_ErrorString(error));
    }
}

static hence_status parse_pages(struct xml_guard *guard, struct stream *stream)
{
    uint64_t total = 0;
    for (size_t got = PAGE_SIZE; got == PAGE_SIZE;) {
        TRY(control_check(&guard->loader->txn->control));
        char *page = XML_GetBuffer(guard->parser, PAGE_SIZE);
        TRY(page ? stream_read(stream, page, PAGE_SIZE, &got) : FAIL_MEMORY());
        total += got;
        if (total && XML_ParseBuffer(guard->parser, (int)got, got < PAGE_SIZE) != XML_STATUS_OK) {
            return guard->status == HENCE_OK ? explain_error(guard) : guard->status;
        }
        if (total - (uint64_t)MAX(XML_GetCurrentByteIndex(guard->parser), 0) > MAX_MARKUP_SIZE) {
            return FAIL_HERE(guard, HENCE_LIMIT,
                             "this tag or comment is longer than the limit of %d MiB",
                             MAX_MARKUP_SIZE >> 20);
        }
    }
    return HENCE_OK;
}

static hence_status start_parser(struct xml_guard *guard)
{
    static const char *const predefined[] = {"lt", "gt", "amp", "quot", "apos"};
    for (size_t i = 0, number = 0; i < COUNT_OF(predefined); i++) {
        TRY(textmap_add(&guard->entities, text_of(predefined[i]), &number));
    }
    /* The stream has converted the text, whatever its declaration says. */
    XML_Parser parser = guard->parser = XML_ParserCreateNS("UTF-8", SEPARATOR);
    if (!parser) {
        return FAIL_MEMORY();
    }
    XML_SetUserData(parser, guard);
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

hence_status xml_guard_read(struct loader *loader, struct stream *stream,
                            struct text attribute_mark, xml_visitor *visit, void *context)
{
    struct xml_guard guard = {
        .loader = loader, .visit = visit, .context = context, .attribute_mark = attribute_mark};
    hence_status status = start_parser(&guard);
    status = status == HENCE_OK ? parse_pages(&guard, stream) : status;
    XML_ParserFree(guard.parser);
    buffer_free(&guard.out);
    buffer_free(&guard.declarations);
    buffer_free(&guard.languages);
    textmap_free(&guard.entities);
    return status;
}
