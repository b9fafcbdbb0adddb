#include "reasoner/api/outcome.h"

#include "reasoner/evaluate/expr/registry.h"

hence_status api_status(hence_status status)
{
    const bool is_public = status == HENCE_OK || status_is_public_failure(status);
    ASSERT(is_public);
    if (is_public) {
        return status;
    }
    return FAIL(HENCE_INTERNAL, "an internal fault in Hence: the status %d was not handled",
                (int)status);
}

hence_status api_status_or_end(hence_status status)
{
    return status == HENCE_END ? status : api_status(status);
}
