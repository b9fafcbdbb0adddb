#include "storage/formats/io/http.h"

#include "storage/base/lazy_library.h"
#include "storage/base/percent_encoding.h"
#include "storage/values/names.h"

#define CURL_DISABLE_TYPECHECK
#include <curl/curl.h>

enum {
    POLL_MILLISECONDS = 100,
    MOST_REDIRECTS = 10,
    CONNECT_SECONDS = 30,
    STALLED_SECONDS = 600
};

#define CURL_FUNCTIONS(X)    \
    X(curl_easy_init)        \
    X(curl_easy_setopt)      \
    X(curl_easy_getinfo)     \
    X(curl_easy_strerror)    \
    X(curl_easy_cleanup)     \
    X(curl_multi_init)       \
    X(curl_multi_add_handle) \
    X(curl_multi_perform)    \
    X(curl_multi_poll) X(curl_multi_info_read) X(curl_multi_remove_handle) X(curl_multi_cleanup)
LAZY_LIBRARY(lib, "libcurl-gnutls.so.4", CURL_FUNCTIONS)

struct transfer {
    const struct http_request *request;
    struct http_response *response;
    CURL *easy;
    CURLM *multi;
    struct curl_slist *headers;
    struct buffer form;
    hence_status status; /* Of keeping the body. */
    char error[CURL_ERROR_SIZE];
};

static size_t keep_bytes(char *bytes, size_t size, size_t count, void *context)
{
    struct transfer *transfer = context;
    struct http_response *response = transfer->response;
    const size_t used = response->body.size;
    transfer->status = control_check(response->control);
    if (transfer->status == HENCE_OK) {
        transfer->status =
            region_reserve(response->control, &response->region, used, used + size * count);
    }
    if (transfer->status != HENCE_OK) {
        return 0;
    }
    memcpy((char *)response->region.data + used, bytes, size * count);
    response->body = (struct text){response->region.data, used + size * count};
    return size * count;
}

static bool starts_alphanumeric(struct text rest)
{
    return is_ascii_letter((uint8_t)rest.data[0]) || is_digit((uint8_t)rest.data[0]);
}

void http_encode(struct text text, struct buffer *out)
{
    percent_encode(text, starts_alphanumeric, out);
}

static hence_status list_headers(struct transfer *transfer)
{
    const struct http_request *request = transfer->request;
    TRY(ALLOCATE(transfer->headers, request->header_count + 1));
    transfer->headers->data = (char *)request->accept;
    for (size_t i = 0; i < request->header_count; i++) {
        transfer->headers[i].next = &transfer->headers[i + 1];
        transfer->headers[i + 1].data = (char *)request->headers[i];
    }
    return HENCE_OK;
}

static hence_status prepare(struct transfer *transfer)
{
    const struct http_request *request = transfer->request;
    buffer_text(&transfer->form, request->form);
    if (request->query.size) {
        buffer_string(&transfer->form, request->form.size ? "&query=" : "query=");
        http_encode(request->query, &transfer->form);
    }
    const char *form = buffer_terminated(&transfer->form);
    TRY(buffer_status(&transfer->form));
    TRY(list_headers(transfer));
#define SET(option, value) \
    ((lib.curl_easy_setopt)(transfer->easy, CURLOPT_##option, value) == CURLE_OK)
    const bool set =
        SET(PROTOCOLS_STR, "http,https") && SET(REDIR_PROTOCOLS_STR, "http,https") &&
        SET(URL, request->url) && SET(FOLLOWLOCATION, 1L) && SET(MAXREDIRS, (long)MOST_REDIRECTS) &&
        SET(POSTREDIR, (long)(CURL_REDIR_POST_301 | CURL_REDIR_POST_302)) && SET(FAILONERROR, 1L) &&
        SET(NOSIGNAL, 1L) && SET(ACCEPT_ENCODING, "") &&
        SET(CONNECTTIMEOUT, (long)CONNECT_SECONDS) && SET(LOW_SPEED_LIMIT, 1L) &&
        SET(LOW_SPEED_TIME, (long)STALLED_SECONDS) && SET(USERAGENT, "hence/" HENCE_VERSION_TEXT) &&
        SET(HTTPHEADER, transfer->headers) && SET(ERRORBUFFER, transfer->error) &&
        SET(WRITEFUNCTION, keep_bytes) && SET(WRITEDATA, transfer) &&
        (transfer->form.size == 0 || SET(POSTFIELDS, form));
    return set && lib.curl_multi_add_handle(transfer->multi, transfer->easy) == CURLM_OK
               ? HENCE_OK
               : FAIL(HENCE_IO, "%s: libcurl cannot make the request", request->url);
}

static hence_status note_headers(const struct transfer *transfer)
{
    struct http_response *response = transfer->response;
    const char *type = NULL;
    const char *url = NULL;
    long code = 0;
    (void)(lib.curl_easy_getinfo)(transfer->easy, CURLINFO_RESPONSE_CODE, &code);
    if (code / 100 != 2) {
        return FAIL(HENCE_IO, "%s: the server gave status %ld", transfer->request->url, code);
    }
    (void)(lib.curl_easy_getinfo)(transfer->easy, CURLINFO_CONTENT_TYPE, &type);
    (void)(lib.curl_easy_getinfo)(transfer->easy, CURLINFO_EFFECTIVE_URL, &url);
    buffer_add(&response->media_type, type, type ? strcspn(type, "; \t") : 0);
    buffer_string(&response->url, url ? url : transfer->request->url);
    TRY(buffer_status(&response->media_type));
    return buffer_status(&response->url);
}

static hence_status perform(struct transfer *transfer)
{
    const char *url = transfer->request->url;
    TRY(prepare(transfer));
    for (int running = 1; running;) {
        TRY(control_check(transfer->response->control));
        if (lib.curl_multi_perform(transfer->multi, &running) != CURLM_OK ||
            (running &&
             lib.curl_multi_poll(transfer->multi, NULL, 0, POLL_MILLISECONDS, NULL) != CURLM_OK)) {
            return FAIL(HENCE_IO, "%s: libcurl has failed", url);
        }
    }
    TRY(transfer->status);
    int left = 0;
    const CURLMsg *message = lib.curl_multi_info_read(transfer->multi, &left);
    const CURLcode code = message ? message->data.result : CURLE_GOT_NOTHING;
    if (code != CURLE_OK) {
        return FAIL(HENCE_IO, "%s: %s", url,
                    transfer->error[0] ? transfer->error : lib.curl_easy_strerror(code));
    }
    return note_headers(transfer);
}

static bool has_scheme(struct text url, struct text scheme)
{
    return text_equal_folded((struct text){url.data, MIN(url.size, scheme.size)}, scheme);
}

hence_status http_fetch(struct control *control, const struct http_request *request,
                        struct http_response *response)
{
    const struct text url = text_of(request->url);
    *response = (struct http_response){.control = control, .body = TEXT("")};
    if (!has_scheme(url, TEXT("http://")) && !has_scheme(url, TEXT("https://"))) {
        return FAIL(HENCE_INVALID, "<%.*s> is not an http or https URL", TEXT_SHOWN(url));
    }
    if (!control->options.allow_network) {
        return FAIL(HENCE_DENIED, "fetching <%.*s> needs --allow-network", TEXT_SHOWN(url));
    }
    TRY(lib_load());
    struct transfer transfer = {.request = request,
                                .response = response,
                                .easy = lib.curl_easy_init(),
                                .multi = lib.curl_multi_init()};
    const hence_status status =
        transfer.easy && transfer.multi ? perform(&transfer) : FAIL_MEMORY();
    (void)lib.curl_multi_remove_handle(transfer.multi, transfer.easy);
    lib.curl_easy_cleanup(transfer.easy);
    (void)lib.curl_multi_cleanup(transfer.multi);
    buffer_free(&transfer.form);
    free(transfer.headers);
    return status;
}

void http_response_free(struct http_response *response)
{
    region_free(response->control, &response->region);
    buffer_free(&response->media_type);
    buffer_free(&response->url);
}
