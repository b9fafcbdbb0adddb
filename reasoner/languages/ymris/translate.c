/* Patterns, UNLESS, ALL and conclusions. */
#include "reasoner/languages/ymris/translate.h"

hence_status ymris_add_negation(struct rule_builder *builder, struct body *body, struct body inner,
                                uint32_t first_local)
{
    struct literal negation = {.kind = LITERAL_NEGATION, .body = inner};
    for (uint32_t local = first_local; local < builder->variable_count; local++) {
        TRY(ARENA_PUSH(builder->arena, negation.variables, negation.variable_count, local));
    }
    return rule_builder_add(builder, body, negation);
}

hence_status ymris_add_rules(struct translator *self, struct rule_builder *builder)
{
    const struct unit rules = rule_builder_unit(builder, "", TEXT(""));
    for (size_t i = 0; i < rules.rule_count; i++) {
        TRY(rule_check(&rules.rules[i]));
        TRY(ARENA_PUSH(builder->arena, self->unit->rules, self->unit->rule_count, rules.rules[i]));
    }
    return HENCE_OK;
}

/* Copies into a stage's table the facts that fit a pattern and do not come from its RUN. */
static hence_status feed_stage(struct translator *self, table_id table,
                               const struct argument pattern[static 3])
{
    struct rule_builder builder = {.txn = self->builder.txn, .arena = self->builder.arena};
    struct literal source = {.kind = LITERAL_ATOM};
    struct argument triple[3] = {0};
    struct body body = {0};
    struct atom head;
    for (size_t i = 0; i < COUNT_OF(triple); i++) {
        triple[i].constant = pattern[i].constant;
        if (!triple[i].constant) {
            TRY(rule_builder_variable(&builder, TEXT(""), &triple[i].variable));
        }
    }
    TRY(rule_builder_atom(&builder, table, triple, 3, &head));
    TRY(rule_builder_atom(&builder, TABLE_TRIPLES, triple, 3, &source.atom));
    source.atom.facts = table == self->stage->given ? HENCE_FACTS_EXPLICIT : HENCE_FACTS_ALL;
    source.atom.excludes = table == self->stage->given ? EXCLUDES_NOTHING : EXCLUDES_OWN_UNIT;
    TRY(rule_builder_add(&builder, &body, source));
    TRY(rule_builder_rule(&builder, &head, 1, body));
    return ymris_add_rules(self, &builder);
}

hence_status ymris_add_pattern(struct translator *self, struct rule_builder *builder,
                               struct body *body, enum ymris_view view,
                               const struct argument triple[static 3])
{
    static const hence_facts domains[] = {[VIEW_ALL] = HENCE_FACTS_ALL,
                                          [VIEW_GIVEN] = HENCE_FACTS_EXPLICIT,
                                          [VIEW_ALREADY] = HENCE_FACTS_ALL,
                                          [VIEW_DERIVED] = HENCE_FACTS_DERIVED};
    struct literal literal = {.kind = LITERAL_ATOM};
    TRY(rule_builder_atom(builder, TABLE_TRIPLES, triple, 3, &literal.atom));
    literal.atom.excludes = view >= VIEW_ALREADY ? EXCLUDES_OWN_RULE : EXCLUDES_NOTHING;
    if (!self->stage) {
        literal.atom.facts = domains[view];
        return rule_builder_add(builder, body, literal);
    }
    literal.atom.table = view == VIEW_GIVEN ? self->stage->given : self->stage->seen;
    TRY(feed_stage(self, literal.atom.table, triple));
    TRY(rule_builder_add(builder, body, literal));
    struct body given = {0};
    if (view == VIEW_DERIVED) {
        TRY(ymris_add_pattern(self, builder, &given, VIEW_GIVEN, triple));
    }
    return given.count ? ymris_add_negation(builder, body, given, builder->variable_count)
                       : HENCE_OK;
}

hence_status ymris_add_conclusion(struct translator *self, const struct argument triple[static 3])
{
    for (size_t i = 0; i <= (self->stage ? self->stage->output_count : 0); i++) {
        struct atom head;
        TRY(rule_builder_atom(&self->builder, i ? self->stage->outputs[i - 1] : TABLE_TRIPLES,
                              triple, 3, &head));
        TRY(ARENA_PUSH(self->builder.arena, self->heads, self->head_count, head));
    }
    return HENCE_OK;
}

static struct meaning *own_meaning(const struct scope *scope, uint32_t name)
{
    for (size_t i = 0; i < scope->meaning_count; i++) {
        if (scope->meanings[i].name == name) {
            return &scope->meanings[i];
        }
    }
    return NULL;
}

hence_status ymris_find(struct scope *scope, uint32_t name, struct meaning **meaning)
{
    struct scope *owner = scope;
    while (!(*meaning = own_meaning(owner, name)) && owner->outer) {
        owner = owner->outer;
    }
    for (; *meaning && !(*meaning)->results && scope != owner; scope = scope->outer) {
        TRY(rule_builder_include(&scope->translator->builder, &scope->borrowed,
                                 (*meaning)->variable));
    }
    return HENCE_OK;
}

static hence_status declare(struct scope *scope, uint32_t name, bool is_collection)
{
    struct rule_builder *builder = &scope->translator->builder;
    const struct text text = scope->translator->rule->names[name].text;
    struct meaning meaning = {.name = name};
    if (own_meaning(scope, name)) {
        return FAIL(HENCE_INVALID, "?%.*s is collected twice", TEXT_SHOWN(text));
    }
    TRY(rule_builder_variable(builder, text, &meaning.variable));
    if (is_collection) {
        TRY(ARENA_NEW(builder->arena, meaning.results, COLLECTION_FUNCTIONS));
    }
    for (size_t i = COLLECTION_COUNT; is_collection && i < COLLECTION_FUNCTIONS; i++) {
        TRY(rule_builder_variable(builder, TEXT(""), &meaning.results[i]));
    }
    return ARENA_PUSH(builder->arena, scope->meanings, scope->meaning_count, meaning);
}

static hence_status declare_in(struct scope *scope, const struct expr *term, bool is_matched)
{
    struct meaning *meaning = NULL;
    if (term->kind == EXPR_VARIABLE) {
        TRY(ymris_find(scope, term->variable, &meaning));
        if (!meaning) {
            TRY(declare(scope, term->variable, false));
        }
        if ((meaning = own_meaning(scope, term->variable))) {
            meaning->is_matched |= is_matched;
        }
    }
    for (size_t i = 0; i < term->argument_count; i++) {
        TRY(declare_in(scope, &term->arguments[i], false));
    }
    return HENCE_OK;
}

/* A name belongs to the outermost pattern that uses it outside any UNLESS or ALL. */
static hence_status declare_names(struct scope *scope, const struct ymris_pattern *pattern,
                                  bool matches)
{
    const struct ymris_premise *end = pattern->items + pattern->count;
    for (const struct ymris_premise *at = pattern->items; at < end; at++) {
        scope->translator->offset = at->offset;
        for (size_t i = 0; at->kind == PREMISE_ALL && i < at->term_count; i++) {
            TRY(declare(scope, at->terms[i].variable, true));
        }
    }
    for (const struct ymris_premise *at = pattern->items; at < end; at++) {
        for (size_t i = 0; at->kind != PREMISE_ALL && i < at->term_count; i++) {
            TRY(declare_in(scope, &at->terms[i], matches && at->kind == PREMISE_TRIPLE));
        }
    }
    return HENCE_OK;
}

static size_t count_bodies(const struct scope *scope)
{
    return (size_t)1 << scope->choice_count;
}

static hence_status make_body(const struct scope *scope, size_t number, struct body *body)
{
    struct rule_builder *builder = &scope->translator->builder;
    *body = (struct body){0};
    TRY(rule_builder_add_all(builder, body, &scope->body));
    for (size_t i = 0; i < scope->choice_count; i++) {
        TRY(rule_builder_add_all(builder, body, &scope->choices[i].options[number >> i & 1]));
    }
    return HENCE_OK;
}

static hence_status translate_pattern(struct scope *scope, const struct ymris_pattern *pattern);

static hence_status translate_unless(struct scope *scope, const struct ymris_premise *premise)
{
    struct rule_builder *builder = &scope->translator->builder;
    struct scope inner = {.translator = scope->translator, .outer = scope, .view = premise->view};
    const uint32_t first_local = builder->variable_count;
    TRY(declare_names(&inner, &premise->pattern, true));
    TRY(translate_pattern(&inner, &premise->pattern));
    for (size_t i = 0; i < count_bodies(&inner); i++) {
        struct body body;
        TRY(make_body(&inner, i, &body));
        TRY(ymris_add_negation(builder, &scope->body, body, first_local));
    }
    return HENCE_OK;
}

/* Appends to `taken` the literals that can run in some order, and marks what they bind. */
static hence_status take_runnable(struct rule_builder *builder, const struct body *body,
                                  bool nested_too, bool *bound, struct body *taken)
{
    bool done[MAX_BODY_LITERALS] = {0};
    for (size_t before = SIZE_MAX; before != taken->count;) {
        before = taken->count;
        for (size_t i = 0; i < body->count; i++) {
            const struct literal *literal = &body->literals[i];
            if (!done[i] && (nested_too || !literal_is_nested(literal)) &&
                literal_can_run(literal, bound, builder->variable_count)) {
                done[i] = true;
                literal_mark_bound(literal, bound);
                TRY(rule_builder_add(builder, taken, *literal));
            }
        }
    }
    return HENCE_OK;
}

/* One ALL. Its keys, `inner.borrowed`, are the variables that it shares with the rule. */
struct collector {
    struct scope inner;
    const struct ymris_premise *premise;
    struct body context; /* What the patterns around it can match without it. */
    bool keys_are_known; /* From that. */
};

static bool all_marked(const struct variable_set *set, const bool *marks)
{
    bool marked = true;
    for (size_t i = 0; i < set->count; i++) {
        marked &= marks[set->items[i]];
    }
    return marked;
}

static hence_status find_context(struct collector *self)
{
    struct rule_builder *builder = &self->inner.translator->builder;
    struct body around = {0};
    bool bound[MAX_RULE_VARIABLES] = {0};
    for (const struct scope *scope = self->inner.outer; scope; scope = scope->outer) {
        TRY(rule_builder_add_all(builder, &around, &scope->body));
    }
    TRY(take_runnable(builder, &around, false, bound, &self->context));
    self->keys_are_known = all_marked(&self->inner.borrowed, bound);
    return HENCE_OK;
}

/* A pattern that only tests a key, as in a ranking, gets the key's values from its context. */
static hence_status complete_body(struct collector *self, struct body *body, bool *extended)
{
    struct rule_builder *builder = &self->inner.translator->builder;
    struct body runnable = {0};
    bool bound[MAX_RULE_VARIABLES] = {0};
    TRY(take_runnable(builder, body, true, bound, &runnable));
    *extended = runnable.count < body->count || !all_marked(&self->inner.borrowed, bound);
    return *extended ? rule_builder_add_all(builder, body, &self->context) : HENCE_OK;
}

static hence_status choose_columns(struct collector *self, struct variable_set *columns)
{
    const struct scope *inner = &self->inner;
    struct rule_builder *builder = &inner->translator->builder;
    const size_t own = self->premise->distinct ? self->premise->term_count : inner->meaning_count;
    for (size_t i = 0; i < inner->borrowed.count; i++) {
        TRY(rule_builder_include(builder, columns, inner->borrowed.items[i]));
    }
    for (size_t i = 0; i < own; i++) {
        if (!inner->meanings[i].results) {
            TRY(rule_builder_include(builder, columns, inner->meanings[i].variable));
        }
    }
    return HENCE_OK;
}

/* A body with one match for each element of the collections: the pattern itself where that will
 * do, and else a hidden table of its solutions. */
static hence_status make_rows(struct collector *self, struct body *rows)
{
    const struct scope *inner = &self->inner;
    struct translator *translator = inner->translator;
    struct rule_builder *builder = &translator->builder;
    struct variable_set columns = {0};
    struct literal table = {.kind = LITERAL_ATOM};
    bool extended = false;
    TRY(make_body(inner, 0, rows));
    TRY(complete_body(self, rows, &extended));
    if (!extended && !inner->has_helpers && inner->choice_count == 0 &&
        (!self->premise->distinct || self->premise->term_count == 1)) {
        return HENCE_OK;
    }
    const struct digest owner = {translator->digest.high,
                                 translator->digest.low + builder->rule_count};
    TRY(choose_columns(self, &columns));
    TRY(rule_builder_hidden_atom(builder, "solutions", owner, &columns, &table.atom));
    for (size_t i = 0; i < count_bodies(inner); i++) {
        TRY(make_body(inner, i, rows));
        TRY(complete_body(self, rows, &extended));
        TRY(rule_builder_rule(builder, &table.atom, 1, *rows));
    }
    *rows = (struct body){0};
    table.atom.excludes = inner->view >= VIEW_ALREADY ? EXCLUDES_OWN_RULE : EXCLUDES_NOTHING;
    return rule_builder_add(builder, rows, table);
}

/* `zeros` gets the results for an empty collection. `*has_zeros` says whether each has one. */
static hence_status add_folds(struct collector *self, struct literal *aggregate, struct body *zeros,
                              bool *has_zeros)
{
    static const char *const names[] = {[COLLECTION_COUNT] = "COUNT",
                                        [COLLECTION_SUM] = "SUM",
                                        [COLLECTION_MIN] = "MIN",
                                        [COLLECTION_MAX] = "MAX",
                                        [COLLECTION_MEAN] = "AVG"};
    struct rule_builder *builder = &self->inner.translator->builder;
    const struct ymris_premise *premise = self->premise;
    for (size_t i = 0; i < premise->term_count; i++) {
        const struct meaning *collection =
            own_meaning(self->inner.outer, premise->terms[i].variable);
        for (unsigned function = COLLECTION_COUNT; function < COLLECTION_FUNCTIONS; function++) {
            if (!(collection->functions & (1U << function))) {
                continue;
            }
            struct aggregate_bind bind = {
                {.function = aggregate_find(text_of(names[function])),
                 .distinct = premise->distinct && premise->term_count == 1,
                 .argument_count = 1},
                collection->results[function]};
            TRY(ARENA_NEW(builder->arena, bind.call.arguments, 1));
            *bind.call.arguments = variable_expr(self->inner.meanings[i].variable);
            TRY(ARENA_PUSH(builder->arena, aggregate->binds, aggregate->bind_count, bind));
            TRY(rule_builder_bind(builder, zeros, constant_expr(id_integer(0)), bind.variable));
            *has_zeros &= function <= COLLECTION_SUM;
        }
    }
    return HENCE_OK;
}

static hence_status translate_all(struct scope *scope, const struct ymris_premise *premise)
{
    struct rule_builder *builder = &scope->translator->builder;
    struct collector collector = {
        .inner = {.translator = scope->translator, .outer = scope, .view = scope->view},
        .premise = premise};
    struct literal aggregate = {.kind = LITERAL_AGGREGATE};
    struct choice choice = {0};
    const uint32_t first_local = builder->variable_count;
    for (size_t i = 0; i < premise->term_count; i++) {
        TRY(declare(&collector.inner, premise->terms[i].variable, false));
    }
    TRY(declare_names(&collector.inner, &premise->pattern, true));
    TRY(translate_pattern(&collector.inner, &premise->pattern));
    scope->translator->offset = premise->offset;
    TRY(find_context(&collector));
    TRY(make_rows(&collector, &aggregate.body));
    aggregate.variables = collector.inner.borrowed.items;
    aggregate.variable_count = collector.inner.borrowed.count;
    bool may_be_empty = collector.keys_are_known;
    TRY(add_folds(&collector, &aggregate, &choice.options[1], &may_be_empty));
    if (!may_be_empty) {
        return rule_builder_add(builder, &scope->body, aggregate);
    }
    TRY(rule_builder_add(builder, &choice.options[0], aggregate));
    TRY(ymris_add_negation(builder, &choice.options[1], aggregate.body, first_local));
    return ymris_choose(scope, choice);
}

static hence_status triple_of(struct scope *scope, const struct ymris_premise *premise,
                              struct argument triple[static 3])
{
    scope->translator->offset = premise->offset;
    for (size_t i = 0; i < 3; i++) {
        TRY(ymris_argument(scope, &premise->terms[i], &triple[i]));
    }
    return HENCE_OK;
}

static hence_status translate_premise(struct scope *scope, const struct ymris_premise *premise)
{
    struct translator *translator = scope->translator;
    struct argument triple[3];
    struct expr sides[2];
    translator->offset = premise->offset;
    switch (premise->kind) {
    case PREMISE_TRIPLE:
        TRY(triple_of(scope, premise, triple));
        return ymris_add_pattern(translator, &translator->builder, &scope->body, scope->view,
                                 triple);
    case PREMISE_FILTER:
        return ymris_require(scope, premise->terms);
    case PREMISE_LET:
        TRY(ymris_value(scope, &premise->terms[0], &sides[0]));
        TRY(ymris_value(scope, &premise->terms[1], &sides[1]));
        return rule_builder_bind(&translator->builder, &scope->body, sides[1], sides[0].variable);
    case PREMISE_UNLESS:
        return translate_unless(scope, premise);
    default:
        return translate_all(scope, premise);
    }
}

/* An ALL comes last, when it is known which of its aggregates are wanted. */
static hence_status translate_pattern(struct scope *scope, const struct ymris_pattern *pattern)
{
    for (enum premise_kind kind = PREMISE_TRIPLE; kind <= PREMISE_ALL; kind++) {
        for (size_t i = 0; i < pattern->count; i++) {
            if (pattern->items[i].kind == kind) {
                TRY(translate_premise(scope, &pattern->items[i]));
            }
        }
    }
    return HENCE_OK;
}

/* A blank node in the conclusions is new for each binding of the rule's own variables. */
static hence_status make_nodes(struct scope *scope, size_t first_of_conclusions)
{
    struct translator *self = scope->translator;
    const struct ymris_name *names = self->rule->names;
    const struct digest owner = hash_digest(self->rule->text.data, self->rule->text.size);
    struct variable_set bindings = {0};
    for (size_t i = 0; i < scope->meaning_count; i++) {
        const struct meaning *meaning = &scope->meanings[i];
        if (!meaning->results && !names[meaning->name].is_blank) {
            TRY(rule_builder_include(&self->builder, &bindings, meaning->variable));
        }
    }
    for (size_t i = first_of_conclusions; i < scope->meaning_count; i++) {
        const struct meaning *meaning = &scope->meanings[i];
        if (names[meaning->name].is_blank) {
            TRY(rule_builder_skolem(&self->builder, &scope->body, owner, names[meaning->name].text,
                                    &bindings, meaning->variable));
        }
    }
    return HENCE_OK;
}

/* Said here, because the core would blame the Skolem term that uses the variable. */
static hence_status check_conclusions(struct scope *scope, size_t first_of_conclusions)
{
    struct translator *self = scope->translator;
    struct body body;
    struct body runnable = {0};
    bool bound[MAX_RULE_VARIABLES] = {0};
    TRY(make_body(scope, 0, &body));
    TRY(take_runnable(&self->builder, &body, true, bound, &runnable));
    for (size_t i = 0; i < scope->meaning_count; i++) {
        const struct meaning *meaning = &scope->meanings[i];
        const struct ymris_name *name = &self->rule->names[meaning->name];
        if (!bound[meaning->variable] && !meaning->results && !name->is_blank) {
            return FAIL(HENCE_INVALID, "unsafe rule: no premise binds ?%.*s%s",
                        TEXT_SHOWN(name->text),
                        i < first_of_conclusions ? "" : ", which a conclusion uses");
        }
    }
    return HENCE_OK;
}

static hence_status translate_rule(struct translator *self)
{
    const struct ymris_rule *rule = self->rule;
    struct scope scope = {.translator = self};
    TRY(declare_names(&scope, &rule->premises, true));
    const size_t first_of_conclusions = scope.meaning_count;
    TRY(declare_names(&scope, &rule->conclusions, false));
    for (size_t i = 0; i < rule->conclusions.count; i++) {
        struct argument triple[3];
        TRY(triple_of(&scope, &rule->conclusions.items[i], triple));
        TRY(ymris_add_conclusion(self, triple));
    }
    TRY(translate_pattern(&scope, &rule->premises));
    self->offset = rule->offset;
    TRY(check_conclusions(&scope, first_of_conclusions));
    TRY(make_nodes(&scope, first_of_conclusions));
    if (self->head_count == 0) {
        /* A rule that only prints still needs something to derive. */
        const struct argument done = constant_argument(id_boolean(true));
        table_id table = 0;
        self->head_count = 1;
        TRY(ARENA_NEW(self->builder.arena, self->heads, 1));
        TRY(rule_builder_hidden_table(&self->builder, "fired", self->digest, 1, &table));
        TRY(rule_builder_atom(&self->builder, table, &done, 1, self->heads));
    }
    for (size_t i = 0; i < count_bodies(&scope); i++) {
        struct body body;
        TRY(make_body(&scope, i, &body));
        TRY(rule_builder_rule(&self->builder, self->heads, self->head_count, body));
    }
    return ymris_add_rules(self, &self->builder);
}

hence_status ymris_translate(struct rule_builder *unit, struct lexer *lexer,
                             const struct ymris_rule *rule, const struct ymris_stage *stage,
                             term_id now)
{
    const struct digest parts[] = {hash_digest(rule->text.data, rule->text.size),
                                   stage ? stage->identity : (struct digest){0}};
    struct translator translator = {.unit = unit,
                                    .builder = {.txn = unit->txn, .arena = unit->arena},
                                    .rule = rule,
                                    .stage = stage,
                                    .digest = hash_digest(parts, sizeof parts),
                                    .now = now,
                                    .offset = rule->offset};
    const hence_status status = translate_rule(&translator);
    return status == HENCE_INVALID || status == HENCE_LIMIT
               ? LEXER_FAIL(status, lexer, translator.offset, "%s", hence_error())
               : status;
}
