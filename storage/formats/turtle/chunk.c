#include "storage/formats/turtle/chunk.h"

#include "storage/formats/turtle/serd_reader.h"

#include <inttypes.h>

enum {
    CHECK_INTERVAL = 1024
};

/* Cheap when offsets come in order. */
static struct position position_at(struct piece *piece, size_t offset)
{
    const struct text passed = {piece->guard.lexer.text.data + piece->counted,
                                offset - piece->counted};
    return position_after(piece->position, passed);
}

static void count_up_to(struct piece *piece, size_t offset)
{
    piece->position = position_at(piece, offset);
    piece->counted = offset;
}

static hence_status find_prefix(void *context, struct text name, size_t offset, struct text *iri)
{
    struct piece *piece = context;
    if (!piece->document) {
        return STATUS_ABSENT;
    }
    struct loader *loader = piece->document->loader;
    const bool warned = loader->prefixes.borrowed.data != NULL;
    TRY(prefixes_find(&loader->prefixes, name, iri));
    if (!warned && loader->prefixes.borrowed.data) {
        const struct position position = position_at(piece, offset);
        control_warn(&loader->txn->control,
                     POSITION_FORMAT "the prefix '%.*s:' is not declared in this file; using the "
                                     "store's, <%.*s>, and likewise for any others",
                     POSITION_SHOWN(loader->name, position), TEXT_SHOWN(name), TEXT_SHOWN(*iri));
    }
    return HENCE_OK;
}

void piece_init(struct piece *piece, enum rdf_syntax syntax, const struct search *search)
{
    *piece = (struct piece){
        .scanner = {syntax, search, &piece->scope, .batch = &piece->batch},
        .guard = {syntax, .scope = &piece->scope, .find_prefix = find_prefix, .context = piece}};
}

void piece_free(struct piece *piece)
{
    buffer_free(&piece->text);
    batch_free(&piece->batch);
    scope_free(&piece->scope);
    buffer_free(&piece->scanner.scratch);
    guard_free(&piece->guard);
}

static hence_status start_over(struct piece *piece, struct buffer *text)
{
    if (!buffer_reserve(text, 1 + SEARCH_PADDING)) {
        return FAIL_MEMORY();
    }
    text->data[text->size] = '\n';
    memset(text->data + text->size + 1, 0, SEARCH_PADDING);
    batch_clear(&piece->batch);
    piece->guard.lexer.text = buffer_view(text);
    piece->guard.block = piece->guessed = BLOCK_UNKNOWN;
    piece->scanner.graph = INHERITED_GRAPH;
    piece->scanner.end = text->data + text->size;
    piece->at = piece->counted = 0;
    piece->position = (struct position){0};
    return HENCE_OK;
}

static void refresh_scope(struct piece *piece)
{
    scope_free(&piece->scope);
    piece->scope.version = piece->document->version;
    piece->scope.base = piece->document->loader->prefixes.base;
}

static hence_status declare(struct piece *piece)
{
    const struct guard *guard = &piece->guard;
    struct prefixes *prefixes = &piece->document->loader->prefixes;
    const struct text iri = buffer_view(&guard->respelled);
    TRY(buffer_status(&guard->respelled));
    bool changed = false;
    if (guard->kind == ITEM_BASE) {
        changed = !text_equal(prefixes->base, iri);
        TRY(changed ? prefixes_set_base(prefixes, iri) : HENCE_OK);
    } else {
        const size_t number = textmap_find(&prefixes->names, guard->prefix);
        const struct prefix *known =
            number == KEYMAP_ABSENT ? NULL : &prefixes->values.items[number];
        changed = known && !text_equal(known->iri, iri);
        TRY(known && known->declared && !changed ? HENCE_OK
                                                 : prefixes_declare(prefixes, guard->prefix, iri));
    }
    if (changed) {
        piece->document->version++;
        refresh_scope(piece);
    }
    return HENCE_OK;
}

static void pass_brace(struct piece *piece, enum block_state before, enum block_state after)
{
    piece->guessed = piece->guard.block == BLOCK_UNKNOWN ? before : piece->guessed;
    piece->guard.block = after;
}

static hence_status open_block(struct piece *piece)
{
    struct batch *batch = &piece->batch;
    uint32_t graph = OWN_GRAPH;
    if (piece->guard.respelled.size) {
        TRY(serd_read_item(&piece->guard, OWN_GRAPH, batch));
        graph = batch->statements.items[--batch->statements.count].terms[COLUMN_S];
    }
    piece->scanner.graph = graph;
    pass_brace(piece, BLOCK_OUTSIDE, BLOCK_INSIDE);
    return HENCE_OK;
}

static hence_status take_item(struct piece *piece)
{
    struct guard *guard = &piece->guard;
    switch (guard->kind) {
    case ITEM_TRIPLES:
        return serd_read_item(guard, piece->scanner.graph, &piece->batch);
    case ITEM_PREFIX:
    case ITEM_BASE:
        return piece->document ? declare(piece) : HENCE_END;
    case ITEM_OPEN:
        return open_block(piece);
    case ITEM_CLOSE:
        piece->scanner.graph = OWN_GRAPH;
        pass_brace(piece, BLOCK_INSIDE, BLOCK_OUTSIDE);
        return HENCE_OK;
    default:
        return HENCE_OK;
    }
}

static bool needs_more(const struct piece *piece)
{
    return piece->guard.lexer.touched_end && !piece->last;
}

static hence_status handle_fault(struct piece *piece, hence_status status)
{
    struct guard *guard = &piece->guard;
    struct loader *loader = piece->document->loader;
    count_up_to(piece, guard->start);
    const struct position position = position_at(piece, guard->fault.at);
    status_describe(POSITION_FORMAT "%s", POSITION_SHOWN(loader->name, position),
                    guard->fault.message);
    if (status != HENCE_SYNTAX || !loader->input->lenient ||
        (loader->needs_utf8 && guard->fault.is_encoding)) {
        return status;
    }
    /* Mended, since without the declaration all that follows would be lost or misread. */
    if (guard->only_lacks_dot && guard->kind != ITEM_TRIPLES) {
        control_warn(&loader->txn->control, "%s", hence_error());
        return declare(piece);
    }
    guard_recover(guard);
    const struct text skipped = {guard->lexer.text.data + guard->start, guard->end - guard->start};
    return needs_more(piece) ? HENCE_END : loader_reject(loader, skipped);
}

/* Whether only blanks and whole lines are left, as opposed to a comment that may go on. */
static bool ends_clean(const struct piece *piece)
{
    const struct text rest = text_after(piece->guard.lexer.text, piece->at);
    size_t size = rest.size;
    while (size && !is_line_end(rest.data[size - 1]) && rest.data[size - 1] != '#') {
        size--;
    }
    return piece->guard.kind == ITEM_NONE && (size == 0 || rest.data[size - 1] != '#');
}

/* HENCE_END if the next item cannot be dealt with now. */
static hence_status parse_item(struct piece *piece)
{
    struct guard *guard = &piece->guard;
    const struct batch_mark mark = batch_mark(&piece->batch);
    hence_status status = guard_item(guard, piece->at);
    if (needs_more(piece) && !ends_clean(piece)) {
        return HENCE_END;
    }
    /* A statement that a brace ends is right only inside a block. */
    if (status == HENCE_OK && guard->kind == ITEM_TRIPLES && guard->lexer.token.kind == '}') {
        pass_brace(piece, BLOCK_INSIDE, BLOCK_INSIDE);
    }
    status = status == HENCE_OK ? take_item(piece) : status;
    if (status != HENCE_OK && guard->fault.message[0]) {
        batch_rewind(&piece->batch, mark);
        status = piece->document ? handle_fault(piece, status) : HENCE_END;
    }
    piece->at = status == HENCE_OK ? guard->end : piece->at;
    return status;
}

static hence_status parse(struct piece *piece)
{
    const struct text text = piece->guard.lexer.text;
    hence_status status = HENCE_OK;
    for (size_t items = 1; status == HENCE_OK && piece->at < text.size; items++) {
        if (piece->scanner.search) {
            piece->scanner.at = text.data + piece->at;
            TRY(plain_scan(&piece->scanner));
            piece->at = (size_t)(piece->scanner.at - text.data);
        }
        if (piece->document && items % CHECK_INTERVAL == 0) {
            TRY(control_check(&piece->document->loader->txn->control));
        }
        status = parse_item(piece);
    }
    count_up_to(piece, MAX(piece->at, piece->counted));
    return status_finished(status);
}

hence_status piece_parse_ahead(struct piece *piece, struct txn *txn)
{
    piece->document = NULL;
    TRY(start_over(piece, &piece->text));
    batch_begin_glance(&piece->batch, txn);
    const hence_status status = parse(piece);
    batch_end_glance(&piece->batch);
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

/* Makes the piece continue the document. HENCE_END if parsing should wait for more text. */
static hence_status join(struct piece *piece, struct document *document)
{
    const enum block_state block = document->in_block ? BLOCK_INSIDE : BLOCK_OUTSIDE;
    const bool stale = piece->scope.version != document->version;
    struct buffer *rest = &document->rest;
    piece->document = document;
    if (stale) {
        refresh_scope(piece);
    }
    if (rest->size) {
        buffer_text(rest, buffer_view(&piece->text));
        TRY(buffer_status(rest));
        /* Waiting until it has doubled keeps the cost of a very long statement linear, and waiting
         * for a dot mostly has it parsed only once. */
        const bool waits =
            rest->size < 2 * document->tried_size || !may_end_statement(buffer_view(&piece->text));
        if (waits && !piece->last && check_size(document, rest->size) == HENCE_OK) {
            batch_clear(&piece->batch);
            return HENCE_END;
        }
        buffer_free(&piece->text);
        piece->text = *rest;
        *rest = (struct buffer){0};
        TRY(start_over(piece, &piece->text));
    } else if ((stale && !syntax_is_lines(piece->guard.syntax)) ||
               (piece->guessed != BLOCK_UNKNOWN && piece->guessed != block)) {
        TRY(start_over(piece, &piece->text));
    }
    piece->guard.block = piece->guard.block == BLOCK_UNKNOWN ? block : piece->guard.block;
    piece->position = position_sum(document->position, piece->position);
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

hence_status piece_take_turn(struct piece *piece, struct document *document)
{
    const hence_status joined = join(piece, document);
    if (joined != HENCE_OK) {
        return status_finished(joined);
    }
    TRY(parse(piece));
    /* What was counted and not parsed is space before an unfinished statement. */
    const struct text rest = text_after(buffer_view(&piece->text), piece->counted);
    document->position = piece->position;
    TRY(check_size(document, rest.size));
    buffer_text(&document->rest, rest);
    TRY(buffer_status(&document->rest));
    document->tried_size = rest.size;
    piece->batch.inherited = document->graph;
    TRY(batch_resolve(&piece->batch, document->loader));
    document->graph = batch_graph(&piece->batch, piece->scanner.graph);
    document->in_block = piece->guard.block == BLOCK_INSIDE;
    return piece->last && document->in_block ? check_closed(document) : HENCE_OK;
}
