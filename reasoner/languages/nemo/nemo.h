/* Nemo's rule language. */
#ifndef HENCE_NEMO_NEMO_H
#define HENCE_NEMO_NEMO_H
#include "reasoner/languages/common/host.h"

#define NEMO_FORMAT "rls"

/* Adds or removes a program's rules, facts and imported rows. */
MUST_USE hence_status nemo_read(const struct host *host, struct loader *loader, struct text source);
/* For a lenient input, blanks out the malformed statements beforehand. */
MUST_USE hence_status nemo_skip_malformed(struct loader *loader, struct buffer *source);
/* Writes its exports. */
MUST_USE hence_status nemo_run(struct runner *run, struct text source);
#endif
