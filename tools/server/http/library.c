#include "tools/server/http/library.h"

struct http_library mhd;

hence_status http_library_load(void)
{
#define HTTP_NAME(name) "MHD_" #name,
    static const char *const names[] = {HTTP_FUNCTIONS(HTTP_NAME) NULL};
    return hence_symbols_load("libmicrohttpd.so.12", names, &mhd);
}
