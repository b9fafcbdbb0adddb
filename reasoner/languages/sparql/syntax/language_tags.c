/* The case of a language tag means nothing, but a store keeps each literal as it was written. */
#include "reasoner/languages/sparql/syntax/grammar.h"
#include "storage/values/names.h"

/* Up to this many letters every spelling is looked up; past it, each subtag's usual ones. */
enum {
    MOST_LETTERS = 6,
    MOST_SUBTAGS = 4,
    SUBTAG_CASES = 3 /* Lower, upper, and capitalised. */
};

/* Writes the spelling with this number. False if there is none. */
static bool respell(char *tag, size_t size, unsigned number)
{
    size_t letters = 0;
    for (size_t i = 0; i < size; i++) {
        letters += is_ascii_letter((unsigned char)tag[i]);
    }
    for (size_t i = 0, subtags = 0, style = 0; i < size; i++) {
        const bool starts = i == 0 || tag[i - 1] == '-';
        if (letters <= MOST_LETTERS && is_ascii_letter((unsigned char)tag[i])) {
            style = number % 2;
            number /= 2;
        } else if (letters > MOST_LETTERS && starts && subtags++ < MOST_SUBTAGS) {
            style = number % SUBTAG_CASES;
            number /= SUBTAG_CASES;
        }
        if (is_ascii_letter((unsigned char)tag[i])) {
            tag[i] = (char)(style == 1 || (style == 2 && starts) ? tag[i] & ~0x20 : tag[i] | 0x20);
        }
    }
    return number == 0;
}

static hence_status find_spellings(struct sparql_parser *parser, term_id given, struct id_set *ids)
{
    struct reader *reader = &parser->parser.txn->reader;
    struct arena *arena = parser->parser.arena;
    struct term term;
    TRY(dictionary_term(reader, given, arena, &term));
    char *tag = arena_copy(arena, term.language.data, term.language.size);
    TRY(tag ? ARENA_PUSH(arena, ids->ids, ids->count, given) : HENCE_NO_MEMORY);
    term.language.data = tag;
    for (unsigned number = 0; respell(tag, term.language.size, number); number++) {
        term_id id = ID_NONE;
        TRY(dictionary_find(reader, &term, &id));
        for (size_t i = 0; i < ids->count; i++) {
            id = ids->ids[i] == id ? ID_NONE : id;
        }
        if (id) {
            TRY(ARENA_PUSH(arena, ids->ids, ids->count, id));
        }
    }
    return HENCE_OK;
}

hence_status builder_match_any_case(struct sparql_parser *parser, struct group_builder *builder,
                                    struct argument *term)
{
    struct text encoded = TEXT("");
    struct id_set spellings = {0};
    if (term->constant && id_tag(term->constant) == TAG_DICTIONARY) {
        TRY(dictionary_encoded(&parser->parser.txn->reader, term->constant, &encoded));
    }
    if (encoded.size && encoded.data[0] == MARK_TAGGED) {
        TRY(find_spellings(parser, term->constant, &spellings));
    }
    if (spellings.count < 2) {
        return HENCE_OK;
    }
    struct pattern *values = NULL;
    TRY(pattern_new(parser, PATTERN_VALUES, &values));
    TRY(grammar_fresh_variable(parser, term));
    values->rows = spellings.ids;
    values->row_count = spellings.count;
    TRY(ARENA_PUSH(parser->parser.arena, values->columns.slots, values->columns.count,
                   term->variable));
    return builder_add(parser, builder, values);
}
