/* Puts groups together, with as many atoms as may be in each basic pattern. */
#include "reasoner/languages/sparql/syntax/grammar.h"

/* Planning is cubic at worst, so a longer run of triples is cut. */
enum {
    MOST_BASIC_LITERALS = 256
};

hence_status pattern_new(struct sparql_parser *parser, enum pattern_kind kind,
                         struct pattern **pattern)
{
    TRY(ARENA_NEW(parser->parser.arena, *pattern, 1));
    (*pattern)->kind = kind;
    (*pattern)->offset = grammar_lexer(parser)->token.start;
    return HENCE_OK;
}

hence_status pattern_add_part(struct sparql_parser *parser, struct pattern *pattern,
                              struct pattern *part)
{
    struct pattern **parts = arena_grow(parser->parser.arena, (void *)pattern->parts,
                                        pattern->part_count, sizeof(struct pattern *));
    if (!parts) {
        return HENCE_NO_MEMORY;
    }
    pattern->parts = parts;
    parts[pattern->part_count++] = part;
    return HENCE_OK;
}

hence_status builder_start(struct sparql_parser *parser, struct group_builder *builder)
{
    *builder = (struct group_builder){.block = ++parser->block_count};
    return pattern_new(parser, PATTERN_GROUP, &builder->group);
}

hence_status builder_add_literal(struct sparql_parser *parser, struct group_builder *builder,
                                 struct literal literal)
{
    /* Tests stay with the atom that they follow. */
    if (!builder->basic ||
        (builder->basic->body.count >= MOST_BASIC_LITERALS && literal.atom.arity)) {
        TRY(pattern_new(parser, PATTERN_BASIC, &builder->basic));
        TRY(pattern_add_part(parser, builder->group, builder->basic));
    }
    struct body *body = &builder->basic->body;
    return ARENA_PUSH(parser->parser.arena, body->literals, body->count, literal);
}

static bool only_joins(const struct pattern *group)
{
    for (size_t i = 0; i < group->part_count; i++) {
        if (group->parts[i]->kind >= PATTERN_OPTIONAL) {
            return false;
        }
    }
    return true;
}

hence_status builder_add(struct sparql_parser *parser, struct group_builder *builder,
                         struct pattern *part)
{
    if (part->kind == PATTERN_GROUP && only_joins(part)) {
        for (size_t i = 0; i < part->part_count; i++) {
            TRY(builder_add(parser, builder, part->parts[i]));
        }
        return HENCE_OK;
    }
    if (part->kind == PATTERN_BASIC && !part->gaps.count) {
        for (size_t i = 0; i < part->body.count; i++) {
            TRY(builder_add_literal(parser, builder, part->body.literals[i]));
        }
        return HENCE_OK;
    }
    builder->basic = pattern_is_barrier(part) ? NULL : builder->basic;
    return pattern_add_part(parser, builder->group, part);
}
