/* libmicrohttpd's callbacks, which take a request in and hand it to its route. Their context is
 * the server. */
#ifndef HENCE_SERVER_INTAKE_H
#define HENCE_SERVER_INTAKE_H
#include "tools/server/http/library.h"

void on_connection(void *server, struct MHD_Connection *connection, void **admitted,
                   enum MHD_ConnectionNotificationCode event);
void *on_request_line(void *server, const char *target, struct MHD_Connection *connection);
enum MHD_Result on_request(void *server, struct MHD_Connection *connection, const char *url,
                           const char *method, const char *version, const char *bytes, size_t *size,
                           void **exchange);
void on_request_end(void *server, struct MHD_Connection *connection, void **exchange,
                    enum MHD_RequestTerminationCode reason);
#endif
