#include "reasoner/derive/rounds/backward.h"

hence_status backward_plan(struct backward_clause *backward, struct reader *reader,
                           const struct clause *clause, struct plan_request request)
{
    *backward = (struct backward_clause){.clause = clause};
    request.body = request.body ? request.body : &clause->rule->body;
    request.variable_count = MAX(request.variable_count, clause->rule->variable_count);
    bool bound[MAX_RULE_VARIABLES];
    memset(bound, 0, request.variable_count);
    if (request.bound) {
        memcpy(bound, request.bound, request.variable_count);
    }
    atom_mark_variables(clause->head, bound);
    request.bound = bound;
    return plan_make(reader, &request, &backward->plan);
}

void backward_free(struct backward_clause *backward)
{
    join_free(backward->idle);
    plan_free(backward->plan);
    *backward = (struct backward_clause){0};
}

hence_status backward_open(struct backward_clause *backward, struct join_context *context,
                           table_id table, const term_id *tuple, struct join **join)
{
    *join = backward->idle;
    backward->idle = NULL;
    if (!*join) {
        TRY(join_new(context, backward->plan, join));
    }
    join_open(*join);
    const struct atom *head = backward->clause->head;
    return head->table == table && atom_unify(head, tuple, (*join)->slots) ? HENCE_OK : HENCE_END;
}

void backward_hand_back(struct backward_clause *backward, struct join *join)
{
    join_free(backward->idle);
    backward->idle = join;
}
