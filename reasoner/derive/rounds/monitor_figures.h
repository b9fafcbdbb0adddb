/* What a monitor gathers, and its reports. */
#ifndef HENCE_ROUNDS_MONITOR_FIGURES_H
#define HENCE_ROUNDS_MONITOR_FIGURES_H
#include "reasoner/derive/rounds/monitor.h"
#include "storage/formats/terms/spell.h"

#define NO_FIGURES SIZE_MAX

struct plan_line {
    struct text text;
    bool is_pivot;
    uint64_t rows;
};

/* One order in which a body was evaluated. */
struct plan_figures {
    struct plan_figures *next;
    struct plan_line *lines;
    size_t line_count;
    uint64_t key;
    uint64_t runs;
};

/* Of one clause in one phase. Reports may come from another thread, which cannot spell terms, so
 * the texts are made beforehand. */
struct rule_figures {
    enum phase phase;
    struct text rule;
    struct text file;
    uint64_t line;
    size_t head;
    size_t head_count;
    uint64_t attempts;
    uint64_t operations;
    uint64_t matches;
    uint64_t fresh;
    double seconds;
    struct plan_figures *plans;
};

struct table_counts {
    uint64_t explicit_count;
    uint64_t total;
};

struct monitor {
    struct txn *txn;
    hence_monitor_options options;
    const struct rule_printer *printer;
    const hence_report *report;
    hence_report report_before;
    VECTOR(struct table_counts) tables_before;
    double start;
    enum phase phase;
    bool from_scratch;
    bool out_of_memory;

    struct keymap numbers; /* Of the figures, by the clause's digest and the phase. */
    struct prefixes prefixes;
    struct speller speller;
    struct buffer scratch;
    struct arena arena;
    uint64_t operations_before; /* When the running clause was entered. */
    uint64_t matches_before;

    pthread_t timer;
    bool has_timer;
    pthread_cond_t stop;
    pthread_mutex_t lock; /* Guards the rest. */
    bool stopped;
    VECTOR(struct rule_figures) figures;
    size_t running; /* Or NO_FIGURES. */
    double entered;
};

enum report_kind {
    REPORT_INTERIM,
    REPORT_FINAL,
    REPORT_FAILED
};

/* Appends a report. An interim one needs the lock, and reads nothing of the transaction but its
 * progress. */
void monitor_describe(const struct monitor *monitor, enum report_kind kind, struct buffer *out);
#endif
