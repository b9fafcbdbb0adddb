#include "tools/common/request.h"

static hence_status change(hence_txn *txn, const struct arguments *arguments, void *request)
{
    (void)arguments;
    return hence_update(txn, request);
}

static enum exit_code run_request(const struct arguments *arguments, hence_request *request)
{
    return run_writing(arguments, false, change, request);
}

static enum exit_code run(const struct arguments *arguments)
{
    return with_request(arguments, run_request);
}

const struct command command_update = {"update",
                                       "STORE (-q TEXT | FILE)",
                                       "Run a SPARQL update in one transaction, and reason.",
                                       "hence update kb -q 'INSERT DATA { :ann a :Person }'",
                                       1,
                                       2,
                                       {request_flags, commit_flags, limit_flags},
                                       run};
