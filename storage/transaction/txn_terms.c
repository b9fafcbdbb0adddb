/* The uses of the dictionary that take a whole transaction. */
#include "storage/base/parallel.h"
#include "storage/index/concurrent_lookup.h"
#include "storage/transaction/txn.h"

term_id dictionary_new_blank(struct txn *txn)
{
    return id_make(TAG_BLANK, txn->catalog.header.next_blank++);
}

size_t dictionary_lookup_limit(const struct txn *txn)
{
    return dictionary_preload_threshold(&txn->dictionary);
}

static hence_status preload_as_worker(void *context, size_t task, unsigned worker)
{
    struct reader *reader = NULL;
    TRY(txn_reader(context, worker, &reader));
    return dictionary_preload_range(reader, task, worker);
}

hence_status dictionary_expect(struct txn *txn, uint64_t lookups)
{
    if (lookups <= dictionary_lookup_limit(txn)) {
        return HENCE_OK;
    }
    if (!txn_reads_in_parallel(txn)) {
        return dictionary_preload(&txn->reader);
    }
    size_t ranges = 0;
    const hence_status status = dictionary_preload_begin(&txn->dictionary, &ranges);
    if (status != HENCE_OK) {
        return status_allow(status, STATUS_DECLINED);
    }
    return dictionary_preload_end(&txn->dictionary,
                                  parallel_run(&txn->control, ranges, preload_as_worker, txn));
}

void dictionary_begin_lookup(struct concurrent_lookup *lookup, struct txn *txn)
{
    concurrent_lookup_begin(lookup, &txn->dictionary);
}
