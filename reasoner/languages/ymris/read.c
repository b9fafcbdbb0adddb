/* Follows each rule set's RUN, and delivers the units. Rules that all see each other are units of
 * their own. A RUN that keeps some apart is one unit, in which each stage has hidden tables. */
#include "reasoner/languages/common/host.h"
#include "reasoner/languages/ymris/translate.h"
#include "reasoner/languages/ymris/ymris.h"
#include "storage/values/iri.h"

#include <unistd.h>

/* A file that a RUN names. */
struct included {
    hence_input input;
    struct loader loader;
    struct buffer source;
    struct ymris_file file;
};

/* A set's own rules, at one place in a RUN. Sets of parts have a bit for each. */
struct run_part {
    const struct ymris_set *set;
    uint64_t sees;
    uint64_t is_given; /* Those of them that have finished before it starts. */
};

struct reading {
    struct loader *loader;
    struct arena arena;
    term_id now;
    VECTOR(struct included *) files;
    struct run_part parts[MAX_RUN_PARTS];
    size_t part_count;
    unsigned depth;
    struct buffer text; /* Of the RUN, with the rules in place of the names. */
};

#define RUN_FAIL(status, set, run, ...) \
    LEXER_FAIL(status, &(set)->file->parser.lexer, (run)->offset, __VA_ARGS__)

#define SEVERAL_SETS UINT64_MAX

/* Maps each name to its set's position from 1, or to SEVERAL_SETS. */
static hence_status index_names(const struct ymris_file *file, struct textmap *names)
{
    for (size_t i = 0; i < file->set_count; i++) {
        for (size_t j = 0; j < file->sets[i]->name_count; j++) {
            size_t entry = 0;
            TRY(textmap_add(names, file->sets[i]->names[j], &entry));
            uint64_t *position = &names->entries.items[entry].value;
            *position = *position == 0 || *position == i + 1 ? i + 1 : SEVERAL_SETS;
        }
    }
    return HENCE_OK;
}

/* Finds the sets of the same file that a RUN names. */
static hence_status link_names(const struct textmap *names, struct ymris_set *set,
                               struct ymris_run *run)
{
    const size_t entry = run->kind == RUN_NAMED ? textmap_find(names, run->name) : KEYMAP_ABSENT;
    if (entry < names->entries.count) {
        const uint64_t position = names->entries.items[entry].value;
        if (position == SEVERAL_SETS) {
            return RUN_FAIL(HENCE_INVALID, set, run, "two rule sets are called %.*s",
                            TEXT_SHOWN(run->name));
        }
        run->set = set->file->sets[position - 1];
        run->set->is_part = true;
    }
    for (size_t i = 0; i < run->count; i++) {
        TRY(link_names(names, set, &run->parts[i]));
    }
    return HENCE_OK;
}

static hence_status parse(struct reading *self, struct loader *loader, struct text source,
                          struct ymris_file *file)
{
    TRY(parser_start(&file->parser, &ymris_dialect, loader->name, source, &loader->prefixes,
                     &self->arena));
    file->any_function = loader->removal;
    TRY(ymris_parse_file(file));
    struct textmap names = {0};
    hence_status status = index_names(file, &names);
    for (size_t i = 0; i < file->set_count && status == HENCE_OK; i++) {
        status = link_names(&names, file->sets[i], &file->sets[i]->run);
    }
    textmap_free(&names);
    return status;
}

static hence_status read_included(struct reading *self, struct included *included)
{
    struct txn *txn = self->loader->txn;
    struct stream *stream = NULL;
    TRY(loader_start(&included->loader, txn, &included->input, self->loader->removal));
    hence_status status = stream_open(&txn->control, &included->input, &stream);
    if (status == HENCE_OK) {
        status = stream_read_all(stream, &included->source);
    }
    stream_close(stream);
    TRY(status);
    return parse(self, &included->loader, buffer_view(&included->source), &included->file);
}

/* The path of a file: IRI, with the extension added if it needs that. Empty if there is no file. */
static hence_status find_path(struct reading *self, struct text iri, struct text *path)
{
    struct buffer found = {0};
    const bool is_local = iri_to_path(iri, &found);
    if (is_local && access(buffer_terminated(&found), F_OK) != 0) {
        buffer_string(&found, "." YMRIS_FORMAT);
    }
    found.size = is_local && access(buffer_terminated(&found), F_OK) == 0 ? found.size : 0;
    const hence_status status =
        found.failed ? FAIL_MEMORY() : text_copy(&self->arena, buffer_view(&found), path);
    buffer_free(&found);
    return status;
}

static hence_status include(struct reading *self, struct ymris_set *set,
                            const struct ymris_run *run, struct ymris_file **file)
{
    struct text path;
    const struct text scheme = {run->name.data, MIN(run->name.size, strlen("file:"))};
    if (self->loader->txn->control.options.deny_files && text_equal_folded(scheme, TEXT("file:"))) {
        return RUN_FAIL(HENCE_DENIED, set, run, "RUN may not read a local file here");
    }
    TRY(find_path(self, run->name, &path));
    if (path.size == 0) {
        return RUN_FAIL(HENCE_NOT_FOUND, set, run,
                        "%.*s is neither a local file nor the name of a RULESET in this one",
                        TEXT_SHOWN(run->name));
    }
    for (size_t i = 0; i < self->files.count; i++) {
        *file = &self->files.items[i]->file;
        if (strcmp(self->files.items[i]->input.path, path.data) == 0) {
            return HENCE_OK;
        }
    }
    struct included *included = NULL;
    TRY(ARENA_NEW(&self->arena, included, 1));
    TRY(VECTOR_PUSH(self->files, included));
    included->input = (hence_input){.size = sizeof(hence_input), .path = path.data};
    *file = &included->file;
    return read_included(self, included);
}

static hence_status follow(struct reading *self, struct ymris_set *set, const struct ymris_run *run,
                           uint64_t *parts);

/* A file stands for its sets that no other runs, together. */
static hence_status follow_file(struct reading *self, struct ymris_set *set,
                                const struct ymris_run *run, uint64_t *parts)
{
    struct ymris_file *file = NULL;
    struct ymris_run all = {.kind = RUN_TOGETHER, .offset = run->offset};
    TRY(include(self, set, run, &file));
    for (size_t i = 0; i < file->set_count; i++) {
        struct ymris_run part = *run;
        part.set = file->sets[i];
        const bool is_empty = part.set->run.kind == RUN_RULES && part.set->run.set->rule_count == 0;
        if (!part.set->is_part && (!is_empty || (all.count == 0 && i + 1 == file->set_count))) {
            TRY(ARENA_PUSH(&self->arena, all.parts, all.count, part));
        }
    }
    if (!all.count) {
        TRY(RUN_FAIL(HENCE_INVALID, set, run, "%.*s runs nothing", TEXT_SHOWN(run->name)));
    }
    return follow(self, set, all.count == 1 ? all.parts : &all, parts);
}

static hence_status follow_name(struct reading *self, struct ymris_set *set,
                                const struct ymris_run *run, uint64_t *parts)
{
    if (!run->set) {
        return follow_file(self, set, run, parts);
    }
    if (run->set->in_progress) {
        return RUN_FAIL(HENCE_INVALID, set, run, "the rule set %.*s runs itself",
                        TEXT_SHOWN(run->name));
    }
    run->set->in_progress = true;
    TRY(follow(self, run->set, &run->set->run, parts));
    run->set->in_progress = false;
    return HENCE_OK;
}

static uint64_t bit_of(size_t part)
{
    return (uint64_t)1 << part;
}

static void let_see(struct reading *self, uint64_t viewers, uint64_t viewed, bool as_given)
{
    for (size_t i = 0; i < self->part_count; i++) {
        if (viewers & bit_of(i)) {
            self->parts[i].sees |= viewed;
            self->parts[i].is_given |= as_given ? viewed : 0;
        }
    }
}

static hence_status follow_operator(struct reading *self, struct ymris_set *set,
                                    const struct ymris_run *run, uint64_t *parts)
{
    buffer_char(&self->text, '(');
    for (size_t i = 0; i < run->count; i++) {
        uint64_t next = 0;
        if (i > 0) {
            buffer_format(&self->text, " %c ", RUN_SYMBOLS[run->kind]);
        }
        TRY(follow(self, set, &run->parts[i], &next));
        let_see(self, next, run->kind == RUN_APART ? 0 : *parts, run->kind == RUN_IN_TURN);
        let_see(self, *parts, run->kind == RUN_TOGETHER ? next : 0, false);
        *parts |= next;
    }
    buffer_char(&self->text, ')');
    return HENCE_OK;
}

static hence_status follow(struct reading *self, struct ymris_set *set, const struct ymris_run *run,
                           uint64_t *parts)
{
    if (self->part_count == MAX_RUN_PARTS || ++self->depth > MAX_NESTING) {
        return RUN_FAIL(HENCE_LIMIT, set, run, "a RUN may involve at most %d rule sets",
                        MAX_RUN_PARTS);
    }
    if (run->kind == RUN_RULES) {
        *parts = bit_of(self->part_count);
        self->parts[self->part_count++] = (struct run_part){run->set, *parts, 0};
        buffer_char(&self->text, '{');
        for (size_t i = 0; i < run->set->rule_count; i++) {
            buffer_char(&self->text, ' ');
            buffer_text(&self->text, run->set->rules[i].text);
        }
        buffer_string(&self->text, " }");
    } else {
        TRY(run->kind == RUN_NAMED ? follow_name(self, set, run, parts)
                                   : follow_operator(self, set, run, parts));
    }
    self->depth--;
    return HENCE_OK;
}

static struct rule_builder new_builder(struct reading *self, struct arena *arena)
{
    return (struct rule_builder){.txn = self->loader->txn, .arena = arena};
}

static hence_status deliver_rules(struct reading *self, const struct ymris_set *set)
{
    struct lexer *lexer = &set->file->parser.lexer;
    struct arena arena = {0};
    hence_status status = HENCE_OK;
    for (size_t i = 0; i < set->rule_count && status == HENCE_OK; i++) {
        const struct ymris_rule *rule = &set->rules[i];
        struct rule_builder unit = new_builder(self, &arena);
        struct loader *loader = self->loader;
        const char *name = loader->name;
        arena_reset(&arena);
        status = ymris_translate(&unit, lexer, rule, NULL, self->now);
        /* The unit's file is the one that the rule stands in. */
        loader->name = lexer->name;
        if (status == HENCE_OK) {
            status = deliver_unit(loader, lexer, rule->offset,
                                  rule_builder_unit(&unit, YMRIS_FORMAT, rule->text));
        }
        loader->name = name;
    }
    arena_free(&arena);
    return status;
}

/* The first part that sees the same as this one and is seen alike. They share a stage. */
static size_t stage_of(const struct reading *self, size_t part)
{
    for (size_t other = 0;; other++) {
        const uint64_t both = bit_of(part) | bit_of(other);
        bool same = self->parts[other].sees == self->parts[part].sees &&
                    self->parts[other].is_given == self->parts[part].is_given;
        for (size_t i = 0; i < self->part_count && same; i++) {
            const uint64_t seen = self->parts[i].sees & both;
            const uint64_t given = self->parts[i].is_given & both;
            same = (seen == 0 || seen == both) && (given == 0 || given == both);
        }
        if (same) {
            return other;
        }
    }
}

static hence_status open_stage(struct reading *self, size_t part, struct ymris_stage *stage)
{
    struct rule_builder builder = new_builder(self, &self->arena);
    *stage = (struct ymris_stage){.identity = hash_digest(self->text.data, self->text.size)};
    stage->identity.high += stage_of(self, part);
    TRY(rule_builder_hidden_table(&builder, "seen", stage->identity, 3, &stage->seen));
    return rule_builder_hidden_table(&builder, "given", stage->identity, 3, &stage->given);
}

static hence_status translate_part(struct reading *self, size_t part, struct rule_builder *unit)
{
    const struct ymris_set *set = self->parts[part].set;
    struct ymris_stage stage;
    TRY(open_stage(self, part, &stage));
    for (size_t i = 0; i < self->part_count; i++) {
        struct ymris_stage viewer;
        if (stage_of(self, i) == i && (self->parts[i].sees & bit_of(part))) {
            TRY(open_stage(self, i, &viewer));
            stage.outputs[stage.output_count++] = viewer.seen;
            stage.outputs[stage.output_count] = viewer.given;
            stage.output_count += (self->parts[i].is_given & bit_of(part)) != 0;
        }
    }
    for (size_t i = 0; i < set->rule_count; i++) {
        TRY(ymris_translate(unit, &set->file->parser.lexer, &set->rules[i], &stage, self->now));
    }
    return HENCE_OK;
}

static hence_status deliver_set(struct reading *self, struct ymris_set *set)
{
    uint64_t parts = 0;
    bool staged = false;
    self->part_count = self->text.size = 0;
    buffer_string(&self->text, "RULESET");
    buffer_text(&self->text, set->labels);
    buffer_string(&self->text, " RUN ");
    set->in_progress = true;
    TRY(follow(self, set, &set->run, &parts));
    set->in_progress = false;
    TRY(buffer_status(&self->text));
    if (set->is_part) {
        return HENCE_OK;
    }
    for (size_t i = 0; i < self->part_count; i++) {
        staged |= stage_of(self, i) != 0;
    }
    struct rule_builder unit = new_builder(self, &self->arena);
    for (size_t i = 0; i < self->part_count; i++) {
        TRY(staged ? translate_part(self, i, &unit) : deliver_rules(self, self->parts[i].set));
    }
    return unit.rule_count
               ? deliver_unit(self->loader, &set->file->parser.lexer, set->offset,
                              rule_builder_unit(&unit, YMRIS_FORMAT, buffer_view(&self->text)))
               : HENCE_OK;
}

static hence_status read_clock(struct reading *self)
{
    struct rule_builder builder = new_builder(self, &self->arena);
    struct evaluator *evaluator = NULL;
    struct expr call;
    TRY(rule_builder_call(&builder, "NOW", NULL, 0, &call));
    TRY(evaluator_new(&builder.txn->reader, &evaluator));
    const hence_status status = expr_evaluate(evaluator, &call, NULL, &self->now);
    evaluator_free(evaluator);
    return status;
}

hence_status ymris_read(const struct host *host, struct loader *loader, struct text source)
{
    (void)host;
    struct reading reading = {.loader = loader};
    struct ymris_file file = {0};
    hence_status status = parse(&reading, loader, source, &file);
    if (status == HENCE_OK) {
        status = read_clock(&reading);
    }
    for (size_t i = 0; i < file.set_count && status == HENCE_OK; i++) {
        status = deliver_set(&reading, file.sets[i]);
    }
    for (size_t i = 0; i < reading.files.count; i++) {
        parser_free(&reading.files.items[i]->file.parser);
        loader_free(&reading.files.items[i]->loader);
        buffer_free(&reading.files.items[i]->source);
    }
    parser_free(&file.parser);
    free(reading.files.items);
    buffer_free(&reading.text);
    arena_free(&reading.arena);
    return status == HENCE_SYNTAX && loader->input->lenient
               ? FAIL(status, "%s; --lenient skips nothing in Ymris", hence_error())
               : status;
}
