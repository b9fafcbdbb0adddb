/* All the settings that a store has: the log's, and those of the languages. */
#ifndef HENCE_API_SETTINGS_H
#define HENCE_API_SETTINGS_H
#include "storage/base/memory.h"

/* Fails as hence_set() would for the settings of a new store. Otherwise replaces them with a copy
 * in the arena that has been through setting_normalise(). */
MUST_USE hence_status settings_normalise(struct arena *arena, hence_create_options *options);
#endif
