#include "tools/common/formats.h"
#include "tools/common/request.h"

static const struct flag flags[] = {
    {"--format", ANSWER_FORMATS, "of the answers; those of RDF are for graphs", NULL},
    {"--explain", NULL, "run the query, and print its plan in place of the answers", NULL},
    {0}};

static hence_status answer(hence_txn *txn, const struct arguments *arguments, void *context)
{
    hence_request *request = context;
    hence_status status = HENCE_OK;
    for (bool more = true; more; request->query_number++) {
        hence_result *result = NULL;
        status = hence_query(txn, request, &result);
        if (status == HENCE_OK) {
            status = flag_given(arguments, "--explain")
                         ? print_plan(result, stdout)
                         : print_answers(result, flag_value(arguments, "--format"), stdout);
        }
        more = status == HENCE_OK && hence_result_has_successor(result);
        hence_result_free(result);
    }
    return status;
}

static enum exit_code run_request(const struct arguments *arguments, hence_request *request)
{
    return run_reading(arguments, answer, request);
}

static enum exit_code run(const struct arguments *arguments)
{
    const hence_format *format = NULL;
    if (!flag_format(arguments, "--format", ANSWER_FORMATS, &format)) {
        return EXIT_USAGE;
    }
    return with_request(arguments, run_request);
}

const struct command command_query = {"query",
                                      "STORE (-q TEXT | FILE)",
                                      "Answer a SPARQL query, or ObjectLogic's ?- queries.",
                                      "hence query kb -q 'SELECT * { ?who a :Person }'",
                                      1,
                                      2,
                                      {request_flags, flags, limit_flags},
                                      run};
