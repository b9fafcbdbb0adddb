/* The options of @import and @export. */
#include "reasoner/languages/nemo/transfer.h"

/* These two are only for imports and exports, and so are not in the table of formats. */
static const hence_format any_delimiter = {.name = "dsv", .media_types = NAME_LIST("text/*")};
static const hence_format any_json = {.name = "json", .media_types = NAME_LIST("application/json")};

static const struct nemo_format formats[] = {
    {"csv", &standard_formats[FORMAT_CSV], FAMILY_DELIMITED, 0},
    {"tsv", &standard_formats[FORMAT_TSV], FAMILY_DELIMITED, 0},
    {"dsv", &any_delimiter, FAMILY_DELIMITED, 0},
    {"ntriples", &standard_formats[FORMAT_NTRIPLES], FAMILY_RDF, 3},
    {"nquads", &standard_formats[FORMAT_NQUADS], FAMILY_RDF, 4},
    {"turtle", &standard_formats[FORMAT_TURTLE], FAMILY_RDF, 3},
    {"trig", &standard_formats[FORMAT_TRIG], FAMILY_RDF, 4},
    {"rdfxml", &standard_formats[FORMAT_RDFXML], FAMILY_RDF, 3},
    {"json", &any_json, FAMILY_JSON, 0},
    {"sparql", &standard_formats[FORMAT_TSV], FAMILY_SPARQL, 0},
    {"rdf", NULL, FAMILY_RDF, 0}};

struct directive_reader {
    struct nemo_program *program;
    const struct nemo_node *body; /* The map, and then assignments. */
    struct nemo_transfer *transfer;
};

static const struct nemo_format *format_named(struct text name)
{
    for (size_t i = 0; i < COUNT_OF(formats); i++) {
        if (text_equal_folded(name, text_of(formats[i].name))) {
            return &formats[i];
        }
    }
    return NULL;
}

static bool ends_with(struct text text, const char *ending)
{
    const size_t size = strlen(ending);
    return text.size >= size &&
           text_equal_folded(text_after(text, text.size - size), text_of(ending));
}

static const struct nemo_format *rdf_format_of(struct text resource)
{
    resource.size -= ends_with(resource, ".gz") ? sizeof ".gz" - 1 : 0;
    const char *dot = resource.size ? memrchr(resource.data, '.', resource.size) : NULL;
    for (size_t i = 0; dot && i < COUNT_OF(formats); i++) {
        if (formats[i].width &&
            text_equal_folded(text_after(resource, (size_t)(dot + 1 - resource.data)),
                              text_of(formats[i].file->name))) {
            return &formats[i];
        }
    }
    return NULL;
}

/* Replaces the variables by the values of the assignments after the map. */
static hence_status substitute(struct directive_reader *self, struct nemo_node *term)
{
    struct nemo_program *program = self->program;
    TRY(parser_enter(&program->parser));
    for (size_t i = 1; term->kind == NEMO_VARIABLE && i < self->body->count; i++) {
        struct nemo_node *sides = self->body->children[i].children;
        if (text_equal(sides[0].text, term->text)) {
            if (sides[1].kind != NEMO_CONSTANT) {
                TRY(substitute(self, &sides[1]));
            }
            TRY(nemo_resolve_value(program, &sides[1]));
            *term = (struct nemo_node){
                .kind = NEMO_CONSTANT, .offset = term->offset, .constant = sides[1].constant};
        }
    }
    for (size_t i = 0; i < term->count; i++) {
        TRY(substitute(self, &term->children[i]));
    }
    parser_leave(&program->parser);
    return HENCE_OK;
}

static hence_status evaluate(struct directive_reader *self, struct nemo_node *term)
{
    TRY(substitute(self, term));
    return nemo_resolve_value(self->program, term);
}

/* A bare name is taken as it stands, whatever the base. */
static hence_status read_text(struct directive_reader *self, struct nemo_node *term,
                              struct text *text)
{
    struct nemo_program *program = self->program;
    struct term value;
    if (term->kind == NEMO_NAME) {
        return text_copy(&program->kept, term->text, text);
    }
    TRY(evaluate(self, term));
    TRY(dictionary_term(&program->txn->reader, term->constant, &program->kept, &value));
    *text = value.text;
    return memchr(text->data, 0, text->size) ? NEMO_FAIL(program, term, "this text holds a NUL")
                                             : HENCE_OK;
}

static hence_status read_boolean(struct directive_reader *self, struct nemo_node *term, bool *value)
{
    TRY(evaluate(self, term));
    *value = term->constant == id_boolean(true);
    return id_tag(term->constant) == TAG_BOOLEAN
               ? HENCE_OK
               : NEMO_FAIL(self->program, term, "expected true or false");
}

static hence_status read_limit(struct directive_reader *self, struct nemo_node *term)
{
    TRY(evaluate(self, term));
    self->transfer->limit = (uint64_t)id_integer_value(term->constant);
    return id_tag(term->constant) == TAG_INTEGER && id_integer_value(term->constant) >= 0
               ? HENCE_OK
               : NEMO_FAIL(self->program, term, "a limit is a whole number that is not negative");
}

static hence_status read_columns(struct directive_reader *self, struct nemo_node *term)
{
    static const char *const names[] = {
        [AS_ANY] = "any",       [AS_STRING] = "string", [AS_INTEGER] = "int",
        [AS_DOUBLE] = "double", [AS_FLOAT] = "float",   [AS_SKIPPED] = "skip"};
    struct nemo_transfer *transfer = self->transfer;
    struct nemo_node *items = term->kind == NEMO_TUPLE ? term->children : term;
    const size_t count = term->kind == NEMO_TUPLE ? term->count : 1;
    TRY(ARENA_NEW(&self->program->kept, transfer->columns, count + 1));
    for (transfer->width = 0; transfer->width < count; transfer->width++) {
        struct nemo_node *item = &items[transfer->width];
        uint8_t *type = &transfer->columns[transfer->width];
        struct text name;
        TRY(read_text(self, item, &name));
        while (*type < COUNT_OF(names) && !text_equal_folded(name, text_of(names[*type]))) {
            ++*type;
        }
        if (*type == COUNT_OF(names)) {
            return NEMO_FAIL(self->program, item,
                             "a column's format is any, string, int, double, float or skip");
        }
    }
    return nemo_kept_columns(transfer) ? HENCE_OK
                                       : NEMO_FAIL(self->program, term, "no column is kept");
}

/* A tuple of values gives its name once for each. */
static hence_status read_pairs(struct directive_reader *self, struct nemo_node *map,
                               struct nemo_pairs *pairs)
{
    if (map->kind != NEMO_MAP) {
        return NEMO_FAIL(self->program, map, "expected a map such as {\"name\" = \"value\"}");
    }
    for (struct nemo_node *key = map->children; key < map->children + map->count; key += 2) {
        const bool several = key[1].kind == NEMO_TUPLE;
        struct nemo_pair pair;
        TRY(read_text(self, key, &pair.name));
        for (size_t i = 0; i < (several ? key[1].count : 1); i++) {
            TRY(read_text(self, several ? &key[1].children[i] : &key[1], &pair.value));
            TRY(ARENA_PUSH(&self->program->kept, pairs->items, pairs->count, pair));
        }
    }
    return HENCE_OK;
}

static hence_status read_compression(struct directive_reader *self, struct nemo_node *term)
{
    struct text name;
    TRY(read_text(self, term, &name));
    self->transfer->gzip = text_equal(name, TEXT("gzip"));
    return self->transfer->gzip || text_equal(name, TEXT("none"))
               ? HENCE_OK
               : NEMO_FAIL(self->program, term, "the compression is \"gzip\" or \"none\"");
}

static hence_status read_delimiter(struct directive_reader *self, struct nemo_node *term)
{
    struct text *delimiter = &self->transfer->delimiter;
    TRY(read_text(self, term, delimiter));
    self->transfer->delimiter_is_stated = true;

    *delimiter = text_equal(*delimiter, TEXT("\\t")) ? TEXT("\t") : *delimiter;
    return delimiter->size == 1 && !strchr("\"\r\n", delimiter->data[0])
               ? HENCE_OK
               : NEMO_FAIL(self->program, term,
                           "a delimiter is one ASCII character, other than a quote or a line end");
}

static bool is(struct text key, const char *name)
{
    return text_equal(key, text_of(name));
}

/* STATUS_DECLINED for a key that the format does not take. */
static hence_status read_option(struct directive_reader *self, struct text key,
                                struct nemo_node *value)
{
    struct nemo_transfer *transfer = self->transfer;
    const enum nemo_family family = transfer->format->family;
    struct text fragment; /* Which is never sent to a server. */
    if (is(key, family == FAMILY_SPARQL ? "endpoint" : "resource")) {
        return read_text(self, value, &transfer->resource);
    }
    if (is(key, "query") && family == FAMILY_SPARQL) {
        return read_text(self, value, &transfer->query);
    }
    if (is(key, "base") && (family == FAMILY_RDF || family == FAMILY_SPARQL)) {
        return read_text(self, value, &transfer->base);
    }
    if ((is(key, "ignore_headers") || is(key, "quoting")) && family == FAMILY_DELIMITED) {
        return read_boolean(self, value,
                            is(key, "quoting") ? &transfer->quoting : &transfer->ignore_headers);
    }
    if (is(key, "delimiter") && family == FAMILY_DELIMITED) {
        return read_delimiter(self, value);
    }
    if (is(key, "http_get_parameters") || is(key, "http_post_parameters")) {
        return read_pairs(self, value,
                          is(key, "http_get_parameters") ? &transfer->get_parameters
                                                         : &transfer->post_parameters);
    }
    if (is(key, "http_headers")) {
        return read_pairs(self, value, &transfer->headers);
    }
    if (is(key, "format") || is(key, "limit")) {
        return is(key, "format") ? read_columns(self, value) : read_limit(self, value);
    }
    if (is(key, "compression")) {
        return read_compression(self, value);
    }
    return is(key, "iri_fragment") ? read_text(self, value, &fragment) : STATUS_DECLINED;
}

static hence_status read_options(struct directive_reader *self)
{
    struct nemo_program *program = self->program;
    struct nemo_node *map = self->body->children;
    if (map->kind != NEMO_MAP || !map->name ||
        !(self->transfer->format = format_named(map->name->text))) {
        return NEMO_FAIL(program, map,
                         "expected a format and its options, such as csv{}; the formats are csv, "
                         "tsv, dsv, json, rdf, ntriples, nquads, turtle, trig, rdfxml and sparql");
    }
    for (const struct nemo_node *more = map + 1; more < map + self->body->count; more++) {
        if (more->kind != NEMO_OPERATOR || !is(more->text, "=") ||
            more->children->kind != NEMO_VARIABLE) {
            return NEMO_FAIL(program, more, "expected an assignment such as ?name = \"value\"");
        }
    }
    for (struct nemo_node *key = map->children; key < map->children + map->count; key += 2) {
        const hence_status status = read_option(self, key->text, key + 1);
        TRY(status == STATUS_DECLINED
                ? NEMO_FAIL(program, key, "%s has no option '%.*s'", self->transfer->format->name,
                            TEXT_SHOWN(key->text))
                : status);
    }
    return HENCE_OK;
}

unsigned nemo_kept_columns(const struct nemo_transfer *transfer)
{
    unsigned kept = 0;
    for (unsigned i = 0; i < transfer->width; i++) {
        kept += nemo_column_type(transfer, i) != AS_SKIPPED;
    }
    return kept;
}

unsigned nemo_arity_of(const struct nemo_program *program, struct text predicate)
{
    unsigned arity = nemo_predicate_of(program, predicate).arity;
    unsigned found = 0;
    for (table_id id = TABLE_QUADS + 1;
         (!arity || found) && id < program->txn->catalog.tables.count; id++) {
        const struct table *table = txn_table(program->txn, id);
        if (text_equal(table->name, predicate)) {
            arity = table->arity;
            found++;
        }
    }
    return found > 1 ? 0 : arity;
}

/* Nemo's default: the predicate, the format's extension, and that of any compression. */
static hence_status name_resource(struct nemo_program *program, struct nemo_transfer *transfer)
{
    struct buffer *name = &program->parser.scratch;
    name->size = 0;
    buffer_text(name, transfer->resource.data ? transfer->resource : transfer->predicate);
    if (!transfer->resource.data) {
        buffer_format(name, ".%s", transfer->format->file->name);
    }
    if (transfer->gzip && name->size && !(transfer->is_import && transfer->resource.data) &&
        !ends_with(buffer_view(name), ".gz")) {
        buffer_string(name, ".gz");
    }
    TRY(buffer_status(name));
    return text_copy(&program->kept, buffer_view(name), &transfer->resource);
}

static hence_status complete(struct nemo_program *program, const struct nemo_node *place,
                             struct nemo_transfer *transfer)
{
    if (!transfer->format->file && !(transfer->format = rdf_format_of(transfer->resource))) {
        return NEMO_FAIL(program, place,
                         "rdf needs a resource that ends in .nt, .nq, .ttl, .trig or .rdf; "
                         "otherwise name the syntax, as in turtle{...}");
    }
    const struct nemo_format *format = transfer->format;
    if (format->family == FAMILY_SPARQL &&
        (!transfer->is_import || !transfer->resource.data || !transfer->query.data)) {
        return NEMO_FAIL(program, place,
                         "sparql is for imports, and needs an endpoint and a query");
    }
    if (!transfer->delimiter.data && is(text_of(format->name), "dsv")) {
        return NEMO_FAIL(program, place, "dsv needs a delimiter");
    }
    if (!transfer->delimiter.data) {
        transfer->delimiter = is(text_of(format->name), "csv") ? TEXT(",") : TEXT("\t");
    }
    const unsigned width = format->family == FAMILY_JSON && transfer->is_import ? 3 : format->width;
    if (width && !transfer->width) {
        transfer->width = width;
    }
    if (width && (transfer->is_import ? transfer->width : nemo_kept_columns(transfer)) != width) {
        return NEMO_FAIL(program, place, "%s has %u columns", format->name, width);
    }
    const unsigned own = nemo_predicate_of(program, transfer->predicate).arity;
    const unsigned needed = transfer->is_import ? nemo_kept_columns(transfer) : transfer->width;
    if (own && needed && own != needed) {
        return NEMO_FAIL(program, place, "%.*s has arity %u, but this has %u columns",
                         TEXT_SHOWN(transfer->predicate), own, needed);
    }
    return name_resource(program, transfer);
}

static hence_status read_transfer(struct nemo_program *program,
                                  const struct nemo_statement *directive,
                                  const struct nemo_node *name, struct nemo_transfer *transfer)
{
    *transfer = (struct nemo_transfer){.is_import = directive->kind == NEMO_IMPORT,
                                       .offset = directive->offset,
                                       .is_default_graph = nemo_names_default_graph(program, name),
                                       .format = &formats[0],
                                       .quoting = true,
                                       .limit = UINT64_MAX};
    struct directive_reader reader = {program, &directive->body, transfer};
    TRY(nemo_expand(program, name, &transfer->predicate));
    if (text_starts(transfer->predicate, TEXT(HIDDEN_TABLE_MARK))) {
        return NEMO_FAIL(program, name, "predicates that start with '%s' are reserved",
                         HIDDEN_TABLE_MARK);
    }
    if (directive->kind != NEMO_OUTPUT) {
        TRY(read_options(&reader));
    }
    return complete(program, directive->kind == NEMO_OUTPUT ? name : directive->body.children,
                    transfer);
}

/* An @output says nothing new about a predicate that is exported anyway. */
static bool is_exported(const struct nemo_transfer *transfers, size_t count, struct text predicate)
{
    for (size_t i = 0; i < count; i++) {
        if (!transfers[i].is_import && text_equal(transfers[i].predicate, predicate)) {
            return true;
        }
    }
    return false;
}

static hence_status list_kind(struct nemo_program *program, enum nemo_statement_kind kind,
                              struct nemo_transfer **transfers, size_t *count)
{
    for (size_t i = 0; i < program->directives.count; i++) {
        const struct nemo_statement *directive = &program->directives.items[i];
        for (size_t j = 0; directive->kind == kind && j < directive->heads.count; j++) {
            struct nemo_transfer transfer;
            TRY(read_transfer(program, directive, &directive->heads.children[j], &transfer));
            if (kind != NEMO_OUTPUT || !is_exported(*transfers, *count, transfer.predicate)) {
                TRY(ARENA_PUSH(&program->kept, *transfers, *count, transfer));
            }
        }
    }
    return HENCE_OK;
}

hence_status nemo_list_transfers(struct nemo_program *program, struct nemo_transfer **transfers,
                                 size_t *count)
{
    program->parser.arena = &program->kept;
    TRY(list_kind(program, NEMO_IMPORT, transfers, count));
    TRY(list_kind(program, NEMO_EXPORT, transfers, count));
    TRY(list_kind(program, NEMO_OUTPUT, transfers, count));
    program->parser.arena = &program->scratch;
    return HENCE_OK;
}
