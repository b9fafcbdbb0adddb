#include "storage/formats/turtle/chunk.h"

#include "storage/formats/turtle/serd_reader.h"

#include <inttypes.h>

enum {
    CHECK_INTERVAL = 1024
};

/* Cheap when offsets come in order. */
static struct position position_at(struct chunk *chunk, size_t offset)
{
    ASSERT(offset >= chunk->counted);
    const struct text passed = {chunk->validator.lexer.text.data + chunk->counted,
                                offset - chunk->counted};
    return position_after(chunk->position, passed);
}

static void count_up_to(struct chunk *chunk, size_t offset)
{
    chunk->position = position_at(chunk, offset);
    chunk->counted = offset;
}

static hence_status find_prefix(void *context, struct text name, size_t offset, struct text *iri)
{
    struct chunk *chunk = context;
    if (!chunk->document) {
        return STATUS_ABSENT;
    }
    struct loader *loader = chunk->document->loader;
    const bool warned = loader->prefixes.borrowed.data != NULL;
    TRY(prefixes_find(&loader->prefixes, name, iri));
    if (!warned && loader->prefixes.borrowed.data) {
        const struct position position = position_at(chunk, offset);
        control_warn(&loader->txn->control,
                     POSITION_FORMAT "the prefix '%.*s:' is not declared in this file; using the "
                                     "store's, <%.*s>, and likewise for any others",
                     POSITION_SHOWN(loader->name, position), TEXT_SHOWN(name), TEXT_SHOWN(*iri));
    }
    return HENCE_OK;
}

void chunk_init(struct chunk *chunk, enum rdf_syntax syntax, const struct search *search)
{
    *chunk = (struct chunk){.scanner = {syntax, search, &chunk->scope, .batch = &chunk->batch},
                            .validator = {syntax, .scope = &chunk->scope,
                                          .find_prefix = find_prefix, .context = chunk}};
}

void chunk_free(struct chunk *chunk)
{
    buffer_free(&chunk->text);
    batch_free(&chunk->batch);
    scope_free(&chunk->scope);
    buffer_free(&chunk->scanner.scratch);
    validator_free(&chunk->validator);
}

static hence_status start_over(struct chunk *chunk, struct buffer *text)
{
    if (!buffer_reserve(text, 1 + SEARCH_PADDING)) {
        return FAIL_MEMORY();
    }
    text->data[text->size] = '\n';
    memset(text->data + text->size + 1, 0, SEARCH_PADDING);
    batch_clear(&chunk->batch);
    chunk->validator.lexer.text = buffer_view(text);
    chunk->validator.block = chunk->guessed = BLOCK_UNKNOWN;
    chunk->scanner.graph = INHERITED_GRAPH;
    chunk->scanner.end = text->data + text->size;
    chunk->at = chunk->counted = 0;
    chunk->position = (struct position){0};
    return HENCE_OK;
}

static void refresh_scope(struct chunk *chunk)
{
    scope_free(&chunk->scope);
    chunk->scope.version = chunk->document->version;
    chunk->scope.base = chunk->document->loader->prefixes.base;
}

static hence_status declare(struct chunk *chunk)
{
    const struct validator *validator = &chunk->validator;
    struct prefixes *prefixes = &chunk->document->loader->prefixes;
    const struct text iri = buffer_view(&validator->respelled);
    TRY(buffer_status(&validator->respelled));
    bool changed = false;
    if (validator->kind == ITEM_BASE) {
        changed = !text_equal(prefixes->base, iri);
        if (changed) {
            TRY(prefixes_set_base(prefixes, iri));
        }
    } else {
        const size_t number = textmap_find(&prefixes->names, validator->prefix);
        const struct prefix *known =
            number == KEYMAP_ABSENT ? NULL : &prefixes->values.items[number];
        changed = known && !text_equal(known->iri, iri);
        if (!known || !known->declared || changed) {
            TRY(prefixes_declare(prefixes, validator->prefix, iri));
        }
    }
    if (changed) {
        chunk->document->version++;
        refresh_scope(chunk);
    }
    return HENCE_OK;
}

static void pass_brace(struct chunk *chunk, enum block_state before, enum block_state after)
{
    chunk->guessed = chunk->validator.block == BLOCK_UNKNOWN ? before : chunk->guessed;
    chunk->validator.block = after;
}

static hence_status open_block(struct chunk *chunk)
{
    struct batch *batch = &chunk->batch;
    uint32_t graph = OWN_GRAPH;
    if (chunk->validator.respelled.size) {
        TRY(serd_read_item(&chunk->validator, OWN_GRAPH, batch));
        graph = batch->statements.items[--batch->statements.count].terms[COLUMN_S];
    }
    chunk->scanner.graph = graph;
    pass_brace(chunk, BLOCK_OUTSIDE, BLOCK_INSIDE);
    return HENCE_OK;
}

static hence_status take_item(struct chunk *chunk)
{
    struct validator *validator = &chunk->validator;
    switch (validator->kind) {
    case ITEM_TRIPLES:
        return serd_read_item(validator, chunk->scanner.graph, &chunk->batch);
    case ITEM_PREFIX:
    case ITEM_BASE:
        if (!chunk->document) {
            return STATUS_DECLINED;
        }
        return declare(chunk);
    case ITEM_OPEN:
        return open_block(chunk);
    case ITEM_CLOSE:
        chunk->scanner.graph = OWN_GRAPH;
        pass_brace(chunk, BLOCK_INSIDE, BLOCK_OUTSIDE);
        return HENCE_OK;
    default:
        return HENCE_OK;
    }
}

static bool needs_more(const struct chunk *chunk)
{
    return chunk->validator.lexer.touched_end && !chunk->last;
}

static hence_status handle_fault(struct chunk *chunk, hence_status status)
{
    struct validator *validator = &chunk->validator;
    struct loader *loader = chunk->document->loader;
    count_up_to(chunk, validator->start);
    const struct position position = position_at(chunk, validator->fault.at);
    status_describe(POSITION_FORMAT "%s", POSITION_SHOWN(loader->name, position),
                    validator->fault.message);
    if (status != HENCE_SYNTAX || !loader->input->lenient ||
        (loader->needs_utf8 && validator->fault.is_encoding)) {
        return status;
    }
    /* Mended, since without the declaration all that follows would be lost or misread. */
    if (validator->only_lacks_dot && validator->kind != ITEM_TRIPLES) {
        control_warn(&loader->txn->control, "%s", hence_error());
        return declare(chunk);
    }
    validator_recover(validator);
    const struct text skipped = {validator->lexer.text.data + validator->start,
                                 validator->end - validator->start};
    if (needs_more(chunk)) {
        return STATUS_DECLINED;
    }
    return loader_reject(loader, skipped);
}

/* Whether only blanks and whole lines are left, as opposed to a comment that may go on. */
static bool ends_clean(const struct chunk *chunk)
{
    const struct text rest = text_after(chunk->validator.lexer.text, chunk->at);
    size_t size = rest.size;
    while (size && !is_line_end(rest.data[size - 1]) && rest.data[size - 1] != '#') {
        size--;
    }
    return chunk->validator.kind == ITEM_NONE && (size == 0 || rest.data[size - 1] != '#');
}

/* STATUS_DECLINED if the next item cannot be dealt with now. */
static hence_status parse_item(struct chunk *chunk)
{
    struct validator *validator = &chunk->validator;
    const struct batch_mark mark = batch_mark(&chunk->batch);
    hence_status status = validator_check_item(validator, chunk->at);
    if (needs_more(chunk) && !ends_clean(chunk)) {
        return STATUS_DECLINED;
    }
    /* A statement that a brace ends is right only inside a block. */
    if (status == HENCE_OK && validator->kind == ITEM_TRIPLES &&
        validator->lexer.token.kind == '}') {
        pass_brace(chunk, BLOCK_INSIDE, BLOCK_INSIDE);
    }
    if (status == HENCE_OK) {
        status = take_item(chunk);
    }
    if (status != HENCE_OK && validator->fault.message[0]) {
        batch_rewind(&chunk->batch, mark);
        if (!chunk->document) {
            return STATUS_DECLINED;
        }
        status = handle_fault(chunk, status);
    }
    chunk->at = status == HENCE_OK ? validator->end : chunk->at;
    return status;
}

static hence_status parse(struct chunk *chunk)
{
    const struct text text = chunk->validator.lexer.text;
    hence_status status = HENCE_OK;
    for (size_t items = 1; status == HENCE_OK && chunk->at < text.size; items++) {
        if (chunk->scanner.search) {
            chunk->scanner.at = text.data + chunk->at;
            TRY(fast_scan(&chunk->scanner));
            chunk->at = (size_t)(chunk->scanner.at - text.data);
        }
        if (chunk->document && items % CHECK_INTERVAL == 0) {
            TRY(control_check(&chunk->document->loader->txn->control));
        }
        status = parse_item(chunk);
    }
    count_up_to(chunk, MAX(chunk->at, chunk->counted));
    return status_allow(status, STATUS_DECLINED);
}

hence_status chunk_parse_ahead(struct chunk *chunk, struct txn *txn)
{
    chunk->document = NULL;
    TRY(start_over(chunk, &chunk->text));
    batch_begin_lookup(&chunk->batch, txn);
    const hence_status status = parse(chunk);
    batch_end_lookup(&chunk->batch);
    return status;
}

static hence_status check_size(const struct document *document, size_t size)
{
    const uint64_t limit = statement_size_limit(&document->loader->txn->control);
    if (size <= limit) {
        return HENCE_OK;
    }
    return FAIL(HENCE_LIMIT,
                POSITION_FORMAT "the statement that starts here " STATEMENT_LIMIT_FORMAT,
                POSITION_SHOWN(document->loader->name, document->position), limit >> 20);
}

/* A guess, which decides only when the text is parsed. */
static bool may_end_statement(struct text text)
{
    for (size_t i = 0; i < text.size; i++) {
        if (text.data[i] == '}' ||
            (text.data[i] == '.' && (i + 1 == text.size || (uint8_t)text.data[i + 1] <= '#'))) {
            return true;
        }
    }
    return false;
}

/* Makes the chunk continue the document. STATUS_DECLINED if parsing should wait for more text. */
static hence_status join(struct chunk *chunk, struct document *document)
{
    const enum block_state block = document->in_block ? BLOCK_INSIDE : BLOCK_OUTSIDE;
    const bool stale = chunk->scope.version != document->version;
    struct buffer *rest = &document->rest;
    chunk->document = document;
    if (stale) {
        refresh_scope(chunk);
    }
    if (rest->size) {
        buffer_text(rest, buffer_view(&chunk->text));
        TRY(buffer_status(rest));
        /* Waiting until it has doubled keeps the cost of a very long statement linear, and waiting
         * for a dot mostly has it parsed only once. */
        const bool waits =
            rest->size < 2 * document->tried_size || !may_end_statement(buffer_view(&chunk->text));
        if (waits && !chunk->last && check_size(document, rest->size) == HENCE_OK) {
            batch_clear(&chunk->batch);
            return STATUS_DECLINED;
        }
        buffer_free(&chunk->text);
        chunk->text = *rest;
        *rest = (struct buffer){0};
        TRY(start_over(chunk, &chunk->text));
    } else if ((stale && !syntax_is_lines(chunk->validator.syntax)) ||
               (chunk->guessed != BLOCK_UNKNOWN && chunk->guessed != block)) {
        TRY(start_over(chunk, &chunk->text));
    }
    chunk->validator.block =
        chunk->validator.block == BLOCK_UNKNOWN ? block : chunk->validator.block;
    chunk->position = position_sum(document->position, chunk->position);
    return HENCE_OK;
}

static hence_status check_closed(const struct document *document)
{
    struct loader *loader = document->loader;
    status_describe(POSITION_FORMAT "the last graph block lacks its '}'",
                    POSITION_SHOWN(loader->name, document->position));
    if (loader->input->lenient) {
        control_warn(&loader->txn->control, "%s", hence_error());
    }
    return loader->input->lenient ? HENCE_OK : HENCE_SYNTAX;
}

hence_status chunk_take_turn(struct chunk *chunk, struct document *document)
{
    const hence_status joined = join(chunk, document);
    if (joined != HENCE_OK) {
        return status_allow(joined, STATUS_DECLINED);
    }
    TRY(parse(chunk));
    /* What was counted and not parsed is space before an unfinished statement. */
    const struct text rest = text_after(buffer_view(&chunk->text), chunk->counted);
    document->position = chunk->position;
    TRY(check_size(document, rest.size));
    buffer_text(&document->rest, rest);
    TRY(buffer_status(&document->rest));
    document->tried_size = rest.size;
    chunk->batch.inherited = document->graph;
    TRY(batch_resolve(&chunk->batch, document->loader));
    document->graph = batch_graph(&chunk->batch, chunk->scanner.graph);
    document->in_block = chunk->validator.block == BLOCK_INSIDE;
    return chunk->last && document->in_block ? check_closed(document) : HENCE_OK;
}
