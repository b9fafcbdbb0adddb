#include "storage/formats/rdf/sniff.h"

#include "storage/values/iri.h"

static bool contains(struct text text, struct text part)
{
    return memmem(text.data, text.size, part.data, part.size) != NULL;
}

static bool is_xml(struct text start)
{
    const char *close = memchr(start.data, '>', start.size);
    const struct text tag = {start.data, close ? (size_t)(close - start.data) : start.size};
    return text_starts(tag, TEXT("<?xml")) || text_starts(tag, TEXT("<!")) ||
           text_starts(tag, TEXT("<html")) ||
           (text_starts(tag, TEXT("<")) && contains(tag, TEXT("xmlns")) &&
            contains(tag, TEXT("=")));
}

/* By the first element's name. */
static struct sniffed sniff_xml(struct text rest)
{
    for (const char *open; (open = memchr(rest.data, '<', rest.size));) {
        rest = text_after(rest, (size_t)(open + 1 - rest.data));
        if (text_starts(rest, TEXT("!--"))) {
            const char *close = memmem(rest.data, rest.size, "-->", 3);
            rest = text_after(rest, close ? (size_t)(close - rest.data) : rest.size);
        } else if (rest.size && rest.data[0] != '!' && rest.data[0] != '?') {
            break;
        }
    }
    if (text_starts(rest, TEXT("Ontology")) && contains(rest, TEXT("IRI=")) &&
        !contains(rest, TEXT("rdf:about"))) {
        return (struct sniffed){.foreign = "OWL/XML"};
    }
    if (text_starts(rest, TEXT("html")) || text_starts(rest, TEXT("HTML"))) {
        return (struct sniffed){.foreign = "HTML"};
    }
    return (struct sniffed){.format = &standard_formats[FORMAT_RDFXML]};
}

/* Whether the lines have only what N-Quads has. A few may be broken, as in any large dump. */
static bool is_line_format(struct text head, bool is_all)
{
    struct turtle_lexer lexer = {.text = head, .lines = true};
    size_t good = 0;
    size_t bad = 0;
    size_t terms = 0;
    bool quads = false;
    bool odd = false;
    bool dotted = false;
    for (turtle_resume(&lexer, 0); is_all || !lexer.touched_end; turtle_next(&lexer)) {
        const int kind = lexer.token.kind;
        const struct text spelling = turtle_spelling(&lexer);
        if (kind == TURTLE_END || kind == TURTLE_LINE_END) {
            const bool whole = !odd && dotted && (terms == 3 || terms == 4);
            good += whole;
            bad += !whole && (odd || terms);
            quads |= whole && terms == 4;
            terms = 0;
            odd = dotted = false;
        } else if (kind == TURTLE_IRI || kind == TURTLE_BLANK || kind == TURTLE_STRING) {
            terms++;
            odd |= kind == TURTLE_IRI && !iri_is_absolute(text_after(spelling, 1));
            odd |= kind == TURTLE_STRING && (spelling.data[0] != '"' || lexer.token.mark > 1);
        } else {
            terms -= kind == TURTLE_CARETS && terms;
            odd |=
                dotted || (kind != '.' && kind != TURTLE_CARETS && (kind != TURTLE_AT || !terms));
            dotted |= kind == '.';
        }
        if (kind == TURTLE_END) {
            break;
        }
    }
    return good > 0 && (bad == 0 || (quads && good > bad));
}

/* Two tokens are enough to tell it from prose, such as a README's. */
static bool starts_turtle(const struct turtle_lexer *one, const struct turtle_lexer *two)
{
    const struct text spelling = turtle_spelling(one);
    const int first = one->token.kind;
    const int second = two->token.kind;
    const bool keyword = text_equal_folded(spelling, TEXT("prefix")) ||
                         text_equal_folded(spelling, TEXT("base")) ||
                         text_equal_folded(spelling, TEXT("graph"));
    const bool opens = keyword || first == TURTLE_NAME || first == TURTLE_BLANK || first == '[' ||
                       first == '(' || first == '{';
    const bool goes_on = second == TURTLE_WORD ? text_equal(turtle_spelling(two), TEXT("a"))
                                               : second != TURTLE_END && second != '!';
    return first == TURTLE_END || first == TURTLE_AT || text_starts(spelling, TEXT("<")) ||
           (opens && goes_on);
}

struct sniffed sniff_format(struct text head, bool is_all, format_recogniser *recognise)
{
    struct turtle_lexer lexer = {.text = head};
    turtle_resume(&lexer, 0);
    /* A comment in another encoding is the parser's to report. */
    while (lexer.token.kind == TURTLE_BAD && head.data[lexer.token.start] == '#') {
        turtle_next(&lexer);
    }
    const struct text start = text_after(head, lexer.token.start);
    const struct text spelling = turtle_spelling(&lexer);
    const int first = lexer.token.kind;
    struct turtle_lexer ahead = lexer;
    turtle_next(&ahead);
    const int second = ahead.token.kind;
    if (is_xml(start)) {
        return sniff_xml(start);
    }
    const struct text_sample sample = {lexer, ahead, starts_turtle(&lexer, &ahead)};
    const hence_format *other = NULL;
    const enum likeness likeness = recognise(&sample, &other);
    if (likeness == LIKENESS_CERTAIN) {
        return (struct sniffed){.format = other};
    }
    if (text_equal(spelling, TEXT("Prefix:")) || text_equal(spelling, TEXT("Ontology:"))) {
        return (struct sniffed){.foreign = "OWL's Manchester syntax"};
    }
    if ((first == '{' && second == TURTLE_STRING) || (first == '[' && second == '{')) {
        return (struct sniffed){.foreign = "JSON"};
    }
    if (is_line_format(head, is_all)) {
        return (struct sniffed){.format = &standard_formats[FORMAT_NQUADS]};
    }
    if (likeness == LIKENESS_LIKELY) {
        return (struct sniffed){.format = other};
    }
    return (struct sniffed){.format =
                                sample.starts_like_turtle ? &standard_formats[FORMAT_TRIG] : NULL};
}
