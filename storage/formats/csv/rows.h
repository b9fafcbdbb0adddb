/* From a source's records to its table's rows. */
#ifndef HENCE_CSV_ROWS_H
#define HENCE_CSV_ROWS_H
#include "storage/formats/csv/options.h"

/* The functor of the nodes in a bnode column, so that equal cells always give one node. */
#define CELL_NODE "urn:hence:cell"

/* Reads the file for what the options leave open: the number of columns, their datatypes and the
 * conventions of numbers and dates. The first two become options, so that a refresh keeps them. */
MUST_USE hence_status rows_survey(struct txn *txn, struct csv_options *csv);

/* After that: adds each row as an explicit fact. */
MUST_USE hence_status rows_add(struct txn *txn, struct csv_options *csv, table_id table);
#endif
