/* The second pass over a program: its facts, rules and imports, or else its exports. */
#include "reasoner/languages/nemo/nemo.h"
#include "reasoner/languages/nemo/transfer.h"

static hence_status deliver_fact(struct nemo_program *program, const struct nemo_node *atom)
{
    static const enum nemo_kind forbidden[] = {NEMO_VARIABLE, NEMO_EXISTENTIAL, NEMO_WILDCARD,
                                               NEMO_AGGREGATE};
    term_id tuple[MAX_ARITY] = {0};
    for (size_t i = 0; i < COUNT_OF(forbidden); i++) {
        const struct nemo_node *found = nemo_find(atom, forbidden[i]);
        if (found) {
            return NEMO_FAIL(program, found, "a fact may not have a variable or an aggregate");
        }
    }
    for (size_t i = 0; i < atom->count; i++) {
        const struct nemo_node *term = &atom->children[i];
        tuple[i] = term->constant;
        if (term->kind == NEMO_BLANK) {
            TRY(loader_blank(program->loader, term->text, &tuple[i]));
        } else if (term->kind != NEMO_CONSTANT) {
            NEMO_WARN(program, term->offset, "this has no value, so its fact is left out");
            return HENCE_OK;
        }
    }
    return atom->table == TABLE_TRIPLES ? loader_triple(program->loader, tuple, ID_NONE)
                                        : loader_fact(program->loader, atom->table, tuple);
}

static hence_status read_statement(struct nemo_program *program)
{
    struct nemo_statement statement;
    arena_reset(&program->scratch);
    TRY(nemo_parse_statement(&program->parser, &statement));
    for (size_t i = 0; statement.kind <= NEMO_RULE && i < statement.heads.count; i++) {
        struct nemo_node *head = &statement.heads.children[i];
        TRY(nemo_resolve_atom(program, head));
        if (statement.kind == NEMO_FACTS) {
            TRY(deliver_fact(program, head));
        }
    }
    if (statement.kind != NEMO_RULE) {
        return HENCE_OK;
    }
    for (size_t i = 0; i < statement.body.count; i++) {
        TRY(nemo_resolve_literal(program, &statement.body.children[i]));
    }
    return nemo_deliver_rule(program, &statement);
}

/* Earlier rows go first, so that loading again brings an import up to date. */
static hence_status read_program(struct nemo_program *program)
{
    struct nemo_transfer *transfers = NULL;
    size_t count = 0;
    TRY(nemo_list_transfers(program, &transfers, &count));
    for (size_t i = 0; i < count; i++) {
        if (transfers[i].is_import) {
            TRY(nemo_forget_import(program, &transfers[i]));
        }
    }
    while (program->parser.lexer.token.kind != TOKEN_END) {
        TRY(read_statement(program));
    }
    for (size_t i = 0; i < count && !program->loader->removal; i++) {
        if (transfers[i].is_import) {
            TRY(nemo_import(program, &transfers[i]));
        }
    }
    return HENCE_OK;
}

hence_status nemo_read(const struct host *host, struct loader *loader, struct text source)
{
    struct nemo_program program;
    hence_status status = nemo_program_start(&program, loader, source);
    program.never_commits = host->never_commits;
    if (status == HENCE_OK) {
        status = read_program(&program);
    }
    nemo_program_free(&program);
    return status;
}

/* The later of two exports to one file would silently replace the earlier. */
static hence_status check_export_names(struct nemo_program *program,
                                       const struct nemo_transfer *transfers, size_t count)
{
    struct textmap files = {0};
    hence_status status = HENCE_OK;
    for (size_t i = 0; i < count && status == HENCE_OK; i++) {
        const size_t known = files.entries.count;
        size_t number = 0;
        if (transfers[i].is_import || transfers[i].resource.size == 0) {
            continue;
        }
        status = textmap_add(&files, transfers[i].resource, &number);
        if (status == HENCE_OK && number == known) {
            files.entries.items[number].value = i;
        } else if (status == HENCE_OK &&
                   !text_equal(transfers[files.entries.items[number].value].predicate,
                               transfers[i].predicate)) {
            status = LEXER_FAIL(HENCE_INVALID, &program->parser.lexer, transfers[i].offset,
                                "another predicate is exported to %.*s too",
                                TEXT_SHOWN(transfers[i].resource));
        }
    }
    textmap_free(&files);
    return status;
}

hence_status nemo_run(struct runner *run, struct text source)
{
    struct nemo_program program;
    struct nemo_transfer *transfers = NULL;
    struct keymap nulls = {.key_words = 1};
    size_t count = 0;
    hence_status status = nemo_program_start(&program, run->loader, source);
    if (status == HENCE_OK) {
        status = nemo_list_transfers(&program, &transfers, &count);
    }
    if (status == HENCE_OK) {
        status = check_export_names(&program, transfers, count);
    }
    for (size_t i = 0; i < count && status == HENCE_OK; i++) {
        if (!transfers[i].is_import) {
            status = nemo_export(&program, &transfers[i], run, &nulls);
        }
    }
    keymap_free(&nulls);
    nemo_program_free(&program);
    return status;
}
