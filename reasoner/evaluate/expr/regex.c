#include "reasoner/evaluate/expr/regex.h"

#include "reasoner/evaluate/expr/evaluator.h"
#include "storage/base/costs.h"

#define PCRE2_CODE_UNIT_WIDTH 8
#include <pcre2.h>

enum {
    CACHE_BITS = 6,
    MOST_STEPS = 20000000,
    MOST_HEAP_KIB = 256 * 1024,
    STARTS_PER_CHECK = 16,
    UNWATCHED_BYTES = 1 << 23 /* That one starting point may read without a look at the clock. */
};

struct regex {
    struct regex_cache *cache;
    struct buffer key;   /* The flags, a slash and the pattern. */
    pcre2_code *code;    /* Null if it is malformed. */
    pcre2_code *watched; /* With a callout at every item; made when first needed. */
    struct buffer source;
    uint32_t options;
    pcre2_match_data *match;
    struct text subject;
    uint64_t uses;
};

struct regex_cache {
    const struct control *control;
    pcre2_match_context *context;
    unsigned starts;
    hence_status stopped;
    struct buffer scratch;
    struct regex entries[1 << CACHE_BITS];
};

static void regex_clear(struct regex *regex)
{
    buffer_free(&regex->key);
    pcre2_code_free(regex->code);
    pcre2_code_free(regex->watched);
    buffer_free(&regex->source);
    pcre2_match_data_free(regex->match);
    *regex = (struct regex){0};
}

void regex_cache_free(struct regex_cache *cache)
{
    if (cache) {
        for (size_t i = 0; i < COUNT_OF(cache->entries); i++) {
            regex_clear(&cache->entries[i]);
        }
        pcre2_match_context_free(cache->context);
        buffer_free(&cache->scratch);
        free(cache);
    }
}

/* The step limit holds for each starting point alone, so the clock is read between them. */
static int at_each_start(pcre2_callout_block *block, void *context)
{
    (void)block;
    struct regex_cache *cache = context;
    cache->stopped = ++cache->starts % STARTS_PER_CHECK ? HENCE_OK : control_check(cache->control);
    return cache->stopped == HENCE_OK ? 0 : PCRE2_ERROR_CALLOUT;
}

static hence_status open_cache(struct evaluator *evaluator)
{
    if (!evaluator->regexes) {
        TRY(ALLOCATE(evaluator->regexes, 1));
    }
    struct regex_cache *cache = evaluator->regexes;
    if (!cache->context) {
        cache->context = pcre2_match_context_create(NULL);
        if (!cache->context) {
            return FAIL_MEMORY();
        }
        cache->control = &evaluator->reader->txn->control;
        pcre2_set_heap_limit(cache->context, MOST_HEAP_KIB);
        pcre2_set_callout(cache->context, at_each_start, cache);
    }
    return HENCE_OK;
}

static bool has_flag(struct text flags, char flag)
{
    return flags.size && memchr(flags.data, flag, flags.size);
}

static hence_status compile(struct regex *regex, struct text pattern, struct text flags)
{
    struct buffer *source = &regex->source;
    uint32_t options = PCRE2_UTF | (has_flag(flags, 'i') ? PCRE2_CASELESS : 0);
    source->size = 0;
    if (has_flag(flags, 'q')) {
        options |= PCRE2_LITERAL;
        buffer_text(source, pattern);
    } else if (has_flag(flags, 'P')) {
        options |= PCRE2_UCP | PCRE2_NEVER_BACKSLASH_C |
                   (has_flag(flags, 'W') ? PCRE2_ANCHORED | PCRE2_ENDANCHORED : 0);
        buffer_string(source, "(?C1)");
        buffer_text(source, pattern);
    } else {
        options |= PCRE2_UCP | PCRE2_DOLLAR_ENDONLY | PCRE2_MATCH_UNSET_BACKREF |
                   (has_flag(flags, 's') ? PCRE2_DOTALL : 0) |
                   (has_flag(flags, 'm') ? PCRE2_MULTILINE : 0);
        buffer_string(source, "(?C1)(?:");
        if (!regex_translate(pattern, has_flag(flags, 'x'), has_flag(flags, 's'), source)) {
            return HENCE_OK;
        }
        buffer_char(source, ')');
    }
    TRY(buffer_status(source));
    regex->options = options;
    int problem = 0;
    PCRE2_SIZE offset = 0;
    regex->code = pcre2_compile((PCRE2_SPTR)buffer_view(source).data, source->size, options,
                                &problem, &offset, NULL);
    if (problem == PCRE2_ERROR_PATTERN_TOO_LARGE ||
        problem == PCRE2_ERROR_PARENTHESES_NEST_TOO_DEEP) {
        return FAIL(HENCE_LIMIT, "the regular expression %.*s is too large", TEXT_SHOWN(pattern));
    }
    regex->match = regex->code ? pcre2_match_data_create_from_pattern(regex->code, NULL) : NULL;
    return problem == PCRE2_ERROR_HEAP_FAILED || (regex->code && !regex->match) ? FAIL_MEMORY()
                                                                                : HENCE_OK;
}

/* Besides XPath's flags there are P, for Perl's syntax, and W, for the whole subject. */
static hence_status look_up(struct evaluator *evaluator, struct text pattern, struct text flags,
                            struct regex **regex)
{
    TRY(open_cache(evaluator));
    struct buffer *key = &evaluator->regexes->scratch;
    key->size = 0;
    buffer_text(key, flags);
    buffer_char(key, '/');
    buffer_text(key, pattern);
    TRY(buffer_status(key));
    struct regex *entry =
        &evaluator->regexes->entries[hash_bytes(key->data, key->size) >> (64 - CACHE_BITS)];
    if (!text_equal(buffer_view(&entry->key), buffer_view(key))) {
        regex_clear(entry);
        entry->cache = evaluator->regexes;
        buffer_text(&entry->key, buffer_view(key));
        const hence_status status = compile(entry, pattern, flags);
        if (status != HENCE_OK) {
            regex_clear(entry);
            return status;
        }
    }
    ASSERT(!entry->code || (entry->match && entry->cache == evaluator->regexes));
    *regex = entry->code ? entry : NULL;
    return HENCE_OK;
}

hence_status regex_get(struct evaluator *evaluator, struct text pattern, struct text flags,
                       struct regex **regex)
{
    *regex = NULL;
    for (size_t i = 0; i < flags.size; i++) {
        if (!has_flag(TEXT("smixq"), flags.data[i])) {
            return HENCE_OK;
        }
    }
    return look_up(evaluator, pattern, flags, regex);
}

hence_status regex_get_perl(struct evaluator *evaluator, struct text pattern, bool whole,
                            struct regex **regex)
{
    *regex = NULL;
    return look_up(evaluator, pattern, whole ? TEXT("PW") : TEXT("P"), regex);
}

static int match_watched(struct regex *regex, size_t start, uint32_t options)
{
    int problem = 0;
    PCRE2_SIZE offset = 0;
    if (!regex->watched) {
        regex->watched =
            pcre2_compile((PCRE2_SPTR)buffer_view(&regex->source).data, regex->source.size,
                          regex->options | PCRE2_AUTO_CALLOUT, &problem, &offset, NULL);
    }
    pcre2_set_match_limit(regex->cache->context, MOST_STEPS);
    return regex->watched
               ? pcre2_match(regex->watched, (PCRE2_SPTR)regex->subject.data, regex->subject.size,
                             start, options, regex->match, regex->cache->context)
               : PCRE2_ERROR_MATCHLIMIT;
}

hence_status regex_match(struct regex *regex, struct text subject, size_t start)
{
    if (++regex->uses == USES_BEFORE_COMPILING) {
        (void)pcre2_jit_compile(regex->code, PCRE2_JIT_COMPLETE);
    }
    regex->subject = subject;
    /* Checking the rest of the text at each of its matches would be quadratic. */
    const uint32_t options = start ? PCRE2_NO_UTF_CHECK : 0;
    const PCRE2_SPTR bytes = (PCRE2_SPTR)subject.data;
    pcre2_match_context *context = regex->cache->context;
    /* Any step may read the whole subject, so a long one gets few before the clock is watched. */
    pcre2_set_match_limit(context, (uint32_t)(UNWATCHED_BYTES / (subject.size + 1)) + 1);
    int found =
        pcre2_match(regex->code, bytes, subject.size, start, options, regex->match, context);
    if (found == PCRE2_ERROR_JIT_STACKLIMIT) {
        found = pcre2_match(regex->code, bytes, subject.size, start, options | PCRE2_NO_JIT,
                            regex->match, context);
    }
    found = found == PCRE2_ERROR_MATCHLIMIT ? match_watched(regex, start, options) : found;
    if (found >= PCRE2_ERROR_NOMATCH) {
        return found < 0 ? STATUS_ABSENT : HENCE_OK;
    }
    if (found == PCRE2_ERROR_CALLOUT) {
        return regex->cache->stopped;
    }
    PCRE2_UCHAR reason[128];
    (void)pcre2_get_error_message(found, reason, sizeof reason);
    const char *pattern = strchr(buffer_terminated(&regex->key), '/');
    return FAIL(HENCE_LIMIT, "gave up on the regular expression %.400s: %s",
                pattern ? pattern + 1 : "", (const char *)reason);
}

size_t regex_group_count(const struct regex *regex)
{
    return pcre2_get_ovector_count(regex->match) - 1;
}

struct text regex_group(const struct regex *regex, size_t group)
{
    const PCRE2_SIZE *ends = pcre2_get_ovector_pointer(regex->match);
    if (group > regex_group_count(regex) || ends[2 * group] == PCRE2_UNSET) {
        return TEXT("");
    }
    return (struct text){regex->subject.data + ends[2 * group],
                         ends[2 * group + 1] - ends[2 * group]};
}
