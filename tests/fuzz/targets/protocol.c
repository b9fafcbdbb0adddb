/* What other programs send: HTTP headers and parameters, SERVICE's replies, and shell scripts. All
 * are parsed in memory, and no request is answered nor any command run. */
#include "reasoner/languages/sparql/remote/reply.h"
#include "tests/fuzz/fuzz.h"
#include "tools/server/exchange/access.h"
#include "tools/server/http/media.h"
#include "tools/shell/words.h"

static const char *const header_names[] = {
    "Host", "Origin", "Sec-Fetch-Site", "Authorization", "Content-Type", "Accept", "If-Match"};
static char *header_values[COUNT_OF(header_names)];

static const char *look_up_header(struct MHD_Connection *connection, enum MHD_ValueKind kind,
                                  const char *name)
{
    (void)connection;
    (void)kind;
    for (size_t i = 0; i < COUNT_OF(header_names); i++) {
        if (strcmp(header_names[i], name) == 0 && *header_values[i]) {
            return header_values[i];
        }
    }
    return NULL;
}

static const union MHD_ConnectionInfo *describe_connection(struct MHD_Connection *connection,
                                                           enum MHD_ConnectionInfoType type, ...)
{
    (void)connection;
    (void)type;
    static const union MHD_ConnectionInfo no_socket = {.connect_fd = -1};
    return &no_socket;
}

static void read_media_types(struct exchange *exchange)
{
    const char *type = header(exchange, "Content-Type");
    char charset[12];
    media_charset(type, charset, sizeof charset);
    REQUIRE(strlen(charset) < sizeof charset);
    const struct medium *medium = medium_of_type(graph_media, type);
    REQUIRE(!medium || media_is(type, medium->type));
    (void)medium_accepted(result_media, header(exchange, "Accept"));
    (void)medium_accepted(graph_media, header(exchange, "Accept"));
}

static bool read_parameters(struct exchange *exchange)
{
    uint64_t number = 0;
    bool flag = false;
    hence_facts facts = HENCE_FACTS_ALL;
    if (!add_parameters(exchange, exchange->query_string, strlen(exchange->query_string))) {
        return false;
    }
    /* Whatever a client sent may come back in a warning, and must stay within its header. */
    for (size_t i = 0; i < exchange->parameters.count; i++) {
        REQUIRE(add_header(exchange, "Hence-Warning", exchange->parameters.items[i]));
        REQUIRE(!strpbrk(exchange->headers.items[exchange->headers.count - 1], "\r\n"));
    }
    return number_parameter(exchange, "since", &number) &&
           flag_parameter(exchange, "follow", &flag) && facts_parameter(exchange, &facts);
}

/* A line with the target, and a line for each header above, empty if it is absent. */
static bool read_request(struct text bytes)
{
    static char token[] = "sixteen-letters-";
    static char *tokens[] = {token};
    static const struct server_settings settings = {.write_tokens = {tokens, 1}};
    static struct server server = {.settings = &settings, .on_loopback = true};
    mhd.lookup_connection_value = look_up_header;
    mhd.get_connection_info = describe_connection;
    media_start();
    char *target = fuzz_string(fuzz_take_until(&bytes, '\n'));
    for (size_t i = 0; i < COUNT_OF(header_values); i++) {
        header_values[i] = fuzz_string(fuzz_take_until(&bytes, '\n'));
    }
    struct exchange *exchange = exchange_new(&server, NULL, target);
    REQUIRE(exchange);
    read_media_types(exchange);
    const char *tags = header(exchange, "If-Match");
    REQUIRE(!tags || !tags_match(tags, "\"7\"") || strchr(tags, '*') || strstr(tags, "\"7\""));

    const bool allowed = admit(exchange, false) && require(exchange, MAY_WRITE);
    REQUIRE(!allowed || strstr(header(exchange, "Authorization"), token));
    const bool accepted = read_parameters(exchange) && allowed;
    REQUIRE(accepted || exchange->status >= 400);
    exchange_free(exchange);
    for (size_t i = 0; i < COUNT_OF(header_values); i++) {
        free(header_values[i]);
    }
    free(target);
    return accepted;
}

static bool read_reply(struct text body)
{
    struct text names[] = {TEXT("x"), TEXT("y")};
    uint32_t slots[] = {0, 1};
    hence_txn *txn = fuzz_begin(HENCE_READ);
    struct execution execution = {0};
    struct row_list rows = {.control = &txn->txn.control, .width = COUNT_OF(slots)};
    const struct variable_list columns = {slots, COUNT_OF(slots)};
    REQUIRE_OK(
        execution_start(&execution, &txn->txn, (struct variable_names){names, COUNT_OF(names)}));
    const bool accepted = fuzz_accepted(reply_read(&execution, body, columns, &rows));
    row_list_free(&rows);
    execution_free(&execution);
    hence_rollback(txn);
    return accepted;
}

/* In place of the shell's, which prints. */
bool shell_fail(const struct shell *shell, const char *format, ...)
{
    (void)shell;
    (void)format;
    return false;
}

static bool split_statement(const struct statement *statement)
{
    char *variables[] = {(char[]){"x"}, (char[]){"a \" $(x)"}, (char[]){"dir.root"}, (char[]){""}};
    const struct shell shell = {.variables = {variables, COUNT_OF(variables)}};
    const char *text = statement->text.data;
    struct words words = {0};
    struct string expanded = {0};
    const bool split = split_words(&shell, text, text + statement->words_end, &words);
    REQUIRE(variables_expand(&shell, text, statement->text.size - 1, false, &expanded));
    REQUIRE(strstr(text, "$(") || expanded.size == statement->text.size - 1);
    words_free(&words);
    free(expanded.data);
    return split;
}

static bool read_script(struct text bytes)
{
    /* A NUL would only get a message printed. */
    const struct text text = fuzz_take_until(&bytes, '\0');
    struct script script = {
        .name = FUZZ_NAME, .descriptor = -1, .text = {fuzz_string(text), text.size, text.size + 1}};
    enum reading reading = READ_DONE;
    bool accepted = true;

    while (reading == READ_DONE) {
        struct statement statement;
        reading = script_next(&script, &statement);
        REQUIRE(statement.words_end <= statement.text.size);
        REQUIRE(!statement.has_inline || statement.inline_start < statement.text.size);
        accepted &= reading != READ_DONE || split_statement(&statement);
        free(statement.text.data);
    }
    REQUIRE(reading == READ_END && script.at == text.size);
    free(script.text.data);
    return accepted;
}

/* A request starts with '/', and a reply with '{' or '<'. */
bool fuzz_protocol(struct text bytes)
{
    if (text_starts(bytes, TEXT("/"))) {
        return read_request(bytes);
    }
    return text_starts(bytes, TEXT("{")) || text_starts(bytes, TEXT("<")) ? read_reply(bytes)
                                                                          : read_script(bytes);
}
