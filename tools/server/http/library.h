/* libmicrohttpd, loaded when the server starts: linking it and GnuTLS would slow the start of every
 * other command. */
#ifndef HENCE_HTTP_LIBRARY_H
#define HENCE_HTTP_LIBRARY_H
#include <hence.h>
#include <microhttpd.h>

#define HTTP_FUNCTIONS(X)            \
    X(start_daemon)                  \
    X(stop_daemon)                   \
    X(get_connection_info)           \
    X(set_connection_option)         \
    X(get_connection_values)         \
    X(lookup_connection_value)       \
    X(create_response_from_buffer)   \
    X(create_response_from_callback) \
    X(create_response_from_fd64)     \
    X(add_response_header)           \
    X(queue_response)                \
    X(destroy_response)              \
    X(create_post_processor)         \
    X(post_process)                  \
    X(destroy_post_processor)

#define HTTP_POINTER(name) __typeof__(MHD_##name) *(name);
extern struct http_library {
    HTTP_FUNCTIONS(HTTP_POINTER)
} mhd;

hence_status http_library_load(void);
#endif
