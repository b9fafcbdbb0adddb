/* hence_check(). */
#include "reasoner/api/handles.h"
#include "reasoner/derive/driver/reason.h"
#include "reasoner/program/executed.h"
#include "reasoner/program/rule_index.h"
#include "storage/formats/terms/spell.h"
#include "storage/transaction/check.h"
#include "storage/transaction/scan.h"
#include "storage/transaction/snapshot_copy.h"
#include "wal/log/log_reader.h"
#include "wal/log/recovery.h"

#include <inttypes.h>

enum {
    SHOWN_FACTS = 5
};

/* The facts that a fresh materialisation and the store do not share, in one direction. */
struct difference {
    struct speller speller;
    enum row_mark mark;
    /* An earlier format lacks the hidden tables that reasoning adds from this number on. */
    size_t first_absent_table;
    uint64_t absent; /* The facts that were derived into those. */
    uint64_t count;
    struct buffer shown;
};

static hence_status note_fact(struct difference *difference, table_id table, const term_id *tuple)
{
    const struct table *stored = txn_table(difference->speller.reader->txn, table);
    if (difference->count++ >= SHOWN_FACTS) {
        return HENCE_OK;
    }
    buffer_string(&difference->shown, "\n ");
    if (!table_is_graph(table)) {
        buffer_format(&difference->shown, " %.*s:", TEXT_SHOWN(stored->name));
    }
    for (unsigned i = 0; i < stored->arity; i++) {
        buffer_char(&difference->shown, ' ');
        TRY(spell_id(&difference->speller, tuple[i], &difference->shown));
    }
    return HENCE_OK;
}

static hence_status note_if_missing(void *context, table_id table, unsigned arity,
                                    const term_id *tuple)
{
    (void)arity;
    struct difference *difference = context;
    if (table >= difference->first_absent_table &&
        table_is_hidden(txn_table(difference->speller.reader->txn, table))) {
        difference->absent++;
        return HENCE_OK;
    }
    enum row_mark mark;
    TRY(reader_stored_mark(difference->speller.reader, table, tuple, &mark));
    return mark == difference->mark ? HENCE_OK : note_fact(difference, table, tuple);
}

static hence_status note_if_unfounded(void *context, table_id table, unsigned arity,
                                      const term_id *tuple)
{
    struct difference *difference = context;
    const struct txn *txn = difference->speller.reader->txn;
    const bool founded = tupleset_contains(&txn->derived, table, arity, tuple) ||
                         tupleset_contains(&txn->asserted, table, arity, tuple);
    return founded ? HENCE_OK : note_fact(difference, table, tuple);
}

static hence_status report_difference(struct checker *checker, struct difference *difference,
                                      const char *fault)
{
    hence_status status = HENCE_OK;
    if (difference->count) {
        status = FAIL(HENCE_CORRUPT, "%" PRIu64 " %s %s:%s", difference->count,
                      difference->count == 1 ? "fact is" : "facts are", fault,
                      buffer_terminated(&difference->shown));
    }
    difference->count = difference->shown.size = 0;
    return checker_note(checker, TEXT("derived facts"), status);
}

static hence_status compare_facts(struct checker *checker, struct difference *difference)
{
    struct txn *txn = checker->txn;
    difference->mark = MARK_EXPLICIT;
    TRY(tupleset_each(&txn->asserted, note_if_missing, difference));
    difference->mark = MARK_DERIVED;
    TRY(tupleset_each(&txn->derived, note_if_missing, difference));
    const uint64_t shared =
        txn->asserted.count + txn->derived.count - difference->count - difference->absent;
    TRY(report_difference(checker, difference, "derivable and not stored"));
    uint64_t stored = 0;
    for (table_id table = 0; table < txn->catalog.tables.count; table++) {
        stored += txn_table(txn, table)->total;
        txn_table(txn, table)->replaced = false;
    }
    for (table_id table = 0; stored != shared && table < txn->catalog.tables.count; table++) {
        TRY(scan_each(&txn->reader, table, LAYERS_OLD, HENCE_FACTS_ALL, NULL, note_if_unfounded,
                      difference));
    }
    return report_difference(checker, difference, "stored and not derivable");
}

static hence_status note_any(void *context, table_id table, unsigned arity, const term_id *tuple)
{
    (void)arity;
    return note_fact(context, table, tuple);
}

static hence_status check_ranks(hence_txn *txn, struct checker *checker,
                                struct difference *difference)
{
    struct tupleset unsupported;
    tupleset_init(&unsupported, &txn->txn.control);
    control_phase(&txn->txn.control, "checking ranks");
    hence_status status =
        reason_verify_ranks(&txn->txn, executed_program(txn->program), &unsupported);
    if (status == HENCE_OK) {
        status = tupleset_each(&unsupported, note_any, difference);
    }
    tupleset_free(&unsupported);
    TRY(status);
    return report_difference(checker, difference, "not derivable from facts of lower rank");
}

static hence_status check_derived(hence_txn *txn, struct checker *checker,
                                  struct difference *difference)
{
    if (txn->txn.catalog.header.format >= FIRST_RANKED_FORMAT) {
        TRY(check_ranks(txn, checker, difference));
    }
    const struct program *executed = executed_program(txn->program);
    const struct reason_request request = {.program = executed, .old = executed, .remat = true};
    TRY(reason(&txn->txn, &request, &txn->report));
    control_phase(&txn->txn.control, "comparing");
    return compare_facts(checker, difference);
}

/* Lets a read transaction hold changes that will never be written. Without the writer's lock other
 * threads get its snapshot only if no commit has come since; failing that it works alone. */
static hence_status allow_scratch_changes(struct txn *txn)
{
    unsigned *threads = &txn->control.options.threads;
    for (unsigned worker = 1; worker < *threads; worker++) {
        struct reader *reader = NULL;
        TRY(txn_reader(txn, worker, &reader));
        if (kv_snapshot(&reader->kv) != kv_snapshot(txn_kv(txn))) {
            txn_forget_reads(txn);
            *threads = 1;
        }
    }
    return txn_begin_trial(txn);
}

static hence_status check_rules(hence_txn *txn, struct checker *checker)
{
    const struct catalog *catalog = &txn->txn.catalog;
    const size_t first_absent_table =
        catalog->header.format < FIRST_RANKED_FORMAT ? catalog->tables.count : SIZE_MAX;
    if (checker->options->deep) {
        TRY(allow_scratch_changes(&txn->txn));
    }
    /* Not the handle's shared program, which would hide damage done since it was loaded. */
    TRY(program_load(&txn->txn, true, &txn->program));
    TRY(rule_index_check(&txn->txn, txn->program));
    if (!checker->options->deep) {
        return HENCE_OK;
    }
    struct difference difference = {.speller = {.reader = &txn->txn.reader},
                                    .first_absent_table = first_absent_table};
    const hence_status status = check_derived(txn, checker, &difference);
    speller_free(&difference.speller);
    buffer_free(&difference.shown);
    return status;
}

/* The languages read facts in the usual way, so they are asked only while the store seems sound. */
static hence_status find_breaches(struct checker *checker)
{
    for (size_t i = 0; checker->options->on_breach && !checker->problems && languages[i]; i++) {
        const struct language *language = languages[i];
        if (language->find_breaches) {
            TRY(checker_note(checker, text_of(language->constraints_title),
                             language->find_breaches(checker->txn, checker->options)));
        }
    }
    return HENCE_OK;
}

static hence_status check_snapshot(hence_txn *txn, struct checker *checker)
{
    struct txn *own = &txn->txn;
    control_phase(&own->control, "checking");
    TRY(txn_restart_checked(own));
    TRY(hence_summarise(txn, checker->options->summary));
    if (checker->options->pages_only) {
        return HENCE_OK;
    }
    TRY(check_terms(checker));
    TRY(check_tables(checker));
    TRY(check_entries(checker));
    TRY(find_breaches(checker));
    if (!checker->problems) {
        TRY(checker_note(checker, TEXT("rules"), check_rules(txn, checker)));
    }
    const hence_status status = log_check(own);
    return checker_note(checker, TEXT("log"), status == HENCE_OK ? log_check_tail(own) : status);
}

hence_status hence_check(hence_store *store, const hence_check_options *options,
                         const hence_txn_options *limits)
{
    hence_check_options settled;
    API_TRY(options_read(&settled, sizeof settled, options));
    API_TRY(limits_check(limits));
    hence_txn *txn = NULL;
    struct checker checker = {.options = &settled};
    hence_status status = handle_begin(store, HENCE_READ, limits, &txn);
    if (status == HENCE_OK) {
        checker.txn = &txn->txn;
        status = check_snapshot(txn, &checker);
        checker_free(&checker);
    }
    status = checker_note(&checker, TEXT(""), status);
    hence_rollback(txn);
    return api_status(
        status == HENCE_OK && checker.problems ? FAIL(HENCE_CORRUPT, "%s", checker.first) : status);
}
