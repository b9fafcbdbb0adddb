/* The dictionary on disk: blocks of terms by id, and a segment of (hash, id) rows. */
#ifndef HENCE_INDEX_DICTIONARY_STORE_H
#define HENCE_INDEX_DICTIONARY_STORE_H
#include "storage/index/dictionary.h"

/* The texts are valid until the reader next uses the dictionary. */
MUST_USE hence_status dictionary_read_stored(struct reader *reader, term_id id,
                                             struct text *encoded);
/* Gives ID_NONE for a term that is not there. */
MUST_USE hence_status dictionary_find_stored(struct reader *reader, struct text sought,
                                             uint32_t hash, term_id *id, struct text *encoded);

struct segment_writes;
/* Writes the new terms, and empties the dictionary. */
MUST_USE hence_status dictionary_flush(struct dictionary *dictionary,
                                       struct segment_writes *writes);

/* Those from `first` to before `end`, in order. The visitor's HENCE_END stops it, and is passed on.
 */
typedef hence_status stored_term_visitor(void *context, term_id id, struct text encoded);
MUST_USE hence_status dictionary_each_stored(struct reader *reader, term_id first, term_id end,
                                             stored_term_visitor *visit, void *context);
#endif
