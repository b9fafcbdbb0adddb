/* The flags and ranks of a block's derived rows. Only a block that has some has a trailer. */
#ifndef HENCE_TUPLES_BLOCK_TRAILER_H
#define HENCE_TUPLES_BLOCK_TRAILER_H
#include "storage/tuples/block.h"

/* Writes the trailer of `count` rows, of which at least one is derived. `ranked` says whether any
 * has a rank. Returns where it ends. */
uint8_t *trailer_encode(const term_id *rows, size_t count, unsigned arity, bool ranked,
                        uint8_t *out);

/* Adds the flags and ranks to marks that have only their kinds. False if it is malformed. */
bool trailer_decode(const uint8_t *at, const uint8_t *end, term_id *rows, size_t count,
                    unsigned arity);
#endif
