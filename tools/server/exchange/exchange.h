/* One request and its answer. What returns bool here has refused the request if it gives false. */
#ifndef HENCE_EXCHANGE_EXCHANGE_H
#define HENCE_EXCHANGE_EXCHANGE_H
#include "tools/server/exchange/server.h"
#include "tools/server/http/library.h"

enum method {
    METHOD_OTHER = 0,
    METHOD_GET = 1,
    METHOD_HEAD = 2,
    METHOD_POST = 4,
    METHOD_PUT = 8,
    METHOD_DELETE = 16,
    METHOD_OPTIONS = 32,
    METHODS_READING = METHOD_GET | METHOD_HEAD
};

enum right {
    MAY_NOTHING,
    MAY_READ,
    MAY_WRITE
};

/* A streamed answer. `next` behaves as hence_result_read() does; `close` may be null. */
struct stream {
    hence_status (*next)(struct exchange *exchange, const char **bytes, size_t *size);
    void (*close)(void *state);
    void *state;
};

struct route;

struct exchange {
    struct server *server;
    struct MHD_Connection *connection;
    int socket;
    double start;

    enum method method;
    char method_name[16];
    bool is_http_1_0;
    char *path;               /* As sent, without the query string. */
    const char *query_string; /* In the same allocation. */
    struct words parameters;  /* A table, in which a key may repeat. */
    struct string body;
    uint64_t body_received;
    uint64_t unpacked_size;    /* Of the documents in the body, so far. */
    const struct route *route; /* Null if there is none. */
    enum right right;
    const char *shared_origin; /* The Origin, if CORS lets it in. */

    hence_cancel *cancel;
    atomic_bool cancelled;
    bool is_running;
    bool waits_to_write;
    struct exchange *previous, *next;
    hence_txn *txn;
    hence_result *result;
    const char *format;

    unsigned status;      /* 0 until it has been decided. */
    char *problem;        /* Why the request was refused, or its answer broke off. */
    struct words headers; /* A table, to add to the answer. */
    bool has_version;
    uint64_t version;
    const char *content_type;
    struct string answer; /* All of it, or what comes before the stream's next piece. */
    struct stream stream;
    const char *unsent;
    size_t unsent_size;
    uint64_t sent;
};

double seconds_now(void);

/* Null without memory. */
struct exchange *exchange_new(struct server *server, struct MHD_Connection *connection,
                              const char *target);
void exchange_free(struct exchange *exchange);
/* Frees the stream, the result and the snapshot, as soon as the answer no longer needs them. */
void exchange_release(struct exchange *exchange);

/* Null if it is absent. */
const char *header(const struct exchange *exchange, const char *name);
/* Whether a header's list of entity tags has this one, or "*". */
bool tags_match(const char *tags, const char *tag);
/* The scheme and authority by which the client knows the server. The caller frees it. */
char *own_url(const struct exchange *exchange, const char *path);

/* Adds the pairs of a query string or form. */
bool add_parameters(struct exchange *exchange, const char *text, size_t size);
/* For a parameter that may be given once. `*value` is null if it is absent. */
bool parameter(struct exchange *exchange, const char *name, const char **value);
/* For changes, where a misspelt parameter would send facts to the wrong place. A null ends `names`.
 */
bool only_parameters(struct exchange *exchange, const char *const *names);
/* These leave `*value` alone if the parameter is absent. */
bool number_parameter(struct exchange *exchange, const char *name, uint64_t *value);
bool flag_parameter(struct exchange *exchange, const char *name, bool *value);
bool facts_parameter(struct exchange *exchange, hence_facts *value);

/* The first refusal stands. Returns false. */
bool refuse(struct exchange *exchange, unsigned status, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
/* Refuses with the status code that suits the library's failure, if it is one. */
bool succeeds(struct exchange *exchange, hence_status status);
/* Refuses for want of memory unless `allocated`. */
static inline bool has_memory(struct exchange *exchange, bool allocated)
{
    if (!allocated) {
        refuse(exchange, 503, "out of memory");
    }
    return allocated;
}

/* Bytes of `value` that a header cannot hold are escaped. */
bool add_header(struct exchange *exchange, const char *name, const char *value);
/* Adds at most `most` bytes of the text, with all but printable ASCII percent-encoded. */
bool add_printable(struct string *out, const char *text, size_t most);
#endif
