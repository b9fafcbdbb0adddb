/* Sending the answer that a route has prepared. */
#ifndef HENCE_EXCHANGE_REPLY_H
#define HENCE_EXCHANGE_REPLY_H
#include "tools/server/exchange/exchange.h"
#include "tools/server/http/media.h"

/* Sets the answer's type and format by the format parameter, or else by Accept. */
bool negotiate(struct exchange *exchange, const struct medium *media);

/* Takes the stream's first part into the answer, so that an early failure gets its status code. */
void start_stream(struct exchange *exchange, struct stream stream);

enum MHD_Result send_reply(struct exchange *exchange);
#endif
