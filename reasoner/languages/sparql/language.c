/* SPARQL as a row of the table of languages. */
#include "reasoner/languages/common/language.h"
#include "reasoner/languages/sparql/compile/query.h"

#define SPARQL_FORMAT "rq"

/* No language is named, so a query that is plainly in another one is answered too. */
static hence_status run_query(struct runner *run, struct text source)
{
    return run->answer_queries(run, source, NULL);
}

static bool claims_request(const hence_request *request)
{
    return text_equal(text_of(request->language), TEXT(SPARQL_FORMAT));
}

static hence_status start_query(const struct host *host, const hence_request *request,
                                struct answers *answers)
{
    return sparql_answers_start(answers, host->txn, request);
}

const struct language sparql_language = {
    .format = {sizeof(hence_format), SPARQL_FORMAT, "SPARQL", NAME_LIST(SPARQL_FORMAT, "sparql"),
               NAME_LIST("application/sparql-query"), HENCE_FORMAT_QUERIES | HENCE_FORMAT_READ},
    .run = run_query,
    .claims_request = claims_request,
    .start_query = start_query};
