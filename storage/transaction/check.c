#include "storage/transaction/check.h"

#include <inttypes.h>
#include <stdio.h>

void checker_free(struct checker *checker)
{
    region_free(&checker->txn->control, &checker->live);
}

hence_status checker_note(struct checker *checker, struct text place, hence_status status)
{
    if (status != HENCE_CORRUPT) {
        return status;
    }
    char later[STATUS_MESSAGE_SIZE];
    char *message = checker->problems++ ? later : checker->first;
    (void)snprintf(message, STATUS_MESSAGE_SIZE, "%.*s%s%s", TEXT_SHOWN(place),
                   place.size ? ": " : "", hence_error());
    if (checker->options->on_problem) {
        checker->options->on_problem(checker->options->context, message);
    }
    return HENCE_OK;
}

struct entry_check {
    struct checker *checker;
    uint64_t count;
    uint64_t rules;
    struct arena arena;
};

static hence_status check_entry(void *context, const struct entry *entry)
{
    struct entry_check *check = context;
    check->count++;
    check->rules += entry->kind == ENTRY_RULE;
    for (size_t i = 0; i < entry->term_count; i++) {
        if (entry->terms[i] && !checker_resolves(check->checker, entry->terms[i])) {
            return FAIL(HENCE_CORRUPT, "id %" PRIu64 " names no term, in %.*s", entry->terms[i],
                        TEXT_SHOWN(entry->name));
        }
    }
    struct entry found;
    arena_reset(&check->arena);
    const hence_status status =
        entry_get(check->checker->txn, entry->kind, entry->name, &check->arena, &found);
    return status == STATUS_ABSENT ? FAIL(HENCE_CORRUPT, "an entry does not match its key")
                                   : status;
}

static hence_status check_each_entry(struct entry_check *check)
{
    struct txn *txn = check->checker->txn;
    for (unsigned kind = 1; kind <= UINT8_MAX; kind++) {
        TRY(entry_each(txn, (enum entry_kind)kind, true, check_entry, check));
    }
    uint64_t records = 0;
    TRY(kv_count(txn_kv(txn), DB_ENTRIES, &records));
    if (records != check->count) {
        return FAIL(HENCE_CORRUPT, "an entry has a malformed key");
    }
    if (check->rules != txn->catalog.header.rule_count) {
        return FAIL(HENCE_CORRUPT, "the catalog counts %" PRIu64 " rules, and there are %" PRIu64,
                    txn->catalog.header.rule_count, check->rules);
    }
    return HENCE_OK;
}

hence_status check_entries(struct checker *checker)
{
    struct entry_check check = {.checker = checker};
    const hence_status status = check_each_entry(&check);
    arena_free(&check.arena);
    return checker_note(checker, TEXT("rules and settings"), status);
}
