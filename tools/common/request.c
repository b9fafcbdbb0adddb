#include "tools/common/request.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

const struct flag request_flags[] = {
    {"--query", "TEXT", "the request itself, in place of a file", "-q"},
    {"--base", "IRI", "the base for relative IRIs (default: the file's own)", NULL},
    {"--encoding", "NAME", "of the file, such as windows-1252 (default: UTF-8)", NULL},
    {"--facts", "all|explicit|derived", "what patterns see (default: all)", NULL},
    {0}};

static bool keep_text(void *stream, const char *bytes, size_t size)
{
    return fwrite(bytes, 1, size, stream) == size;
}

static enum exit_code read_file(const struct arguments *arguments, const hence_txn_options *options,
                                char **text, size_t *size)
{
    HENCE_INIT(hence_input, input);
    input.path = arguments->operands[1];
    input.encoding = flag_value(arguments, "--encoding");
    if (strchr(input.path, '{') && access(input.path, F_OK) != 0) {
        return usage_error(arguments->command,
                           "no file has that name; a request's text follows -q");
    }
    FILE *memory = open_memstream(text, size);
    if (!memory) {
        return failure("out of memory");
    }
    const hence_status status = hence_read_text(&input, options, (hence_sink){keep_text, memory});
    return fclose(memory) == 0 ? conclude(status) : failure("out of memory");
}

enum exit_code with_request(const struct arguments *arguments,
                            enum exit_code (*run)(const struct arguments *arguments,
                                                  hence_request *request))
{
    HENCE_INIT(hence_request, request);
    hence_txn_options options;
    request.text = flag_value(arguments, "--query");
    request.base = flag_value(arguments, "--base");
    if (!request.text == (arguments->operand_count == 1)) {
        return usage_error(arguments->command, "give either -q TEXT or a FILE");
    }
    if (!facts_from_flags(arguments, &request.facts) || !options_from_flags(arguments, &options)) {
        return EXIT_USAGE;
    }
    request.path = ".";
    if (request.text) {
        request.text_size = strlen(request.text);
        return run(arguments, &request);
    }
    const bool is_stdin = strcmp(arguments->operands[1], "-") == 0;
    char *text = NULL;
    enum exit_code code = read_file(arguments, &options, &text, &request.text_size);
    request.text = text;
    request.name = is_stdin ? "<stdin>" : arguments->operands[1];
    request.path = is_stdin ? request.path : request.name;
    code = code == EXIT_DONE ? run(arguments, &request) : code;
    free(text);
    return code;
}

hence_status print_answers(hence_result *result, const char *format, FILE *stream)
{
    static const char *const defaults[2][2] = {{"tsv", "table"}, {"nt", "ttl"}};
    const bool is_graph = hence_result_kind_of(result) == HENCE_RESULT_GRAPH;
    return hence_result_write(result, format ? format : defaults[is_graph][isatty(fileno(stream))],
                              file_sink(stream));
}

hence_status print_plan(hence_result *result, FILE *stream)
{
    hence_status status = HENCE_OK;
    while (status == HENCE_OK) {
        status = hence_result_next(result);
    }
    return status == HENCE_END ? hence_result_explain(result, file_sink(stream)) : status;
}
